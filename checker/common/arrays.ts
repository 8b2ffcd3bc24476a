// The text and the arrays under check, and how tasks read ranges of them.
import fs from 'node:fs';
import type { TextFile } from '../../algorithms/text.js';
import type { Reader } from '../../io/wasm/cursor.js';
import { FileReader, type FileRange } from '../../io/files/file-cursors.js';
import type { Files } from '../../io/files/files.js';
import type { Lane } from '../../io/vectors/lane.js';
import { LaneReader } from '../../io/vectors/lane-cursors.js';
import type { TaskIo } from '../../io/tasks/task.js';
import { plainBufferBytes, type Limits } from '../../io/tasks/workspace.js';
import type { ViewOf } from '../../io/wasm/struct.js';
import { Entries } from '../kernels/positions.host.js';
import type { FindingReceiver } from './findings.js';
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

/** Cuts [0, total) into at most `parts` ranges, none of them empty. */
export function cut(total: number, parts: number): [from: number, to: number][] {
  const size = Math.max(1, Math.ceil(total / parts));
  return Array.from({ length: Math.ceil(total / size) }, (_, i) => [
    i * size,
    Math.min(total, (i + 1) * size),
  ]);
}

/** The ranks [first, past). */
export function sliceOf({ sa, lcp }: Subject, first: number, past: number): Slice {
  const column = (file: ArrayFile): Column => ({ width: file.width, range: entriesOf(file, first, past) });
  return { first, count: past - first, positions: column(sa), lcps: lcp && column(lcp) };
}

/** With an `overlap` of 1, any two neighbours are together in one slice. */
export const slicesOf = (subject: Subject, entries: number, parts: number, overlap = 0): Slice[] =>
  cut(entries, parts).map(([from, to]) => sliceOf(subject, Math.max(0, from - overlap), to));

/** Some symbols, and the buffer to read them through. */
export interface TextPart {
  readonly text: TextFile;
  /** By default, all. */
  readonly range?: [from: number, to: number];
  readonly bufferBytes: number;
}

/** One for each of so many threads. */
export const partsOfText = (limits: Limits, text: TextFile, threads = limits.threads): Required<TextPart>[] =>
  cut(text.length, threads).map((range) => ({ text, range, bufferBytes: plainBufferBytes(limits) }));

export const openText = (io: TaskIo, { text, range = [0, text.length], bufferBytes }: TextPart): FileReader =>
  new FileReader(io, symbolsOf(text, ...range), { recordBytes: text.symbolBytes, bufferBytes });

export function openColumn(io: TaskIo, column: Column, bufferBytes: number): Reader {
  if ('lane' in column) return new LaneReader(io, column.lane, { keep: true });
  return new FileReader(io, column.range, { recordBytes: column.width, bufferBytes });
}

export const BATCH_ENTRIES = 4096;

/** A slice as kernels take it, a batch a call. */
export class SliceReader {
  private readonly entries: ViewOf<typeof Entries>;
  private rank: number;

  constructor(
    private readonly io: TaskIo,
    private readonly slice: Slice,
    bufferBytes: number,
  ) {
    const { first, positions, lcps } = slice;
    this.rank = first;
    this.entries = Entries.create(io.arena, {
      first,
      positions: openColumn(io, positions, bufferBytes).address,
      positionBytes: positions.width,
      lcps: lcps && openColumn(io, lcps, bufferBytes).address,
      lcpBytes: lcps?.width,
    });
  }

  /** For a kernel that takes entries as it needs them. */
  get address(): number {
    return this.entries.address;
  }

  /** Reads on to the slice's end or to the rank `past`, unless a finding stops the kernel. */
  forEachBatch(take: (entries: number) => unknown, findings?: FindingReceiver, past = Infinity): void {
    const { first, count } = this.slice;
    for (past = Math.min(past, first + count); this.rank < past && (findings?.goesOn ?? true);) {
      this.entries.from = BigInt(this.rank);
      this.rank = Math.min(past, this.rank + BATCH_ENTRIES);
      this.entries.to = BigInt(this.rank);
      take(this.entries.address);
      this.io.progress((this.rank - first) / count);
    }
  }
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
