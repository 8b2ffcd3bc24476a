// Reads PREFIX.docs in place: nothing is loaded, and a look-up costs a few small reads.
import fs from 'node:fs';
import path from 'node:path';
import { badInput, ioError, reasonOf, type SuffixmillError } from '../../io/errors.js';
import type { FileRange } from '../../io/files/file-cursors.js';
import { SYMBOL_BYTES, type SymbolBytes } from './input-file.js';
import { HEADER, MAGIC, RUN, SECTIONS, STDIN, VERSION } from './table-format.js';
import type { Section, SourceRecord, TableSettings } from './table-format.js';

export type { Format, SourceRecord } from './table-format.js';

/** In symbols, without the separator that follows every document. */
export interface Span {
  readonly start: number;
  readonly length: number;
}

export interface DocumentEntry extends Span {
  /** Its place among all documents, from 0. */
  readonly index: number;
  /** For `DocumentTable.source`. */
  readonly source: number;
  /** Its line in a source of lines or JSONL; otherwise its record's number. From 1. */
  readonly number: number;
  /** A FASTA or FASTQ record's header, up to the first space. */
  readonly name?: string;
}

/** The documents [first, end). */
interface Run {
  readonly first: number;
  readonly end: number;
  readonly source: number;
  readonly number: number;
  readonly names?: readonly string[];
}

function entryIn(
  { first, source, number, names }: Run,
  index: number,
  { start, length }: Span,
): DocumentEntry {
  const entry = { index, start, length, source, number: number + index - first };
  return names ? { ...entry, name: names[index - first] } : entry;
}

const SPANS_PER_READ = 8192;
// Searches for neighbouring documents probe the same few pages.
const [PAGE_BYTES, CACHED_PAGES] = [2048, 251];

