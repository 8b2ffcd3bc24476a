// Reads PREFIX.docs in place: nothing is loaded, and a look-up costs a few small reads.
import fs from 'node:fs';
import path from 'node:path';
import { badInput, ioError, reasonOf, type SuffixmillError } from '../../io/errors.js';
import type { FileRange } from '../../io/files/file-cursors.js';
import { checkVersion, SYMBOL_BYTES, type SymbolBytes } from './input-file.js';
import { HEADER, MAGIC, RUN, SECTIONS, STDIN, VERSION } from './table-format.js';
import type { Section, SourceRecord, TableSettings } from './table-format.js';
import { readLabel, type Label } from './table-labels.js';

export type { Format, SourceRecord } from './table-format.js';

/** In symbols, without the separator that follows every document. */
export interface Span {
  readonly start: number;
  readonly length: number;
}

interface Placed extends Span {
  /** Its place among all documents, from 0. */
  readonly index: number;
  /** For `DocumentTable.source`. */
  readonly source: number;
  /** Its line in a source of lines or JSONL; otherwise its record's or row's number. From 1. Several documents may share one. */
  readonly number: number;
}

export interface DocumentEntry extends Placed, Label {}

/** For copying to another table. `label` is valid until the next entry. */
export interface StoredEntry extends Placed {
  readonly label?: Buffer;
}

/** What a table is read through. It caches small reads, as a VerifiedFile does. */
export interface TableFile {
  readonly path: string;
  readonly size: number;
  read(position: number, target: Uint8Array, bytes?: number): void;
  close(): void;
}

/** The documents [first, end), and their range of the labels. */
interface Run {
  readonly first: number;
  readonly end: number;
  readonly source: number;
  readonly number: number;
  readonly labels: number;
  readonly labelBytes: number;
}

const SPANS_PER_READ = 2048;
const LF = 0x0a;

const integerAt = (bytes: Buffer, at: number): number =>
  bytes.readUInt32LE(at) + 2 ** 32 * bytes.readUInt32LE(at + 4);

const damaged = (file: string): SuffixmillError =>
  badInput(`${file} is cut, damaged, or not a document table. Build the index again.`);

/** For a table that is no part of an index yet, or whose checksum is known to be right. */
function plainFile(file: string): TableFile {
  let descriptor: number;
  try {
    descriptor = fs.openSync(file, 'r');
  } catch (error) {
    throw badInput(`Cannot read ${file}: ${reasonOf(error)}. Restore it, or build the index again.`);
  }
  const read = (position: number, target: Uint8Array, bytes = target.length): void => {
    for (let done = 0, got; done < bytes; done += got) {
      try {
        got = fs.readSync(descriptor, target, done, bytes - done, position + done);
      } catch (error) {
        throw ioError('read', file, error);
      }
      if (got === 0) throw damaged(file);
    }
  };
  return { path: file, size: fs.fstatSync(descriptor).size, read, close: () => fs.closeSync(descriptor) };
}

/** For what is used up before the next read of any table. */
let spare = Buffer.allocUnsafeSlow(8192);

export class DocumentTable {
  readonly path: string;
  readonly symbolBytes: SymbolBytes;
  readonly count: number;
  readonly sourceCount: number;
  /** In symbols, separators included. */
  readonly textLength: number;
  /**
   * `count + 1` ascending 64-bit integers, for a FileReader: each document's start, then the text's
   * length. Document i ends, and its separator stands, at entry i + 1 less one.
   */
  readonly starts: FileRange;
  private readonly sections = {} as Record<Section, FileRange>;
  private readonly folder: string;

  /** The table holds its file open until `close`. Its sources' paths start from `folder`. */
  static open(file: string, folder?: string): DocumentTable {
    return DocumentTable.on(plainFile(file), folder);
  }

  /** Closes the file if it throws. */
  static on(file: TableFile, folder = path.dirname(path.resolve(file.path))): DocumentTable {
    try {
      return new DocumentTable(file, folder);
    } catch (error) {
      file.close();
      throw error;
    }
  }

  private constructor(
    private readonly file: TableFile,
    folder: string,
  ) {
    this.path = file.path;
    this.folder = fs.realpathSync(folder);
    if (file.size < HEADER.bytes) throw damaged(file.path);
    const header = Buffer.alloc(HEADER.bytes);
    file.read(0, header);
    if (header.toString('latin1', 0, MAGIC.length) !== MAGIC) throw damaged(file.path);
    checkVersion(file.path, header.readUInt32LE(HEADER.version), VERSION);
    this.symbolBytes = header.readUInt32LE(HEADER.symbolBytes) as SymbolBytes;

    let start = HEADER.bytes;
    SECTIONS.forEach((section, i) => {
      const end = integerAt(header, HEADER.sectionEnds + 8 * i);
      if (end < start) throw damaged(file.path);
      this.sections[section] = { path: file.path, start, end };
      start = end;
    });
    if (start !== file.size || !SYMBOL_BYTES.includes(this.symbolBytes)) throw damaged(file.path);
    this.starts = this.sections.starts;
    this.count = this.entries('starts', 8) - 1;
    this.sourceCount = this.entries('sourceOffsets', 8) - 1;
    this.textLength = integerAt(this.part('starts', 8 * this.count, 8), 0);
  }

  close(): void {
    this.file.close();
  }

  span(index: number): Span {
    checkIndex(index, this.count, 'document');
    const [start, next] = this.pair('starts', index);
    return { start, length: next - start - 1 };
  }

