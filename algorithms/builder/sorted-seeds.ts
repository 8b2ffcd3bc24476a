// The positions of a level's seeds in suffix order, which the builder itself never needs. Each block
// turns its seeds' numbers into positions, and the sequence of block ids interleaves them.
//
// Reads the text once. Memory: as for preinducing, then a buffer a block.
import { seedsKernel } from './kernels/seeds.host.js';
import { LaneReader, LaneWriter, readLanes } from '../../io/vectors/lane-cursors.js';
import type { Lane } from '../../io/vectors/lane.js';
import type { Vector } from '../../io/vectors/scratch.js';
import { defineTask } from '../../io/tasks/task.js';
import type { Workspace } from '../../io/tasks/workspace.js';
import { listBlockStars } from './block-stars.js';
import type { Block, Blocks } from './blocks.js';
import { TextSource } from './text.js';
import { failedCheck } from './verify.js';

/** The seeds as the level below has dealt them (sink.ts). They are left as they are. */
export interface DealtSeeds {
  readonly seeds: Vector;
  readonly seedBytes: number;
  readonly seedIds: Vector;
}

const locateSeeds = defineTask(
  import.meta.url,
  function locateSeeds(
    io,
    args: { block: Block; seeds: Lane; seedBytes: number; output: Lane; width: number },
  ) {
    const { block, width } = args;
    const { text, start, end } = block;
    const output = new LaneWriter(io, args.output);
    const endsText = end === text.length;
    if (block.isLong) return endsText ? undefined : output.write(end, width);

    const steps = io.kernel(seedsKernel);
    const symbols = new TextSource(io, text).load(start, endsText ? end : end + 1);
    const { list, inner } = listBlockStars(io, steps, block, symbols);
    const seeds = new LaneReader(io, args.seeds, { keep: true }).address;
    if (!steps.locateSeeds(seeds, args.seedBytes, list, inner + 1, start, output.address, width)) {
      throw failedCheck(`the recursion returned an S* suffix that is not between ${start} and ${end}`);
    }
  },
);

/** `resume` counts the buffers of ids that are done. */
const interleaveSeeds = defineTask(
  import.meta.url,
  function* interleaveSeeds(
    io,
    args: { ids: Lane; idBytes: number; blocks: Lane[]; output: Lane; width: number },
    resume: number | undefined,
  ) {
    const { interleave } = io.kernel(seedsKernel);
    const ids = new LaneReader(io, args.ids, { backward: true, keep: true });
    const blocks = readLanes(io, args.blocks, { backward: true });
    const output = new LaneWriter(io, args.output).address;
    let done = 0;
    for (; done < (resume ?? 0); done++) ids.takeChunk();
    while (ids.more()) {
      interleave(ids.address, args.idBytes, blocks, output, args.width);
      done++;
      if (io.checkpointDue) yield done;
    }
  },
);

/** Writes the S* positions but the sentinel to lane 0 of `output`, least suffix first, in `width` bytes each. */
export async function writeSortedSeeds(
  workspace: Workspace,
  blocks: Blocks,
  { seeds, seedBytes, seedIds }: DealtSeeds,
  output: Vector,
  width: number,
): Promise<void> {
  const located = workspace.vector('located', { frameBytes: blocks.frameBytes, partBytes: 2 ** 30 });
  await workspace.phase('locate seeds', 0.6, (inner) =>
    inner.map(locateSeeds, blocks.count, blocks.preinduceMemory, (id) => ({
      block: blocks.at(id),
      seeds: seeds.lane(id),
      seedBytes,
      output: located.lane(id),
      width,
    })),
  );
  await workspace.run(interleaveSeeds, {
    ids: seedIds.lane(),
    idBytes: blocks.idBytes,
    blocks: located.lanes(blocks.count),
    output: output.lane(),
    width,
  });
}
