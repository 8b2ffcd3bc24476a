// What the parsers share. A parser takes a source's content a chunk at a time, and feeds a sink.
import { formatBytes, MiB } from '../../../io/numbers.js';
import type { TaskIo } from '../../../io/tasks/task.js';
import type { SourceRecord } from '../../format/table-format.js';
import { printable } from '../file-names.js';
import type { ReadSettings } from '../options.js';
import type { FoundFile } from '../sources/files.js';
import type { FileKind } from '../sources/kinds.js';
import type { ReadExtent } from '../sources/stored-bytes.js';
import type { LinePosition } from './lines.js';

/** How far a source has been read, and what its start showed. Plain data, from which reading can go on. */
export interface SourceState {
  kind: FileKind;
  readonly stored: ReadExtent;
  readonly lines: LinePosition;
  /** The content that has been handed out. */
  delivered: number;
  /** If a mark or the user named it. */
  encoding?: string;
  markBytes: number;
}

/** What is wrong with a record, and what would mend it other than skipping it. */
export interface Problem {
  readonly cause: string;
  readonly wayOut: string;
}

export interface Sink {
  /** Adds the bytes at an address to the open document. */
  append(address: number, bytes: number): void;
  /** `number` is its line or its record's number. Its label, if any, is the `labelBytes` bytes at `label`. */
  endDocument(number: number, label?: number, labelBytes?: number): void;
  /** Drops the open document, or throws. Describing a problem can be slow, so that is left to the sink. */
  reject(line: number, describe: () => Problem): void;
}

/** Room in the arena for what must outlast a chunk: the start of a line, a name, or a part of a token. */
export interface Held {
  readonly address: number;
  length: number;
}

export interface ParserContext {
  readonly io: TaskIo;
  readonly settings: ReadSettings;
  readonly file: FoundFile;
  readonly source: SourceState;
  readonly held: Held;
  readonly sink: Sink;
}

export interface Parser {
  /** Plain data. With what is held, it is all that the parser carries from one chunk to the next. */
  readonly state: object;
  /** `chunk` lies in the arena, and may be written over. */
  take(chunk: Uint8Array): void;
  /** Follows the last chunk. If that is long work, it yields the bytes that it has made now and then, and may be saved there. */
  finish(): Iterable<number> | void;
  /** How much is done, if the stored bytes do not tell. */
  readonly fraction?: number;
  /** What the table has to know of the source, after `finish`. */
  readonly facts?: Partial<SourceRecord>;
}

/** Buffer's own methods go wrong past 2 GiB on Node 20, so they get a view of the range and never the whole arena. */
export const bufferOf = (io: TaskIo, start: number, end: number): Buffer =>
  Buffer.from(io.arena.buffer, start, end - start);

/** Of a sequence's name, and of a record's kept fields. */
export const LONGEST_LABEL = MiB;

/** A line is held with its CR, and a name with the one that may follow it. */
export const allocateHeld = (io: TaskIo, { maxRecordBytes }: ReadSettings): Held => ({
  address: io.arena.allocate(Math.max(2 * LONGEST_LABEL, maxRecordBytes + 1)),
  length: 0,
});

export const invalidText = (where: string): Problem => ({
  cause: `the text is not valid in its encoding, ${where}`,
  wayOut: 'Name the right one with --encoding, such as windows-1252 or utf-16le',
});

/** UTF-16 without a mark passes for UTF-8 but for its NULs, so they are text only where the encoding is known. */
export const strayNul = (where: string): Problem => ({
  cause: `the text has a NUL ${where}, as UTF-16 without a byte-order mark has`,
  wayOut: 'Give --encoding utf-16le or utf-16be, or utf-8 if the NUL is data',
});

export const overlong = ({ maxRecordBytes }: ReadSettings): Problem => ({
  cause: `the record is longer than the limit of ${formatBytes(maxRecordBytes)}`,
  wayOut: 'Raise --max-record, which is by default an eighth of --mem',
});

export const OVERLONG_LABEL: Problem = {
  cause: `the kept fields are longer than the limit of ${formatBytes(LONGEST_LABEL)}`,
  wayOut: 'Keep shorter ones with --keep',
};

export const called = (field: string): string => `the field "${printable(field)}"`;

export const badId = (field: string, id: string, symbolBytes: number): Problem => ({
  cause: `${called(field)} holds ${id}, which is no token id of ${symbolBytes} bytes`,
  wayOut: 'Check --field and --symbol-bytes',
});
