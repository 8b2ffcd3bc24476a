// The texts that a search compares: each shard's, and the test set's. An ordinary index is one shard.
import { PlainFile } from '../../../algorithms/search/random-file.js';
import type { Counters } from '../../../io/files/counters.js';
import { DocumentTable } from '../../format/document-table.js';
import { DocumentList, IndexedCorpus, type CorpusFiles, type Source } from '../query/indexed-corpus.js';

/** The test set as a build would store it, among the temp files. */
export interface TestSet {
  readonly text: string;
  readonly docs: string;
  /** In symbols. */
  readonly length: number;
  /** What the table's paths start from. */
  readonly folder: string;
}

export type TextFiles = CorpusFiles | TestSet;

export const lengthOf = (files: TextFiles): number => ('manifest' in files ? files.manifest.n : files.length);

export class OpenText {
  readonly length: number;
  readonly symbolBytes: number;
  readonly documents: DocumentList;
  /** Of a shard. The test set has the other two. */
  private readonly corpus?: IndexedCorpus;
  private readonly table?: DocumentTable;
  private readonly file?: PlainFile;

  constructor(
    files: TextFiles,
    private readonly counters: Counters,
  ) {
    this.length = lengthOf(files);
    if ('manifest' in files) {
      this.corpus = new IndexedCorpus(files);
      this.documents = this.corpus.documents;
    } else {
      [this.table, this.file] = [DocumentTable.open(files.docs, files.folder), new PlainFile(files.text)];
      this.documents = new DocumentList(this.table, files.text, files.length);
    }
    this.symbolBytes = (this.corpus?.text ?? this.table!).symbolBytes;
  }

  /** Fills `target` with whole symbols, as far as the text goes. Returns how many bytes that was. */
  read(position: number, target: Uint8Array): number {
    const count = Math.min(Math.floor(target.length / this.symbolBytes), this.length - position);
    const bytes = count * this.symbolBytes;
    if (this.corpus) this.corpus.text.read(position, target, count);
    else this.file!.read(position * this.symbolBytes, target, bytes);
    this.counters.add('read', bytes);
    return bytes;
  }

  close(): void {
    for (const open of [this.corpus, this.table, this.file]) open?.close();
  }
}

/** Each is open until the next is asked for. */
export function* openInTurn(shards: readonly CorpusFiles[]): Generator<IndexedCorpus> {
  for (const files of shards) {
    const shard = new IndexedCorpus(files);
    try {
      yield shard;
    } finally {
      shard.close();
    }
  }
}

export function* sourcesIn(shards: readonly CorpusFiles[]): Generator<Source> {
  for (const shard of openInTurn(shards)) yield* shard.sources();
}
