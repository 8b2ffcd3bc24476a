// What the parsers share. A parser takes the pieces of lines that `Lines` cuts, and feeds a sink.
import type { TaskIo } from '../../io/tasks/task.js';
import type { Lines } from './lines.js';
import type { ReadSettings } from './options.js';

/** What is wrong with a record, and what would mend it other than skipping it. */
export interface Problem {
  readonly cause: string;
  readonly wayOut: string;
}

export interface Sink {
  /** Adds the bytes at an address to the open document. */
  append(address: number, bytes: number): void;
  /** `number` is its line or its record's number. Its name, if any, is the `nameBytes` bytes at `name`. */
  endDocument(number: number, name?: number, nameBytes?: number): void;
  /** Drops the open document, or throws. Describing a problem can be slow, so that is left to the sink. */
  reject(line: number, describe: () => Problem): void;
}

/** Room in the arena for what must outlast a chunk: the start of a line, or a name. */
export interface Held {
  readonly address: number;
  length: number;
}

export interface ParserContext {
  readonly io: TaskIo;
  readonly settings: ReadSettings;
  readonly held: Held;
  readonly sink: Sink;
  /** UTF-16 without a mark passes for UTF-8 but for its NULs, so they are text only where the encoding is known. */
  allowsNul?(): boolean;
}

export interface Parser {
  /** Plain data. With what is held, it is all that the parser carries from one chunk to the next. */
  readonly state: object;
  take(piece: Lines): void;
  /** Follows the last line. */
  finish?(): void;
}

export const LONGEST_NAME = 1024;

/** A line is held with its CR. */
export const allocateHeld = (io: TaskIo, { maxRecordBytes }: ReadSettings): Held => ({
  address: io.arena.allocate(Math.max(LONGEST_NAME, maxRecordBytes + 1)),
  length: 0,
});

export const invalidText = (where: string): Problem => ({
  cause: `the text is not valid in its encoding, ${where}`,
  wayOut: 'Name the right one with --encoding, such as windows-1252 or utf-16le',
});
