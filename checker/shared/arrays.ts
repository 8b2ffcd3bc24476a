// The text and the arrays under check, and how tasks read stretches of them.
import fs from 'node:fs';
import type { TextFile } from '../../algorithms/text.js';
import type { Reader } from '../../io/wasm/cursor.js';
import { FileReader, type FileRange } from '../../io/files/file-cursors.js';
import type { Files } from '../../io/files/files.js';
import type { Lane } from '../../io/vectors/lane.js';
import { LaneReader } from '../../io/vectors/lane-cursors.js';
import type { TaskIo } from '../../io/tasks/task.js';
import { fault, type Fault } from './verdict.js';

/** Little-endian entries of `width` bytes, with no header. */
export interface ArrayFile {
  readonly path: string;
  readonly width: number;
}

export interface Subject {
  readonly text: TextFile;
  readonly sa: ArrayFile;
  readonly lcp?: ArrayFile;
}

/** Entries of `width` bytes, in a file or in a temp vector. */
export type Column = { readonly width: number } & ({ readonly range: FileRange } | { readonly lane: Lane });

/** The entries of `count` ranks, from rank `first` on. */
export interface Slice {
  readonly first: number;
  readonly count: number;
  readonly positions: Column;
  readonly lcps?: Column;
}

export const entriesOf = ({ path, width }: ArrayFile, from: number, to: number): FileRange => ({
  path,
  start: from * width,
  end: to * width,
});

export const symbolsOf = ({ path, symbolBytes }: TextFile, from: number, to: number): FileRange =>
  entriesOf({ path, width: symbolBytes }, from, to);

/** Cuts [0, total) into at most `parts` stretches, none of them empty. */
export function cut(total: number, parts: number): [from: number, to: number][] {
  const size = Math.max(1, Math.ceil(total / parts));
  return Array.from({ length: Math.ceil(total / size) }, (_, i) => [
    i * size,
    Math.min(total, (i + 1) * size),
  ]);
}

/** With an `overlap` of 1, any two neighbours are together in one slice. */
export function slicesOf({ sa, lcp }: Subject, entries: number, parts: number, overlap = 0): Slice[] {
  return cut(entries, parts).map(([from, to]) => {
    const first = Math.max(0, from - overlap);
    const column = (file: ArrayFile): Column => ({ width: file.width, range: entriesOf(file, first, to) });
    return { first, count: to - first, positions: column(sa), lcps: lcp && column(lcp) };
  });
}

/** Takes how far it has come for its task's progress. */
class LeadingReader extends FileReader {
  private readonly whole: FileRange;

  constructor(io: TaskIo, range: FileRange, recordBytes: number, bufferBytes: number) {
    super(io, range, { recordBytes, bufferBytes });
    this.whole = range;
  }

  protected override service(): boolean {
    const { start, end } = this.whole;
    this.io.progress((this.rest.start - start) / (end - start || 1));
    return super.service();
  }
}

export function openColumn(io: TaskIo, column: Column, bufferBytes: number): Reader {
  if ('lane' in column) return new LaneReader(io, column.lane, { keep: true });
  return new LeadingReader(io, column.range, column.width, bufferBytes);
}

/** A slice as kernels take it: `Entries` in kernels/entries.ts. */
export function openSlice(io: TaskIo, { first, count, positions, lcps }: Slice, bufferBytes: number): number {
  const fields = (column?: Column): number[] =>
    column ? [openColumn(io, column, bufferBytes).address, column.width] : [0, 0];
  return io.arena.allocateIntegers([first, first + count, ...fields(positions), ...fields(lcps)]);
}

/** Reads `to - from` symbols into the arena. */
export function loadSymbols(io: TaskIo, text: TextFile, from: number, to: number, address: number): void {
  const { path, start, end } = symbolsOf(text, from, to);
  io.files.read(path, start, io.arena.bytes(address, end - start));
}

/** A fault unless each array holds exactly `entries` entries. */
export function wrongSize({ sa, lcp }: Subject, entries: number): Fault | undefined {
  for (const { path, width } of lcp ? [sa, lcp] : [sa]) {
    const { size } = fs.statSync(path);
    if (size === entries * width) continue;
    const state = size < entries * width ? 'is cut short' : 'is too long';
    const sizes = `it has ${size} bytes, and ${entries} entries of ${width} bytes take ${entries * width}`;
    return fault('size', [Math.min(entries, Math.floor(size / width))], [], `${path} ${state}: ${sizes}.`);
  }
  return undefined;
}

export function readEntry(files: Files, { path, width }: ArrayFile, index: number): number {
  const entry = Buffer.alloc(8);
  files.read(path, index * width, entry.subarray(0, width));
  return Number(entry.readBigUInt64LE());
}
