// Names the S*-substrings without inducing: each block's distinct substrings are a sorted run (collect.ts), the
// runs are merged (merge.ts), and each block takes up the names that come back (translate.ts). Real texts
// repeat their substrings so often that the runs are a small part of the text.
//
// Disk: the runs and local names, then the reduced text in their place.
import { bytesFor, largest, prefixSums, sum } from '../../../io/numbers.js';
import type { Workspace } from '../../../io/tasks/workspace.js';
import { groupCount } from '../../../io/vectors/groups.js';
import { Stripes } from '../../../io/vectors/stripes.js';
import { planNaming, planTeam } from '../plan/plan.js';
import { findBounds } from './bounds.js';
import { collectBlocks } from './collect.js';
import { mergeStripes } from './merge.js';
import { reducedText, type Naming } from './reduction.js';

import { countGroups, translateGroups } from './translate.js';
import { droppingOf, paysToDrop } from '../unique/drop.js';
import { tableOf } from '../blocks/table.js';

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
    // A record takes three bytes or more, and a name has a flag.
    return {
      substrings,
      width: Math.min(5, bytesFor(largest(runs.lanes().lanes.map(({ end }) => (2 * end) / 3)))),
    };
  });
  const distribution = { blocks: count, blocksPerGroup, width, batch };
  const merged = await workspace.phase('name', 0.25, (outer) =>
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
  const [nameCounts, uniques] = [0, 1].map((kind) => merged.filter((_, i) => i % 2 === kind));
  const setting = { distribution, firstNames: prefixSums(nameCounts), team };
  const countAll = (outer: Workspace): Promise<number[]> =>
    groups.read<number[]>(
      outer,
      [],
      async (inner, some, kept) =>
        kept.concat(await inner.run(countGroups, { ...setting, groups: some }, team.size)),
      true,
    );
  const drops = outputs.dropped && paysToDrop(sum(uniques), sum(substrings));
  const kept = drops
    ? await workspace.phase('reduce', 0, (outer) => countAll(outer).then(tableOf))
    : undefined;
  const named = { names: sum(nameCounts), substrings, kept, seedBucketLanes: plan.team.size };
  const reduced = reducedText(outputs, named);
  await workspace.phase('reduce', 0.09, (outer) =>
    groups.read<void>(outer, undefined, (inner, some) => {
      const dropping = kept && droppingOf(named, outputs.dropped!, outputs.dropped!.lanes());
      return inner.run(
        translateGroups,
        { ...setting, reduced: { ...reduced, lane: outputs.reduced.lane() }, dropping, groups: some },
        team.size,
      );
    }),
  );
  return named;
};
