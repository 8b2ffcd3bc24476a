// The two scans of a slice: one sends its pairs to their buckets, and one fetches their matches.
// A bucket keeps its order, so the second finds each match at the head of its bucket, and nothing is sorted.
import { FileWriter, type OutputFile } from '../../io/files/file-cursors.js';
import { defineTask } from '../../io/tasks/task.js';
import { LaneWriter, readLanes } from '../../io/vectors/lane-cursors.js';
import type { Lane } from '../../io/vectors/lane.js';
import { VARINT } from '../../io/wasm/cursor.js';
import { writeChains } from './chains.js';
import { pairsKernel } from './kernels/pairs.host.js';
import { bandSegments, type Plan } from './plan.js';
import { PairReader, type Slice } from './slices.js';

/** Writes the pairs of the buckets [from, to). Returns about how many pairs each band has, be it among those or not. */
export const distributePairs = defineTask(
  import.meta.url,
  function distributePairs(io, args: { plan: Plan; slice: Slice; from: number; to: number; pairs: Lane }) {
    const { plan, from, to } = args;
    const { distribute } = io.kernel(pairsKernel);
    const reader = new PairReader(io, plan, args.slice);
    const { address } = reader.pairing;
    writeChains(io, args.pairs, to - from, (writers) =>
      reader.forEachBatch((count) => distribute(address, count, from, to, writers, plan.pairBytes)),
    );
    const counts: number[] = Array(plan.bands).fill(0);
    reader.segments.forEach(({ pairs }, i) => (counts[Math.floor(i / bandSegments(plan))] += Number(pairs)));
    return counts;
  },
);

/** Where a slice's values go: entries of a file, or varints in a lane. */
export type Target = { readonly output: OutputFile; readonly width: number } | { readonly lane: Lane };

/** Consumes `matches`, in which the buckets follow each other up to their `ends`. Returns the output, if it is a file's. */
export const collectValues = defineTask(
  import.meta.url,
  function collectValues(
    io,
    args: { plan: Plan; slice: Slice; matches: Lane; ends: number[]; target: Target },
  ) {
    const { plan, matches, ends, target } = args;
    const { collect } = io.kernel(pairsKernel);
    const [writer, width] =
      'lane' in target
        ? [new LaneWriter(io, target.lane), VARINT]
        : [new FileWriter(io, target.output, plan.bufferBytes), target.width];
    const sections = ends.map((end, i) => ({ ...matches, start: ends[i - 1] ?? 0, end }));
    const buckets = readLanes(io, sections, { keep: true });
    const reader = new PairReader(io, plan, args.slice);
    const { address } = reader.pairing;
    reader.forEachBatch((count) => collect(address, count, buckets, writer.address, width));
    writer.sync();
    io.report({ ...matches, start: matches.end });
    return 'output' in target ? target.output : undefined;
  },
);
