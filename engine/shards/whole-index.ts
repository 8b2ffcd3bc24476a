// `check` of a sharded index.
import { fault } from '../../checker/common/verdict.js';
import { sum } from '../../io/numbers.js';
import type { CheckMethod, CheckOptions, CheckResult } from '../jobs/check/check.js';
import { eachShard, totalStats } from './each-shard.js';
import { objectionTo, type ShardedIndex } from './manifest.js';

export { shardedInfo } from './info.js';

export async function checkShards(
  index: ShardedIndex,
  options: CheckOptions & { readonly method: CheckMethod },
  checkOne: (prefix: string, options: CheckOptions) => Promise<CheckResult>,
): Promise<CheckResult> {
  const objections = index.shards.map((shard) => objectionTo(index, shard));
  const present = index.shards.filter((_, i) => objections[i] === undefined);
  const shards = await eachShard(present, options, async ({ prefix }, inner) => ({
    prefix,
    ...(await checkOne(prefix, inner)),
  }));
  const faults = [
    ...objections.flatMap((objection) => (objection ? [fault('shard', [], [], objection)] : [])),
    ...shards.flatMap(({ prefix, faults }) =>
      faults.map((found) => ({ ...found, message: `Shard ${prefix}: ${found.message}` })),
    ),
  ];
  return {
    ok: faults.length === 0,
    faults,
    falsePassChance: Math.min(1, sum(shards.map((shard) => shard.falsePassChance))),
    method: options.method,
    n: index.manifest.n,
    entries: sum(shards.map((shard) => shard.entries)),
    files: {},
    checksumsCompared: true,
    sparse: options.sparse ?? false,
    order: options.order,
    seed: shards[0]?.seed,
    stats: totalStats(shards.map((shard) => shard.stats)),
    shards,
  };
}
