// The positions of a level's seeds in suffix order, which the builder itself never needs. Each block
// turns its seeds' numbers into positions, and the sequence of block ids interleaves them. The seeds' slices are tagged
// by their batch in the sorted order, so some batches in a row make a stripe.
//
// Reads the text once. Memory: as for preinducing, then two stripes.
import { defineTask } from '../../../io/tasks/task.js';
import { defineWork, Team, type TeamOptions } from '../../../io/tasks/team.js';
import type { Workspace } from '../../../io/tasks/workspace.js';
import { loadGroups, slicesOf, type Distribution } from '../../../io/vectors/groups.js';
import { LaneReader, LaneWriter } from '../../../io/vectors/lane-cursors.js';
import type { Lane } from '../../../io/vectors/lane.js';
import type { Vector } from '../../../io/vectors/scratch.js';
import { StripeReader } from '../../../io/vectors/stripe-reader.js';
import {
  openStripeBuffers,
  Stripes,
  StripeWriter,
  type StripeBuffers,
  type StripeLanes,
} from '../../../io/vectors/stripes.js';
import { listBlockStars } from '../blocks/block-stars.js';
import { blockAt, type Blocks } from '../blocks/blocks.js';
import { TextSource } from '../blocks/text.js';
import { planScans, planTeam, stripeMemory } from '../plan/plan.js';
import { seedPositions } from '../unique/restore.js';
import { failedCheck } from '../verify.js';
import { seedsKernel } from './kernels/seeds.host.js';

/** The seeds as the level below has distributed them (../preinduce/sink.ts). They are left as they are. */
export interface DistributedSeeds {
  readonly groups: Stripes;
  readonly distribution: Distribution;
  readonly ids: Vector;
  readonly hasDropped: boolean;
}

interface Setting {
  readonly blocks: Blocks;
  readonly distribution: Distribution;
  readonly width: number;
  readonly hasDropped: boolean;
  readonly batchesPerStripe: number;
  readonly lastStripe: number;
}

const locating = defineWork(
  import.meta.url,
  function locating(io, args: Setting & { cursors: number; located: StripeBuffers }) {
    const { blocks, distribution, width } = args;
    const source = new TextSource(io, blocks.text);
    const located = new StripeWriter(io, args.located);
    return {
      block(id: number): void {
        const close = io.scope();
        const block = blockAt(blocks, id);
        const { start, end, isLong } = block;
        const load = (): number => source.load(start, Math.min(end + 1, blocks.text.length));
        // A long block's one seed lies at its end.
        const { list, inner } = isLong
          ? { list: io.arena.allocateZeroed(4), inner: 0 }
          : listBlockStars(io, block, load());
        const out = io.arena.allocate((inner + 1) * width);
        const slices = slicesOf(io, args.cursors, id);
        const [table, numbers] = args.hasDropped
          ? [seedPositions(io, list, inner + 1, slices, distribution.width), 2 * (inner + 1)]
          : [list, inner + 1];
        for (const { tag, from, bytes } of slices) {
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
  async function locateSeeds(
    io,
    {
      team: options,
      groups,
      ...args
    }: Setting & { team: TeamOptions; groups: StripeLanes; located: StripeLanes },
    resume?: number,
  ) {
    const located = openStripeBuffers(io, args.located);
    const reader = new StripeReader(io, groups.lanes, {
      blocks: args.blocks.count,
      memory: Team.leftBy(io, options),
      keep: true,
    });
    const team = Team.open(io, locating, { ...args, cursors: reader.cursors, located }, options);
    for await (const { from, to, next } of loadGroups(io, reader, groups, args.distribution, resume)) {
      team.forEach('block', from, to);
      if (io.checkpointDue) await io.checkpoint(next);
    }
  },
);

interface InterleaveArgs {
  readonly lanes: Lane[];
  readonly blocks: number;
  readonly idBytes: number;
  readonly output: Lane;
  readonly width: number;
  readonly memory: number;
  /** What is left of them to read. */
  readonly ids: Lane;
}

const interleaveSeeds = defineTask(
  import.meta.url,
  async function interleaveSeeds(io, args: InterleaveArgs, resume?: Lane) {
    const { lanes, blocks, width, memory } = args;
    const ids = new LaneReader(io, { ...(resume ?? args.ids) }, { backward: true, keep: true });
    const output = new LaneWriter(io, args.output).address;
    const paging = {
      largestRecord: width,
      wholeRecords: (_: number, bytes: number) => bytes - (bytes % width),
    };
    const reader = new StripeReader(io, lanes, { blocks, memory, backward: true, paging });
    for (let index = 0; index < lanes.length; index++) {
      for (let left = await reader.loadAhead(index); left > 0; left -= 2 ** 16) {
        io.kernel(seedsKernel).interleave(
          ids.address,
          args.idBytes,
          Math.min(left, 2 ** 16),
          reader.cursors,
          output,
          width,
        );
      }
      reader.release(index);
      if (io.checkpointDue) await io.checkpoint(ids.rest);
    }
    return ids.rest;
  },
);

/** Writes the `count` S* positions but the sentinel to lane 0 of `output`, least suffix first, in `width` bytes each. */
export async function writeSortedSeeds(
  workspace: Workspace,
  blocks: Blocks,
  { groups, distribution, ids, hasDropped }: DistributedSeeds,
  { count, width, positions }: { count: number; width: number; positions: Vector },
): Promise<void> {
  const { limits } = workspace;
  const { stripes, buffers } = planScans(limits, blocks, false);
  const batches = Math.ceil(count / distribution.batch);
  const batchesPerStripe = Math.ceil(batches / stripes);
  const located = new Stripes(workspace, 'located', Math.ceil(batches / batchesPerStripe), buffers);
  const team = planTeam(limits, blocks);
  const setting = {
    blocks,
    distribution,
    hasDropped,
    width,
    batchesPerStripe,
    lastStripe: located.count - 1,
    team,
  };
  await workspace.phase('locate seeds', 0.6, (outer) =>
    groups.read<void>(
      outer,
      undefined,
      (inner, some) =>
        inner.run(locateSeeds, { ...setting, groups: some, located: located.lanes() }, team.size),
      true,
    ),
  );
  const sizes = {
    blocks: blocks.count,
    idBytes: blocks.idBytes,
    width,
    memory: stripeMemory(limits, blocks.count),
  };
  await located.read(workspace, ids.lane(), (inner, { lanes }, rest) =>
    inner.run(interleaveSeeds, { ...sizes, lanes, ids: rest, output: positions.lane() }),
  );
}