  document(index: number): DocumentEntry {
    const { start, length } = this.span(index);
    const run = this.run(this.runOf(index));
    const entry = { index, start, length, source: run.source, number: run.number + index - run.first };
    if (run.labelBytes === 0) return entry;
    const labels = this.part('labels', run.labels, run.labelBytes);
    const at = labelStart(labels, index - run.first);
    return { ...entry, ...readLabel(labels.toString('utf8', at, labels.indexOf(LF, at))) };
  }

  /** The documents from `first` on, in order. */
  *documents(first = 0): Generator<DocumentEntry> {
    for (const { index, start, length, source, number, label } of this.storedEntries(first)) {
      const entry = { index, start, length, source, number };
      yield label ? Object.assign(entry, readLabel(label.toString())) : entry;
    }
  }

  *storedEntries(first = 0): Generator<StoredEntry> {
    let [index, next, at] = [first, this.runOf(first), 0];
    let run: Run | undefined;
    let labels: Buffer = Buffer.alloc(0);
    for (const { start, length } of this.spans(first)) {
      if (!run || index === run.end) {
        run = this.run(next++);
        if (run.labelBytes > labels.length) labels = Buffer.allocUnsafeSlow(2 * run.labelBytes);
        this.part('labels', run.labels, run.labelBytes, labels);
        at = run.labelBytes > 0 ? labelStart(labels, index - run.first) : 0;
      }
      const label =
        run.labelBytes > 0 ? labels.subarray(at, (at = labels.indexOf(LF, at) + 1) - 1) : undefined;
      yield { index, start, length, source: run.source, number: run.number + index++ - run.first, label };
    }
  }

  /** The document that holds a position of the text. A separator counts with the document before it. */
  indexAt(position: number): number {
    checkIndex(position, this.textLength, 'position');
    return this.lastAtMost('starts', 8, this.count, position);
  }

  /** The documents from `first` on, in order. */
  *spans(first = 0): Generator<Span> {
    const starts = Buffer.allocUnsafe(8 * (Math.min(SPANS_PER_READ, this.count) + 1));
    for (let index = first; index < this.count; index += SPANS_PER_READ) {
      const count = Math.min(SPANS_PER_READ, this.count - index);
      this.part('starts', 8 * index, 8 * (count + 1), starts);
      for (let at = 0; at < 8 * count; at += 8) {
        const start = integerAt(starts, at);
        yield { start, length: integerAt(starts, at + 8) - start - 1 };
      }
    }
  }

  source(index: number): SourceRecord {
    checkIndex(index, this.sourceCount, 'source');
    const [start, end] = this.pair('sourceOffsets', index);
    const source = this.json<SourceRecord>('sources', start, end - start);
    if (typeof source?.path !== 'string') throw damaged(this.path);
    return {
      ...source,
      ...(source.field !== undefined && { fields: [source.field] }),
      path: source.path === STDIN ? STDIN : path.resolve(this.folder, source.path),
    };
  }

  *sources(first = 0): Generator<SourceRecord> {
    for (let index = first; index < this.sourceCount; index++) yield this.source(index);
  }

  settings(): TableSettings {
    return this.json('settings', 0, this.entries('settings', 1));
  }

  private runOf(document: number): number {
    return this.lastAtMost('runs', RUN.bytes, this.entries('runs', RUN.bytes), document);
  }

  private run(run: number): Run {
    const isLast = run === this.entries('runs', RUN.bytes) - 1;
    const fields = this.part('runs', run * RUN.bytes, (isLast ? 1 : 2) * RUN.bytes);
    const labels = integerAt(fields, RUN.labels);
    return {
      first: integerAt(fields, RUN.document),
      end: isLast ? this.count : integerAt(fields, RUN.bytes + RUN.document),
      source: integerAt(fields, RUN.source),
      number: integerAt(fields, RUN.number),
      labels,
      labelBytes: (isLast ? this.entries('labels', 1) : integerAt(fields, RUN.bytes + RUN.labels)) - labels,
    };
  }

  /** Returns a buffer that starts with the part. */
  private part(section: Section, offset: number, length: number, target?: Buffer): Buffer {
    const { start, end } = this.sections[section];
    if (offset < 0 || length < 0 || start + offset + length > end) throw damaged(this.path);
    if (!target && length > spare.length) spare = Buffer.allocUnsafeSlow(length);
    this.file.read(start + offset, target ?? spare, length);
    return target ?? spare;
  }

  private entries(section: Section, entryBytes: number): number {
    const { start, end } = this.sections[section];
    if ((end - start) % entryBytes !== 0) throw damaged(this.path);
    return (end - start) / entryBytes;
  }

  private pair(section: Section, index: number): [number, number] {
    const bytes = this.part(section, 8 * index, 16);
    return [integerAt(bytes, 0), integerAt(bytes, 8)];
  }

  /** The last of `count` entries whose first field is at most `target`. */
  private lastAtMost(section: Section, entryBytes: number, count: number, target: number): number {
    let low = 0;
    for (let high = count - 1; low < high;) {
      const middle = Math.ceil((low + high) / 2);
      if (integerAt(this.part(section, middle * entryBytes, 8), 0) <= target) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  private json<Value>(section: Section, offset: number, length: number): Value {
    const text = this.part(section, offset, length).toString('utf8', 0, length);
    try {
      return JSON.parse(text);
    } catch {
      throw damaged(this.path);
    }
  }
}

function labelStart(labels: Buffer, before: number): number {
  let at = 0;
  while (before-- > 0) at = labels.indexOf(LF, at) + 1;
  return at;
}

function checkIndex(index: number, count: number, what: string): void {
  if (Number.isInteger(index) && index >= 0 && index < count) return;
  throw badInput(`There is no ${what} ${index}: the index has ${count}, counted from 0.`);
}
