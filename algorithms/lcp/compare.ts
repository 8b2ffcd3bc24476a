// Compares the pairs of one column with each row of a band, while both are in memory.
//
// A pair whose suffixes follow the same symbol is reducible: its match is the rest of the match one
// position earlier. So only the irreducible matches have to be found, and they sum to O(n log n)
// (Kärkkäinen, Manzini and Puglisi, "Permuted Longest-Common-Prefix Array"). The pairs of a match lie
// together in a bucket. One of them follows it to its end, through the file if need be, and leaves that
// in the memos. The others compare a few hundred bytes at most, and so need neither a BWT nor text order.
import { KiB, roundDown } from '../../io/numbers.js';
import { defineTask, type TaskIo } from '../../io/tasks/task.js';
import { LaneWriter } from '../../io/vectors/lane-cursors.js';
import type { Lane } from '../../io/vectors/lane.js';
import { ChainReader } from './chains.js';
import { HeldText, type Memories } from './held-text.js';
import { compareKernel, Comparer, Memo, OVERREAD_BYTES, TextWindow } from './kernels/compare.host.js';
import type { Plan } from './plan.js';

// Most matches that leave a segment end soon after it.
const SPILL_BYTES = 64 * KiB;
/** A match as long as the text takes at most this share of its table. */
const LONGEST_MATCH_SHARE = 1 / 4;

export interface Comparison {
  readonly plan: Plan;
  readonly memories: Memories;
  readonly band: number;
  readonly column: number;
  /** Of the first row, among the round's. */
  readonly bucket: number;
  /** Tells the tasks of a column apart. */
  readonly task: number;
  readonly slices: readonly { readonly pairs: Lane; readonly matches: Lane }[];
}

/** A window that moves to wherever the kernel asks. */
function openSpill(io: TaskIo, { text, bufferBytes }: Plan): number {
  const capacity = roundDown(Math.min(SPILL_BYTES, bufferBytes / 2), text.symbolBytes);
  const window = TextWindow.create(io.arena, { base: io.arena.allocate(capacity + OVERREAD_BYTES) });
  window.handle = io.callback((start) => {
    const end = Math.min(start + capacity, text.length * text.symbolBytes);
    io.files.read(text.path, start, io.arena.bytes(window.base, end - start));
    Object.assign(window, { start, end });
  });
  return window.address;
}

/** Returns the end of each slice's matches. */
function compareWithRow(outer: TaskIo, held: HeldText, row: number, args: Comparison): number[] {
  const { plan } = args;
  const { text, shortStride } = plan;
  const textBytes = text.length * text.symbolBytes;
  const io = held.enter(row, args.task);
  const { compare } = io.kernel(compareKernel);
  const memos = held.memos(row);
  const longStride = Math.max(
    2 ** Math.ceil(Math.log2(textBytes / (LONGEST_MATCH_SHARE * memos.memoCount))),
    8 * shortStride,
  );
  const [rowWindow, columnWindow] = [0, 1].map(() => TextWindow.create(io.arena, { base: 0 }));
  const comparer = Comparer.create(io.arena, {
    ...memos,
    memo: Memo.create(io.arena, {}).address,
    textBytes,
    shortStride,
    middleStride: 2 ** Math.floor(Math.log2(shortStride * longStride) / 2),
    longStride,
    segmentBits: plan.segmentBits,
    pairBytes: plan.pairBytes,
    symbolShift: Math.log2(text.symbolBytes),
    separatorBytes: text.isStringSet ? text.symbolBytes : 0,
    row: rowWindow.address,
    column: columnWindow.address,
    highSpill: openSpill(io, plan),
    lowSpill: openSpill(io, plan),
  });
  return args.slices.map(({ pairs, matches }) => {
    const close = io.scope();
    const [input, output] = [new ChainReader(io, pairs, args.bucket + row), new LaneWriter(io, matches)];
    for (let chunk; (chunk = input.takeChunk());) {
      // Only now, so that an empty bucket costs no reading.
      if (rowWindow.base === 0) {
        Object.assign(rowWindow, held.row(row));
        Object.assign(columnWindow, held.column(row, args.column));
      }
      compare(comparer.address, chunk.byteOffset, chunk.length, output.address);
    }
    close();
    outer.report(matches);
    return matches.end;
  });
}

/** Returns for each row where each slice's matches end. */
export const comparePairs = defineTask(import.meta.url, function comparePairs(io, args: Comparison) {
  const held = new HeldText(io, args.plan, args.memories, args.band);
  return args.plan.rows.map((_, row) => compareWithRow(io, held, row, args));
});
