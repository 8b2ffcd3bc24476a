// Names the S*-substrings without inducing: each block's distinct substrings are a sorted run (collect.ts), the
// runs are merged (merge.ts), and each block takes up the names that come back (translate.ts). Real texts
// repeat their substrings so often that the runs are a small part of the text.
//
// Disk: the runs and local names, then the reduced text in their place.
import { bytesFor, largest } from '../../../io/numbers.js';
import { plainBufferBytes } from '../../../io/tasks/workspace.js';
import { groupCount } from '../../../io/vectors/groups.js';
import { Stripes } from '../../../io/vectors/stripes.js';
import { countsIn, tableVector } from '../../../io/vectors/table.js';
import { planNaming, planTeam } from '../plan/plan.js';
import { droppingOf, paysToDrop } from '../unique/drop.js';
import { findBounds } from './bounds.js';
import { collectBlocks } from './collect.js';
import { mergeStripes } from './merge.js';
import type { Naming } from './reduction.js';
import { translateGroups } from './translate.js';

export const nameByMerging: Naming = async (workspace, blocks, outputs) => {
  const { limits } = workspace;
  const { text, count } = blocks;
  const team = planTeam(limits, blocks, 'collect');
  const [bounds, nameCounts] = ['bounds', 'namecounts'].map((name) => tableVector(workspace, name));
  const { stripes, runBytes } = await workspace.phase('collect', 0.02, (inner) =>
    inner.run(findBounds, { blocks, limits, bounds: bounds.lane() }, team.size),
  );
  const plan = planNaming(limits, blocks, runBytes);
  const { inlineBytes, blocksPerGroup, batch } = plan;
  const runs = new Stripes(workspace, 'runs', stripes, plan.runBuffers);
  const groups = new Stripes(
    workspace,
    'names',
    groupCount({ blocks: count, blocksPerGroup }),
    plan.nameBuffers,
  );

  const { seeds, width } = await workspace.phase('collect', 0.63, async (inner) => {
    const lanes = {
      bounds: bounds.lane(),
      seeds: outputs.seeds.lane(),
      runs: runs.lanes(),
      groups: groups.lanes(),
    };
    await inner.run(
      collectBlocks,
      { blocks, stripes, inlineBytes, blocksPerGroup, team, ...lanes },
      team.size,
    );
    // A record takes three bytes or more, and a name has a flag.
    const mostNames = largest(runs.lanes().lanes.map(({ end }) => (2 * end) / 3));
    return { seeds: await countsIn(inner, outputs.seeds.lane()), width: Math.min(5, bytesFor(mostNames)) };
  });

  const distribution = { blocks: count, blocksPerGroup, width, batch };
  const { names, uniques } = await workspace.phase('name', 0.25, async (inner) => {
    const setting = {
      text,
      inlineBytes,
      maxStripeBytes: limits.maxStripeBytes,
      distribution,
      team: plan.team,
    };
    const lanes = () => ({
      groups: groups.lanes(),
      names: nameCounts.lane(),
      seedBuckets: outputs.seedBuckets.lanes(plan.team.size),
    });
    const { uniques } = await runs.read(
      inner,
      mergeStripes,
      (some) => ({ ...setting, ...lanes(), runs: some }),
      {
        state: { next: 0, uniques: 0 },
        threads: plan.team.size,
      },
    );
    return { names: await countsIn(inner, nameCounts.lane()), uniques };
  });

  const named = { names: names.total, seeds, seedBucketLanes: plan.team.size };
  const dropped = paysToDrop(uniques, seeds.total - 1) ? outputs.dropped : undefined;
  return workspace.phase('reduce', 0.09, async (inner) => {
    const setting = {
      distribution,
      names,
      team: planTeam(limits, blocks, 'translate'),
      bufferBytes: 2 * plainBufferBytes(limits),
    };
    const lanes = () => ({
      reduced: outputs.reduced.lane(),
      kept: outputs.kept.lane(),
      dropping: dropped && droppingOf(named, dropped, dropped.lanes()),
    });
    await groups.read(inner, translateGroups, (some) => ({ ...setting, ...lanes(), groups: some }), {
      state: { next: 0, rest: new Uint8Array(0) },
      threads: team.size,
    });
    return { ...named, kept: dropped && (await countsIn(inner, outputs.kept.lane())) };
  });
};
