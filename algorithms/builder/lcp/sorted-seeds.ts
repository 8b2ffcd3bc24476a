// The positions of a level's seeds in suffix order, which the builder itself never needs. Each block
// turns its seeds' numbers into positions, and the sequence of block ids interleaves them. The seeds' slices are tagged
// by their batch in the sorted order, so some batches in a row make a stripe.
//
// Reads the text once. Memory: as for preinducing, then two stripes.
import { defineTask } from '../../../io/tasks/task.js';
import { defineWork, Team, type TeamOptions } from '../../../io/tasks/team.js';
import type { Workspace } from '../../../io/tasks/workspace.js';
import { GroupReader, slicesOf } from '../../../io/vectors/groups.js';
import { LaneReader, LaneWriter } from '../../../io/vectors/lane-cursors.js';
import type { Lane } from '../../../io/vectors/lane.js';
import type { Vector } from '../../../io/vectors/scratch.js';
import { fixedRecords, StripeReader } from '../../../io/vectors/stripe-reader.js';
import {
  openStripeBuffers,
  Stripes,
  StripeWriter,
  type StripeBuffers,
  type StripeLanes,
} from '../../../io/vectors/stripes.js';
import { listBlockStars } from '../blocks/block-stars.js';
import { blockAt, loadBlocks, type Blocks, type LoadedBlocks } from '../blocks/blocks.js';
import { TextSource } from '../blocks/text.js';
import { planScans, planTeam, type SeedPlan } from '../plan/plan.js';
import { seedPositions } from '../unique/restore.js';
import { failedCheck } from '../verify.js';
import { seedsKernel } from './kernels/seeds.host.js';

/** The seeds as the level below has distributed them (../preinduce/sink.ts). They are left as they are. */
export type DistributedSeeds = SeedPlan & { readonly groups: Stripes; readonly ids: Vector };

interface Setting extends SeedPlan {
  readonly width: number;
  readonly batchesPerStripe: number;
  readonly lastStripe: number;
}

const locating = defineWork(
  import.meta.url,
  function locating(io, args: Setting & { blocks: LoadedBlocks; cursors: number; located: StripeBuffers }) {
    const { blocks, distribution, width } = args;
    const source = new TextSource(io, blocks.text);
    const located = new StripeWriter(io, args.located);
    return {
      block(id: number): void {
        const close = io.scope();
        const block = blockAt(io, blocks, id);
        const { start, end, isLong } = block;
        const load = (): number => source.load(start, Math.min(end + 1, blocks.text.length));
        // A long block's one seed lies at its end.
        const { list, inner } = isLong
          ? { list: io.arena.allocateZeroed(4), inner: 0 }
          : listBlockStars(io, block, load());
        const out = io.arena.allocate((inner + 1) * width);
        const slices = () => slicesOf(io, args.cursors, id);
        const [table, numbers] = seedPositions(io, list, inner + 1, slices(), args);
        for (const { tag, from, bytes } of slices()) {
          const count = bytes / distribution.width;
          const { locateSeeds } = io.kernel(seedsKernel);
          if (
            count > inner + 1 ||
            !locateSeeds(from, count, distribution.width, table, numbers, isLong ? end : start, out, width)
          ) {
            throw failedCheck(`the recursion returned an S* suffix that is not between ${start} and ${end}`);
          }
          located.append(
            args.lastStripe - Math.floor(tag / args.batchesPerStripe),
            id,
            count,
            out,
            count * width,
          );
        }
        close();
      },
    };
  },
);

const locateSeeds = defineTask(
  import.meta.url,
  function locateSeeds(
    io,
    args: Setting & { blocks: Blocks; team: TeamOptions; groups: StripeLanes; located: StripeLanes },
    next: number,
  ) {
    const [blocks, located] = [loadBlocks(io, args.blocks), openStripeBuffers(io, args.located)];
    const reader = new GroupReader(io, args.groups, args.distribution, args.team, true);
    const team = Team.open(io, locating, { ...args, blocks, cursors: reader.cursors, located }, args.team);
    return reader.forEachGroup(next, (from, to) => team.forEach('block', from, to), Number);
  },
);

const SEEDS_PER_CALL = 2 ** 16;

/** Its state is what is left of the seeds' ids. */
const interleaveSeeds = defineTask(
  import.meta.url,
  async function interleaveSeeds(
    io,
    args: { lanes: Lane[]; blocks: Blocks; output: Lane; width: number },
    rest: Lane,
  ) {
    const { lanes, blocks, width } = args;
    const ids = new LaneReader(io, rest, { backward: true, keep: true });
    const output = new LaneWriter(io, args.output).address;
    const reader = new StripeReader(io, lanes, {
      blocks: blocks.count,
      memory: io.arena.available,
      backward: true,
      paging: fixedRecords(width),
    });
    const { interleave } = io.kernel(seedsKernel);
    await reader.forEach(
      (left) => {
        for (; left > 0; left -= SEEDS_PER_CALL)
          interleave(
            ids.address,
            blocks.idBytes,
            Math.min(left, SEEDS_PER_CALL),
            reader.cursors,
            output,
            width,
          );
      },
      () => ids.rest,
    );
    return ids.rest;
  },
);

/** Writes the `count` S* positions but the sentinel to lane 0 of `output`, least suffix first, in `width` bytes each. */
export async function writeSortedSeeds(
  workspace: Workspace,
  blocks: Blocks,
  { groups, ids, ...plan }: DistributedSeeds,
  { count, width, positions }: { count: number; width: number; positions: Vector },
): Promise<void> {
  const { limits } = workspace;
  const { stripes, buffers } = planScans(limits, blocks, false);
  const batches = Math.ceil(count / plan.distribution.batch);
  const batchesPerStripe = Math.ceil(batches / stripes);
  const located = new Stripes(workspace, 'located', Math.ceil(batches / batchesPerStripe), buffers);
  const team = planTeam(limits, blocks, 'preinduce');
  const setting = { ...plan, blocks, width, batchesPerStripe, lastStripe: located.count - 1 };
  const argsOf = (some: StripeLanes) => ({ ...setting, team, groups: some, located: located.lanes() });
  await workspace.phase('locate seeds', 0.6, (inner) =>
    groups.read(inner, locateSeeds, argsOf, { state: 0, threads: team.size, keep: true }),
  );
  await located.read(
    workspace,
    interleaveSeeds,
    ({ lanes }) => ({ lanes, blocks, width, output: positions.lane() }),
    { state: ids.lane() },
  );
}
