// The texts that a search compares: each shard's, and the test set's. An ordinary index is one shard.
import { PlainFile } from '../../../algorithms/search/random-file.js';
import type { Counters } from '../../../io/files/counters.js';
import { DocumentTable } from '../../format/document-table.js';
import { IndexedCorpus, type CorpusFiles, type Document, type Source } from '../query/indexed-corpus.js';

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
  private readonly corpus?: IndexedCorpus;
  private readonly table?: DocumentTable;
  private readonly file?: PlainFile;

  constructor(
    files: TextFiles,
    private readonly counters: Counters,
  ) {
    if ('manifest' in files) this.corpus = new IndexedCorpus(files);
    else [this.table, this.file] = [DocumentTable.open(files.docs, files.folder), new PlainFile(files.text)];
    this.table ??= this.corpus!.table;
    this.length = lengthOf(files);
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

  /** The sources, from that of the document at `position` on. */
  *sources(position = 0): Generator<Source> {
    const { table } = this;
    if (!table) return yield* this.corpus!.sources();
    const first = position === 0 ? 0 : table.document(table.indexAt(position)).source;
    for (let index = first; index < table.sourceCount; index++) yield table.source(index);
  }

  /** The documents, from the one at `position` on. */
  *documents(position = 0): Generator<Document> {
    const { table } = this;
    if (!table) return yield { index: 0, start: 0, end: this.length };
    let index = position === 0 ? 0 : table.indexAt(position);
    for (const { start, length } of table.spans(index)) yield { index: index++, start, end: start + length };
  }

  documentAt(position: number): Pick<Document, 'index' | 'start'> {
    const index = this.table?.indexAt(position) ?? 0;
    return { index, start: this.table?.span(index).start ?? 0 };
  }

  originOf(document: number): ReturnType<IndexedCorpus['originOf']> {
    if (this.corpus) return this.corpus.originOf(document);
    const { source, number, name } = this.table!.document(document);
    const { path, format } = this.table!.source(source);
    return { source: path, document, record: format === 'raw' ? undefined : number, name };
  }

  close(): void {
    if (this.corpus) return this.corpus.close();
    this.table!.close();
    this.file!.close();
  }
}

export function* sourcesIn(shards: readonly CorpusFiles[]): Generator<Source> {
  for (const files of shards) {
    const shard = new IndexedCorpus(files);
    try {
      yield* shard.sources();
    } finally {
      shard.close();
    }
  }
}
