// The sources and documents of an index in the corpus's order, as if its shards were one.
import path from 'node:path';
import type { Span } from '../../../algorithms/search/text.js';
import type { Counters } from '../../../io/files/counters.js';
import { KiB } from '../../../io/numbers.js';
import type { DocumentEntry, DocumentTable } from '../../format/document-table.js';

import { STDIN, type SourceRecord } from '../../format/table-format.js';
import {
  IndexedCorpus,
  type CorpusFiles,
  type Document,
  type Source,
} from '../../jobs/query/indexed-corpus.js';

/**
 * What a document loses: ranges of its shard's text, in order, or all of it with its record.
 * Documents are asked for in order, and one may be asked for several times.
 */
export type CutsOf = (document: Document, source: Source) => Iterable<Span> | 'dropped';
export type CutsIn = (shard: IndexedCorpus, shardNumber: number) => CutsOf;

/** A source with all its documents, in however many shards they lie. */
export interface WholeSource extends Omit<SourceRecord, 'firstDocument'> {
  /** What reading it again takes from a table. It outlasts the shard. */
  readonly table: Pick<DocumentTable, 'symbolBytes' | 'settings'>;
}

export function* wholeSources(shards: readonly CorpusFiles[]): Generator<WholeSource> {
  let open: WholeSource | undefined;
  for (const files of shards) {
    const shard = new IndexedCorpus(files);
    try {
      const settings = shard.table?.settings();
      const table = { symbolBytes: files.manifest.symbolBytes, settings: () => settings! };
      for (const part of shard.sources() as Iterable<SourceRecord>) {
        const goesOn = open?.partial && part.partial && open.path === part.path;
        if (open && !goesOn) yield open;
        const documents = part.documents + (goesOn ? open!.documents : 0);
        open = { ...part, documents, table };
      }
    } finally {
      shard.close();
    }
  }
  if (open) yield open;
}

/** The deepest folder that holds all the sources. */
export function commonFolder(shards: readonly CorpusFiles[]): string {
  let common: string | undefined;
  for (const { path: file } of wholeSources(shards)) {
    if (file === STDIN) continue;
    common ??= path.dirname(file);
    while (!file.startsWith(path.join(common, path.sep))) common = path.dirname(common);
  }
  return common ?? '';
}

export const relativeName = (folder: string, { path: file }: { path: string }): string =>
  file === STDIN ? 'stdin' : path.relative(folder, file);

const WINDOW_BYTES = 256 * KiB;

/** Reads a shard's text at offsets that mostly rise, through one buffer. */
class TextWindow {
  private readonly buffer = Buffer.alloc(WINDOW_BYTES);
  private readonly counters: Counters;
  private shard?: IndexedCorpus;
  private start = 0;
  private end = 0;

  constructor(counters: Counters) {
    this.counters = counters;
  }

  /** As many of the bytes [start, end) as the buffer holds. They are valid until the next call. */
  piece(shard: IndexedCorpus, start: number, end: number): Buffer {
    if (shard !== this.shard || start < this.start || start >= this.end) {
      const { length, symbolBytes } = shard.text;
      const bytes = Math.min(WINDOW_BYTES, length * symbolBytes - start);
      shard.text.read(start / symbolBytes, this.buffer, bytes / symbolBytes);
      this.counters.add('read', bytes);
      [this.shard, this.start, this.end] = [shard, start, start + bytes];
    }
    return this.buffer.subarray(start - this.start, Math.min(end, this.end) - this.start);
  }
}

interface OpenShard {
  readonly corpus: IndexedCorpus;
  readonly cutsOf: CutsOf;
  readonly text: TextWindow;
}

/** A document with what it loses. It can be read until the cursor is asked for the next. */
export class CutDocument implements Document {
  readonly index: number;
  readonly start: number;
  readonly end: number;
  /** Its line or its record in the source, from 1. */
  readonly number: number;
  readonly name?: string;
  readonly source: Source;
  /** The fields of its record that the build kept. */
  readonly metadata?: Record<string, unknown>;
  readonly isDropped: boolean;
  /** Whether it loses anything. */
  readonly isChanged: boolean;
  private readonly shard: OpenShard;

  constructor(shard: OpenShard, source: Source, { index, start, length, number, name }: DocumentEntry) {
    this.shard = shard;
    this.source = source;
    this.index = index;
    this.start = start;
    this.end = start + length;
    this.number = number;
    this.name = name;
    const cuts = shard.cutsOf(this, source);
    this.isDropped = cuts === 'dropped';
    this.isChanged = cuts === 'dropped' || !cuts[Symbol.iterator]().next().done;
  }

  /** As positions in its shard's text. */
  *keptParts(): Generator<Span> {
    const cuts = this.isChanged ? this.shard.cutsOf(this, this.source) : [];
    if (cuts === 'dropped') return;
    let { start } = this;
    for (const cut of cuts) {
      yield { start, end: cut.start };
      start = cut.end;
    }
    yield { start, end: this.end };
  }

  /** Whole symbols, a piece at a time. */
  *keptBytes(): Generator<Buffer> {
    const { corpus, text } = this.shard;
    const { symbolBytes } = corpus.files.manifest;
    for (const { start, end } of this.keptParts()) {
      for (let at = start * symbolBytes; at < end * symbolBytes;) {
        const piece = text.piece(corpus, at, end * symbolBytes);
        at += piece.length;
        yield piece;
      }
    }
  }
}

/** Holds one shard open at a time, until `close`. */
export class DocumentCursor {
  /** The symbols before the document that was last asked for, over all shards. */
  position = 0;
  private readonly documents: Generator<CutDocument, undefined>;
  private ahead?: CutDocument;

  /** Starts at the document `first` of the whole corpus. */
  constructor(
    shards: readonly CorpusFiles[],
    counters: Counters,
    cutsIn: CutsIn = () => () => [],
    first = 0,
  ) {
    this.documents = this.walk(shards, new TextWindow(counters), cutsIn, first);
  }

  peek(): CutDocument {
    return (this.ahead ??= this.documents.next().value!);
  }

  take(): CutDocument {
    const document = this.peek();
    this.ahead = undefined;
    return document;
  }

  close(): void {
    this.documents.return(undefined);
  }

  private *walk(
    shards: readonly CorpusFiles[],
    text: TextWindow,
    cutsIn: CutsIn,
    toSkip: number,
  ): Generator<CutDocument, undefined> {
    let before = 0;
    for (const [number, files] of shards.entries()) {
      const corpus = new IndexedCorpus(files);
      try {
        if (toSkip >= corpus.documents.count) {
          toSkip -= corpus.documents.count;
          continue;
        }
        const shard = { corpus, text, cutsOf: cutsIn(corpus, number) };
        const whole = { index: 0, start: 0, length: files.manifest.n, source: 0, number: 1 };
        const entries = corpus.table?.documents() ?? [whole].values();
        for (const source of corpus.sources()) {
          for (let i = 0; i < source.documents; i++) {
            const entry: DocumentEntry = entries.next().value;
            this.position = before + entry.start;
            if (toSkip > 0) toSkip--;
            else yield new CutDocument(shard, source, entry);
          }
        }
      } finally {
        before += files.manifest.n;
        corpus.close();
      }
    }
  }
}
