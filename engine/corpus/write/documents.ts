// The documents of an index in the corpus's order, as if its shards were one, and what stays of each.
import type { Span, Symbols } from '../../../algorithms/search/text.js';
import { badInput } from '../../../io/errors.js';
import type { Counters } from '../../../io/files/counters.js';
import { KiB } from '../../../io/numbers.js';
import type { DocumentEntry } from '../../format/document-table.js';
import {
  IndexedCorpus,
  type CorpusFiles,
  type Document,
  type Source,
} from '../../jobs/query/indexed-corpus.js';
import type { WholeSource } from './sources.js';

/**
 * What a document loses: ranges of its shard's text, in order, or all of it with its record.
 * Documents are asked for in order, and one may be asked for several times.
 */
export type CutsOf = (document: Document, source: Source) => Iterable<Span> | 'dropped';
export type CutsIn = (shard: IndexedCorpus, shardNumber: number) => CutsOf;

const WINDOW_BYTES = 256 * KiB;

/** Reads a shard's text at offsets that mostly rise, through one buffer. */
class TextWindow {
  private readonly buffer = Buffer.alloc(WINDOW_BYTES);
  private shard?: IndexedCorpus;
  private start = 0;
  private end = 0;

  constructor(private readonly counters: Counters) {}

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
  /** The fields of its record that the build kept. */
  readonly metadata?: DocumentEntry['metadata'];
  readonly isDropped: boolean;
  /** Whether it loses anything. */
  readonly isChanged: boolean;

  constructor(
    private readonly shard: OpenShard,
    readonly source: Source,
    entry: DocumentEntry,
  ) {
    const { index, start, length, number, name, metadata } = entry;
    this.index = index;
    this.start = start;
    this.end = start + length;
    this.number = number;
    this.name = name;
    this.metadata = metadata;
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

  *keptSymbols(): Generator<Symbols> {
    const { symbolBytes } = this.shard.corpus.files.manifest;
    const View = symbolBytes === 1 ? Uint8Array : symbolBytes === 2 ? Uint16Array : Uint32Array;
    for (const { buffer, byteOffset, length } of this.keptBytes())
      yield new View(buffer as ArrayBuffer, byteOffset, length / symbolBytes);
  }

  get keptLength(): number {
    let length = 0;
    for (const { start, end } of this.keptParts()) length += end - start;
    return length;
  }

  /** Its last symbol, if a cut takes that. */
  get cutLastSymbol(): number | undefined {
    let last: Span | undefined;
    for (last of this.keptParts());
    if (!this.isChanged || last?.start !== this.end) return undefined;
    const { corpus, text } = this.shard;
    const { symbolBytes } = corpus.files.manifest;
    return text
      .piece(corpus, (this.end - 1) * symbolBytes, this.end * symbolBytes)
      .readUIntLE(0, symbolBytes);
  }
}

/** Goes forwards through the documents, and holds one shard open until `close`. */
export class DocumentCursor {
  /** The symbols before the document that was last asked for, over all shards. */
  position = 0;
  private readonly documents: Generator<CutDocument, undefined>;
  /** The numbers in the whole corpus of the documents that it has yet to give. */
  private next = 0;
  private end = Infinity;
  private ahead?: CutDocument;

  constructor(shards: readonly CorpusFiles[], counters: Counters, cutsIn: CutsIn = () => () => []) {
    this.documents = this.walk(shards, new TextWindow(counters), cutsIn);
  }

  /** From here on it gives this source's documents, of which it must have taken none. */
  select({ firstDocument, documents }: WholeSource): this {
    this.skip(firstDocument - this.next);
    this.end = firstDocument + documents;
    return this;
  }

  skip(count: number): void {
    if (count > 0) this.ahead = undefined;
    this.next += count;
  }

  peek(): CutDocument | undefined {
    return this.next < this.end ? (this.ahead ??= this.documents.next().value) : undefined;
  }

  take(): CutDocument {
    const document = this.peek();
    // Its checksum would show that too, at its end.
    if (!document)
      throw badInput('A source has more documents than when the index was built. Build the index again.');
    this.skip(1);
    return document;
  }

  *[Symbol.iterator](): Generator<CutDocument> {
    while (this.peek()) yield this.take();
  }

  close(): void {
    this.documents.return(undefined);
  }

  private *walk(
    shards: readonly CorpusFiles[],
    text: TextWindow,
    cutsIn: CutsIn,
  ): Generator<CutDocument, undefined> {
    let [symbolsBefore, documentsBefore] = [0, 0];
    for (const [number, files] of shards.entries()) {
      const corpus = new IndexedCorpus(files);
      const { table, documents } = corpus;
      try {
        const first = Math.max(0, this.next - documentsBefore);
        if (first >= documents.count) continue;
        const shard = { corpus, text, cutsOf: cutsIn(corpus, number) };
        const whole = { index: 0, start: 0, length: files.manifest.n, source: 0, number: 1 };
        let [sourceIndex, [source]] = [0, corpus.sources()];
        for (const entry of table?.documents(first) ?? [whole]) {
          if (documentsBefore + entry.index < this.next) continue;
          if (entry.source !== sourceIndex) source = table!.source((sourceIndex = entry.source));
          this.position = symbolsBefore + entry.start;
          yield new CutDocument(shard, source, entry);
        }
      } finally {
        symbolsBefore += files.manifest.n;
        documentsBefore += documents.count;
        corpus.close();
      }
    }
  }
}

/** Cursors for writers that pass over a source's documents more than once. Each goes through the corpus once. */
export class CorpusDocuments {
  private readonly cursors: DocumentCursor[] = [];

  constructor(private readonly open: () => DocumentCursor) {}

  get position(): number {
    return this.cursors[0]?.position ?? 0;
  }

  of(source: WholeSource, reader = 0): DocumentCursor {
    return (this.cursors[reader] ??= this.open()).select(source);
  }

  close(): void {
    for (const cursor of this.cursors) cursor?.close();
  }
}
