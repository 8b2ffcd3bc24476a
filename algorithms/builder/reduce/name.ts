// Names the S*-substrings without inducing: each block's distinct substrings are a sorted run (collect.ts), the
// runs are merged (merge.ts), and each block turns its local names into the names that come back. Real texts
// repeat their substrings so often that the runs are a small part of the text.
//
// Disk: the runs and local names, then the reduced text in their place.
import { bytesFor, largest, prefixSums, sum } from '../../../io/numbers.js';
import { defineTask } from '../../../io/tasks/task.js';
import { defineWork, Team, type TeamOptions } from '../../../io/tasks/team.js';
import { groupCount, loadGroups, slicesOf, type Distribution } from '../../../io/vectors/groups.js';
import { StripeReader } from '../../../io/vectors/stripe-reader.js';
import { Stripes, type StripeLanes } from '../../../io/vectors/stripes.js';
import { PieceWriter, TextLayout, type LaneText } from '../blocks/text.js';
import { planNaming, planTeam } from '../plan/plan.js';
import { findBounds } from './bounds.js';
import { collectBlocks, LOCAL_NAMES_TAG } from './collect.js';
import { nameKernel } from './kernels/name.host.js';
import { mergeStripes } from './merge.js';
import { reducedText, type Naming } from './reduction.js';

interface Setting {
  readonly reduced: LaneText;
  readonly distribution: Distribution;
  /** The name that each stripe's count from. */
  readonly firstNames: readonly number[];
}

const translating = defineWork(
  import.meta.url,
  function translating(io, args: Setting & { cursors: number }) {
    const { reduced, firstNames } = args;
    const { width } = args.distribution;
    const { loadNames, translate } = io.kernel(nameKernel);
    const layout = new TextLayout(reduced);
    return {
      block(id: number): void {
        const [local, ...names] = slicesOf(io, args.cursors, id);
        if (!local) return;
        const close = io.scope();
        const distinct = sum(names.map(({ bytes }) => bytes)) / width;
        const table = io.arena.allocate(8 * distinct);
        let next = table;
        for (const { tag, from, bytes } of names) {
          next = loadNames(from, from + bytes, width, firstNames[tag - LOCAL_NAMES_TAG - 1], next);
        }
        const out = new PieceWriter(io, layout, id).address;
        translate(local.from, local.from + local.bytes, bytesFor(distinct), table, out, reduced.symbolBytes);
        close();
      },
    };
  },
);

const translateGroups = defineTask(
  import.meta.url,
  async function translateGroups(
    io,
    { team: options, groups, ...args }: Setting & { team: TeamOptions; groups: StripeLanes },
    resume?: number,
  ) {
    const { reduced, distribution } = args;
    const reader = new StripeReader(io, groups.lanes, {
      blocks: distribution.blocks,
      memory: Team.leftBy(io, options),
    });
    const team = Team.open(io, translating, { ...args, cursors: reader.cursors }, options);
    const { offsets } = new TextLayout(reduced);
    for await (const { from, to, next } of loadGroups(io, reader, groups, distribution, resume)) {
      team.forEach('block', from, to);
      io.report({ ...reduced.lane, end: offsets[to] });
      if (io.checkpointDue) await io.checkpoint(next);
    }
  },
);

export const nameByMerging: Naming = async (workspace, blocks, outputs) => {
  const { limits } = workspace;
  const { text, count } = blocks;
  const team = planTeam(limits, blocks);
  const { bounds, runBytes } = await workspace.phase('collect', 0.02, (inner) => findBounds(inner, blocks));
  const plan = planNaming(limits, blocks, runBytes);
  const { inlineBytes, blocksPerGroup, batch } = plan;
  const runs = new Stripes(workspace, 'runs', bounds.length + 1, plan.runBuffers);
  const groups = new Stripes(
    workspace,
    'names',
    groupCount({ blocks: count, blocksPerGroup }),
    plan.nameBuffers,
  );

  const { substrings, width } = await workspace.phase('collect', 0.63, async (inner) => {
    const args = {
      blocks,
      bounds,
      inlineBytes,
      blocksPerGroup,
      team,
      runs: runs.lanes(),
      groups: groups.lanes(),
    };
    const substrings = await inner.run(collectBlocks, args, team.size);
    // A record takes three bytes or more.
    return {
      substrings,
      width: Math.min(5, bytesFor(largest(runs.lanes().lanes.map(({ end }) => end / 3)))),
    };
  });
  const distribution = { blocks: count, blocksPerGroup, width, batch };
  const nameCounts = await workspace.phase('name', 0.25, (outer) =>
    runs.read<number[]>(outer, [], async (inner, some, counts) => {
      const seedBuckets = outputs.seedBuckets.lanes(plan.team.size);
      const args = {
        text,
        inlineBytes,
        maxStripeBytes: limits.maxStripeBytes,
        distribution,
        seedBuckets,
        team: plan.team,
      };
      return [
        ...counts,
        ...(await inner.run(mergeStripes, { ...args, runs: some, groups: groups.lanes() }, plan.team.size)),
      ];
    }),
  );
  const named = { names: sum(nameCounts), substrings, seedBucketLanes: plan.team.size };
  await workspace.phase('reduce', 0.09, (outer) =>
    groups.read<void>(outer, undefined, (inner, some) => {
      const args = {
        reduced: reducedText(outputs, named),
        distribution,
        firstNames: prefixSums(nameCounts),
        team,
      };
      return inner.run(translateGroups, { ...args, groups: some }, team.size);
    }),
  );
  return named;
};
