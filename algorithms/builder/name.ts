// Names the S*-substrings without inducing: each block's distinct substrings are a sorted run, the
// runs are merged, equal substrings get one name, and the names go back to the blocks. Real texts
// repeat their substrings so often that the runs are a small part of the text.
//
// Where memory allows, each thread merges one range of the substrings (name-ranges.ts).
//
// Memory: two buffers a block for each range. Disk: the runs and local names, then the reduced text
// in their place.
import { CURSOR_BYTES } from '../../io/wasm/cursor.js';
import { nameKernel } from './kernels/name.host.js';
import type { Lane } from '../../io/vectors/lane.js';
import { LaneReader, LaneWriter, readLanesAhead, writeLanes } from '../../io/vectors/lane-cursors.js';
import { bytesFor, prefixSums, sum } from '../../io/numbers.js';
import type { Vector } from '../../io/vectors/scratch.js';
import { mergerBytes } from '../../io/sorter/sorter.js';
import { defineTask, type TaskIo } from '../../io/tasks/task.js';
import { collectBlock, inlineBytesOf } from './collect.js';
import { findRangeBounds } from './name-ranges.js';
import { chunkSymbols, planMerge } from './plan.js';
import type { Naming } from './reduction.js';
import { TextSource, type Text } from './text.js';

interface MergeArgs {
  readonly text: Text;
  readonly chunk: number;
  readonly runs: Lane[];
  readonly names: Lane[];
  readonly nameBytes: number;
  readonly seedBuckets: Lane;
}

/** For two substrings that agree in all that their records hold. */
function textComparison(io: TaskIo, { text, chunk }: MergeArgs): number {
  const sides = [0, 1].map(() => ({
    source: new TextSource(io, text),
    buffer: io.arena.allocate(chunk * text.symbolBytes),
  }));
  const { compareSymbols } = io.kernel(nameKernel);
  return io.callback((a, b, length) => {
    let order = 0;
    for (let done = 0; done < length && order === 0; done += chunk) {
      const count = Math.min(chunk, length - done);
      sides.forEach(({ source, buffer }, side) => source.read((side === 0 ? a : b) + done, count, buffer));
      order = compareSymbols(sides[0].buffer, sides[1].buffer, count, text.symbolBytes);
    }
    return order;
  });
}

export const mergeRuns = defineTask(
  import.meta.url,
  function* mergeRuns(io, args: MergeArgs, resume?: number) {
    const { text, runs, nameBytes } = args;
    const { startNaming, hasMore, giveNames } = io.kernel(nameKernel);
    const { arena } = io;
    const order = io.struct(
      [
        inlineBytesOf(runs[0]),
        text.symbolBytes,
        textComparison(io, args),
        arena.allocate(CURSOR_BYTES),
        arena.allocate(CURSOR_BYTES),
        arena.allocate(runs[0].shape.frameBytes),
      ],
      [0n],
    );
    const merger = arena.allocate(mergerBytes(runs.length));
    const names = writeLanes(io, args.names);
    const seedBuckets = new LaneWriter(io, args.seedBuckets).address;
    startNaming(merger, order, readLanesAhead(io, runs, 0), runs.length);

    let name = resume ?? 0;
    while (hasMore(merger)) {
      name = giveNames(merger, name, args.chunk, names, nameBytes, seedBuckets);
      if (io.checkpointDue) yield name;
    }
    return name;
  },
);

interface TranslateArgs {
  readonly distinct: number;
  /** For each range, the block's names in it, and the name that they count from. */
  readonly names: Lane[];
  readonly firstNames: readonly number[];
  readonly nameBytes: number;
  readonly localNames: Lane;
  readonly reduced: Lane;
  readonly reducedBytes: number;
}

const translateBlock = defineTask(import.meta.url, function translateBlock(io, args: TranslateArgs) {
  const { loadNames, translate } = io.kernel(nameKernel);
  const table = io.arena.allocate(8 * args.distinct);
  let next = table;
  args.names.forEach((names, range) => {
    const close = io.scope();
    next = loadNames(new LaneReader(io, names).address, args.nameBytes, args.firstNames[range], next) >>> 0;
    close();
  });
  const [localNames, out] = [new LaneReader(io, args.localNames), new LaneWriter(io, args.reduced)];
  translate(localNames.address, bytesFor(args.distinct), table, out.address, args.reducedBytes);
});

export const nameByMerging: Naming = async (workspace, blocks, { reduced, seedBuckets }, share) => {
  const { limits } = workspace;
  const { text, count, taskMemory } = blocks;
  const { mostRanges, frameBytes, memory } = planMerge(limits, count);
  const partBytes = (blocks.size * text.symbolBytes) / (2 * mostRanges);
  const runs = workspace.vector('runs', { frameBytes, partBytes });
  const localNames = workspace.vector('localnames', { frameBytes: limits.maxFrameBytes, aligned: true });
  const globalNames = workspace.vector('names', { frameBytes, aligned: true });
  const lanesOfRange = (vector: Vector, range: number): Lane[] =>
    Array.from({ length: count }, (_, id) => vector.lane(range * count + id));
  const lanesOfBlock = (vector: Vector, id: number, ranges: number): Lane[] =>
    Array.from({ length: ranges }, (_, range) => vector.lane(range * count + id));

  const { collected, ranges } = await workspace.phase('collect', 0.7 * share, async (inner) => {
    const bounds = await inner.phase('', 0.02, (sampling) => findRangeBounds(sampling, blocks));
    const ranges = bounds.length + 1;
    const collected = await inner.map(
      collectBlock,
      count,
      taskMemory,
      (id) => ({
        block: blocks.at(id),
        runs: lanesOfBlock(runs, id, ranges),
        bounds,
        localNames: localNames.lane(id),
      }),
      (id) => blocks.stretchesAt(id),
    );
    return { collected, ranges };
  });
  const nameBytes = bytesFor(sum(collected.map(({ distinct }) => distinct)));
  const nameCounts = await workspace.phase('name', 0.2 * share, async (inner) => {
    const argsOf = (range: number): MergeArgs => ({
      text,
      chunk: chunkSymbols(limits, text),
      runs: lanesOfRange(runs, range),
      names: lanesOfRange(globalNames, range),
      nameBytes,
      seedBuckets: seedBuckets.lane(range),
    });
    return ranges > 1
      ? inner.map(mergeRuns, ranges, memory, argsOf)
      : [await inner.run(mergeRuns, argsOf(0))];
  });
  const names = sum(nameCounts);
  await workspace.phase('reduce', 0.1 * share, async (inner) => {
    await inner.map(
      translateBlock,
      count,
      taskMemory,
      (id) => ({
        distinct: collected[id].distinct,
        names: lanesOfBlock(globalNames, id, ranges),
        firstNames: prefixSums(nameCounts),
        nameBytes,
        localNames: localNames.lane(id),
        reduced: reduced.lane(id),
        reducedBytes: bytesFor(names),
      }),
      (id) => [...lanesOfBlock(globalNames, id, ranges), localNames.lane(id)],
    );
  });
  return { names, substrings: collected.map(({ substrings }) => substrings), seedBucketLanes: ranges };
};