const integerAt = (bytes: Buffer, at: number): number =>
  bytes.readUInt32LE(at) + 2 ** 32 * bytes.readUInt32LE(at + 4);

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
  private readonly descriptor: number;
  private readonly sections = {} as Record<Section, FileRange>;
  private readonly folder: string;
  private readonly cache = Buffer.alloc(CACHED_PAGES * PAGE_BYTES);
  /** The offset in the file of the page in each of the cache's slots. */
  private readonly cached = new Float64Array(CACHED_PAGES).fill(-1);

  /** The table holds its file open until `close`. Its sources' paths start from `folder`. */
  static open(file: string, folder = path.dirname(path.resolve(file))): DocumentTable {
    let descriptor: number;
    try {
      descriptor = fs.openSync(file, 'r');
    } catch (error) {
      throw badInput(`Cannot read ${file}: ${reasonOf(error)}. Restore it, or build the index again.`);
    }
    try {
      return new DocumentTable(file, descriptor, folder);
    } catch (error) {
      fs.closeSync(descriptor);
      throw error;
    }
  }

  private constructor(file: string, descriptor: number, folder: string) {
    this.path = file;
    this.descriptor = descriptor;
    this.folder = fs.realpathSync(folder);
    const header = this.read(0, HEADER.bytes);
    if (header.toString('latin1', 0, MAGIC.length) !== MAGIC) throw this.damaged();
    const version = header.readUInt32LE(HEADER.version);
    if (version > VERSION) {
      const versions = `format version ${version}, and this suffixmill reads up to ${VERSION}`;
      throw badInput(`${file} has ${versions}. Upgrade suffixmill.`);
    }
    this.symbolBytes = header.readUInt32LE(HEADER.symbolBytes) as SymbolBytes;

    let start = HEADER.bytes;
    SECTIONS.forEach((section, i) => {
      const end = integerAt(header, HEADER.sectionEnds + 8 * i);
      if (end < start) throw this.damaged();
      this.sections[section] = { path: file, start, end };
      start = end;
    });
    if (start !== fs.fstatSync(descriptor).size || !SYMBOL_BYTES.includes(this.symbolBytes)) {
      throw this.damaged();
    }
    this.starts = this.sections.starts;
    this.count = this.entries('starts', 8) - 1;
    this.sourceCount = this.entries('sourceOffsets', 8) - 1;
    this.textLength = this.integer('starts', 8 * this.count);
  }

  close(): void {
    fs.closeSync(this.descriptor);
  }

  span(index: number): Span {
    checkIndex(index, this.count, 'document');
    const [start, next] = this.pair('starts', index);
    return { start, length: next - start - 1 };
  }

  document(index: number): DocumentEntry {
    const span = this.span(index);
    return entryIn(
      this.run(this.lastAtMost('runs', RUN.bytes, this.entries('runs', RUN.bytes), index)),
      index,
      span,
    );
  }

  /** All documents, in order. */
  *documents(): Generator<DocumentEntry> {
    let [index, next, run] = [0, 0, undefined as Run | undefined];
    for (const span of this.spans()) {
      if (!run || index === run.end) run = this.run(next++);
      yield entryIn(run, index++, span);
    }
  }

  /** The document that holds a position of the text. A separator counts with the document before it. */
  indexAt(position: number): number {
    checkIndex(position, this.textLength, 'position');
    return this.lastAtMost('starts', 8, this.count, position);
  }

  /** The documents from `first` on, in order. */
  *spans(first = 0): Generator<Span> {
    for (let index = first; index < this.count; index += SPANS_PER_READ) {
      const count = Math.min(SPANS_PER_READ, this.count - index);
      const starts = this.part('starts', 8 * index, 8 * (count + 1));
      for (let at = 0; at < 8 * count; at += 8) {
        const start = integerAt(starts, at);
        yield { start, length: integerAt(starts, at + 8) - start - 1 };
      }
    }
  }

  source(index: number): SourceRecord {
    checkIndex(index, this.sourceCount, 'source');
    const [start, end] = this.pair('sourceOffsets', index);
    const source = this.json<SourceRecord>(this.part('sources', start, end - start));
    if (typeof source?.path !== 'string') throw this.damaged();
    return source.path === STDIN ? source : { ...source, path: path.resolve(this.folder, source.path) };
  }

  *sources(): Generator<SourceRecord> {
    for (let index = 0; index < this.sourceCount; index++) yield this.source(index);
  }

  settings(): TableSettings {
    return this.json(this.part('settings', 0, this.entries('settings', 1)));
  }

  private run(run: number): Run {
    const isLast = run === this.entries('runs', RUN.bytes) - 1;
    const fields = this.part('runs', run * RUN.bytes, (isLast ? 1 : 2) * RUN.bytes);
    const namesStart = integerAt(fields, RUN.names);
    const namesEnd = isLast ? this.entries('names', 1) : integerAt(fields, RUN.bytes + RUN.names);
    const names = this.part('names', namesStart, namesEnd - namesStart).toString();
    return {
      first: integerAt(fields, RUN.document),
      end: isLast ? this.count : integerAt(fields, RUN.bytes + RUN.document),
      source: integerAt(fields, RUN.source),
      number: integerAt(fields, RUN.number),
      names: names ? names.split('\n') : undefined,
    };
  }

  private damaged(): SuffixmillError {
    return badInput(`${this.path} is cut, damaged, or not a document table. Build the index again.`);
  }

  private read(position: number, length: number, bytes = Buffer.allocUnsafe(length)): Buffer {
    let done = 0;
    try {
      for (let got = -1; got !== 0 && done < length; done += got) {
        got = fs.readSync(this.descriptor, bytes, done, length - done, position + done);
      }
    } catch (error) {
      throw ioError('read', this.path, error);
    }
    if (done < length) throw this.damaged();
    return bytes;
  }

  private part(section: Section, offset: number, length: number): Buffer {
    const { start, end } = this.sections[section];
    if (offset < 0 || length < 0 || start + offset + length > end) throw this.damaged();
    return this.read(start + offset, length);
  }

  private entries(section: Section, entryBytes: number): number {
    const { start, end } = this.sections[section];
    if ((end - start) % entryBytes !== 0) throw this.damaged();
    return (end - start) / entryBytes;
  }

  private integer(section: Section, offset: number): number {
    const { start, end } = this.sections[section];
    if (offset < 0 || start + offset + 8 > end) throw this.damaged();
    const within = offset % PAGE_BYTES;
    const page = start + offset - within;
    const slot = Math.floor(page / PAGE_BYTES) % CACHED_PAGES;
    if (this.cached[slot] !== page) {
      this.cached[slot] = -1;
      this.read(page, Math.min(PAGE_BYTES, end - page), this.cache.subarray(slot * PAGE_BYTES));
      this.cached[slot] = page;
    }
    return integerAt(this.cache, slot * PAGE_BYTES + within);
  }

  private pair(section: Section, index: number): [number, number] {
    return [this.integer(section, 8 * index), this.integer(section, 8 * index + 8)];
  }

  /** The last of `count` entries whose first field is at most `target`. */
  private lastAtMost(section: Section, entryBytes: number, count: number, target: number): number {
    let low = 0;
    for (let high = count - 1; low < high;) {
      const middle = Math.ceil((low + high) / 2);
      if (this.integer(section, middle * entryBytes) <= target) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  private json<Value>(bytes: Buffer): Value {
    try {
      return JSON.parse(bytes.toString());
    } catch {
      throw this.damaged();
    }
  }
}

function checkIndex(index: number, count: number, what: string): void {
  if (Number.isInteger(index) && index >= 0 && index < count) return;
  throw badInput(`There is no ${what} ${index}: the index has ${count}, counted from 0.`);
}
