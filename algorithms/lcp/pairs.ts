// The three tasks of a round, which finds the LCP values of a run of ranks in each stripe.
//
// Invariant: a suffix reaches at least as far as its interval's sample, and exactly as far if the
// next interval's does too. Every other pair of neighbours is dealt to the bucket of the two
// segments in which its match goes on, and is compared while they are in memory. A bucket keeps its
// order, so the route (the bucket of each rank) brings the results back without a sort.
//
// Cost: a pair of offsets, a route code and a result for each rank, written and read once; and
// the text once for every two segments.
import { FileWriter, type OutputFile } from '../../io/files/file-cursors.js';
import { pairsKernel } from './kernels/pairs.host.js';
import { LaneReader, LaneWriter, readLanes, writeLanes } from '../../io/vectors/lane-cursors.js';
import type { Lane } from '../../io/vectors/lane.js';
import { KiB } from '../../io/numbers.js';
import { defineTask, type TaskIo } from '../../io/tasks/task.js';
import { NOTES_BYTES, type Plan } from './plan.js';
import { notSorted, readBatches, type Ranks, type Suffixes } from './suffixes.js';
import { TextWindow } from './text-window.js';

const MEMO_BYTES = 24;
// Most matches that leave a segment end soon after it.
const SPILL_BYTES = 64 * KiB;

interface Dealing {
  readonly plan: Plan;
  readonly suffixes: Suffixes;
  readonly ranks: Ranks;
  /** The task stops early once it has written about this much. */
  readonly diskBytes: number;
  readonly reaches: Lane;
  readonly buckets: Lane[];
  readonly route: Lane;
}

function loadReaches(io: TaskIo, plan: Plan, lane: Lane): number {
  const table = io.arena.allocate((plan.intervals + 1) * plan.reachBytes);
  const close = io.scope();
  const reader = new LaneReader(io, lane, { keep: true });
  for (let at = table, chunk; (chunk = reader.takeChunk()); at += chunk.length) {
    io.ioKernel.copy(at, chunk.byteOffset, chunk.length);
  }
  close();
  return table;
}

/** Returns the rank at which it stopped. */
export const dealPairs = defineTask(
  import.meta.url,
  function* dealPairs(io, args: Dealing, resume: { from: number; written: number } | undefined) {
    const { plan, suffixes, ranks, diskBytes } = args;
    const { deal } = io.kernel(pairsKernel);
    const fixed = [
      BigInt(plan.text.length),
      loadReaches(io, plan, args.reaches),
      plan.reachBytes,
      BigInt(plan.intervalShift),
      BigInt(plan.segmentLength),
      BigInt(plan.offsetBits),
      writeLanes(io, args.buckets),
      new LaneWriter(io, args.route).address,
      plan.codeBytes,
      io.arena.allocate(NOTES_BYTES),
    ] as const;
    let { from, written } = resume ?? { from: ranks.from, written: 0 };
    for (const { address, count, previous } of readBatches(io, suffixes, plan, { from, to: ranks.to })) {
      const bytes = deal(address, count, suffixes.width, previous, ...fixed);
      if (bytes < 0)
        throw notSorted(suffixes, plan, `the order is wrong among entries ${from} to ${from + count - 1}`);
      from += count;
      written += bytes;
      if (written >= diskBytes) break;
      io.progress(Math.max(written / diskBytes, (from - ranks.from) / (ranks.to - ranks.from)));
      if (io.checkpointDue) yield { from, written };
    }
    return from;
  },
);

/** The buckets of one segment with each segment up to it: for each of those, a lane per stripe. */
interface Row {
  readonly plan: Plan;
  readonly row: number;
  readonly columns: { pairs: Lane; matches: Lane }[][];
}

export const comparePairs = defineTask(
  import.meta.url,
  function* comparePairs(io, { plan, row, columns }: Row) {
    const { compare } = io.kernel(pairsKernel);
    const { text, segmentLength } = plan;
    const [offsetBits, symbolShift] = [BigInt(plan.offsetBits), Math.log2(text.symbolBytes)];
    const [high, low] = [0, 1].map(() => new TextWindow(io, text, segmentLength));
    const spillLength = Math.floor(Math.min(SPILL_BYTES, plan.bufferBytes) / text.symbolBytes);
    const spills = [0, 1].map(() => new TextWindow(io, text, spillLength).address);
    const memoCount = Math.ceil(plan.memoBytes / MEMO_BYTES);
    const memos = io.arena.allocate(memoCount * MEMO_BYTES);
    const grid = 2 ** plan.intervalShift * text.symbolBytes;
    const comparer = io.arena.allocateIntegers([
      text.length * text.symbolBytes,
      grid,
      memoCount,
      memos,
      ...spills,
      io.arena.allocate(NOTES_BYTES),
    ]);

    for (const [column, lanes] of columns.entries()) {
      // Lanes that were finished before a crash are empty too.
      const waiting = lanes.filter(({ pairs }) => pairs.start < pairs.end);
      if (waiting.length === 0) continue;
      const other = column === row ? high : low;
      high.moveTo(row * segmentLength);
      other.moveTo(column * segmentLength);
      io.arena.bytes(memos, memoCount * MEMO_BYTES).fill(0);
      for (const { pairs, matches } of waiting) {
        const close = io.scope();
        const [input, output] = [new LaneReader(io, pairs), new LaneWriter(io, matches)];
        for (let chunk; (chunk = input.takeChunk());) {
          compare(
            comparer,
            chunk.byteOffset,
            chunk.length,
            offsetBits,
            symbolShift,
            high.address,
            other.address,
            output.address,
          );
          if (io.checkpointDue) yield;
        }
        close();
      }
      io.progress((column + 1) / columns.length);
    }
  },
);

/** Where a stripe's values go: entries of a file, or varints in a lane. */
export type Sink = { readonly stretch: OutputFile; readonly width: number } | { readonly lane: Lane };

/** Returns the stretch of a file as it then stands. */
export const collectValues = defineTask(
  import.meta.url,
  function* collectValues(
    io,
    args: { plan: Plan; route: Lane; matches: Lane[]; sink: Sink },
    resume: { stretch?: OutputFile } | undefined,
  ) {
    const { plan, sink } = args;
    const { collect } = io.kernel(pairsKernel);
    const stretch = 'stretch' in sink ? { ...(resume?.stretch ?? sink.stretch) } : undefined;
    const output =
      'lane' in sink ? new LaneWriter(io, sink.lane) : new FileWriter(io, stretch!, plan.bufferBytes);
    const matches = readLanes(io, args.matches);
    const routeBytes = args.route.end - args.route.start;
    const route = new LaneReader(io, args.route);
    const settled = (): OutputFile | undefined => {
      output.sync();
      return stretch && { ...stretch };
    };
    for (let done = 0; route.more();) {
      done += route.limit - route.at;
      collect(route.address, plan.codeBytes, matches, output.address, 'width' in sink ? sink.width : 0);
      io.progress(done / routeBytes);
      if (io.checkpointDue) yield { stretch: settled() };
    }
    return settled();
  },
);
