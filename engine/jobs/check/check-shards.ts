// `check` of a sharded index: one shard after the other, and after a stop from the first without a verdict.
import { randomSeed } from '../../../checker/fingerprint/karp-rabin.js';
import { fault } from '../../../checker/common/verdict.js';
import { sum } from '../../../io/numbers.js';
import { eachShard, totalStats } from '../../shards/series.js';
import { objectionTo, type ShardedIndex } from '../../shards/manifest.js';
import { absolute } from '../../store/names.js';
import { inputFiles, runResumable } from '../../store/resumable.js';
import { findCheckedFiles, pathsOf } from './check-files.js';
import type { CheckOptions, CheckResult } from './options.js';

type ShardResult = NonNullable<CheckResult['shards']>[number];

export async function checkShards(
  index: ShardedIndex,
  options: CheckOptions,
  checkOne: (prefix: string, options: CheckOptions) => Promise<CheckResult>,
): Promise<CheckResult> {
  const objections = index.shards.map((shard) => objectionTo(index, shard));
  const present = index.shards.flatMap(({ prefix }, i) =>
    objections[i] ? [] : { prefix, path: absolute(prefix) },
  );
  const { method, sparse = false, order } = options;
  const command = {
    command: 'check',
    prefix: index.prefix,
    onlyReads: true,
    input: inputFiles(present.flatMap(({ path }) => pathsOf(findCheckedFiles(path, {})))),
    settings: { method, sparse, order, seed: options.seed },
    options,
  };
  const shards = await runResumable(command, async (run) => {
    run.sayResuming();
    const seed = options.seed ?? run.saved<string>('seed') ?? randomSeed();
    await run.save('seed', seed);
    return eachShard(present, { ...run.options, seed }, async ({ prefix, path }, inner) => {
      const result = run.saved<ShardResult>(path) ?? { prefix, ...(await checkOne(path, inner)) };
      await run.save(path, result);
      return result;
    });
  });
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
    method: shards[0]?.method ?? method!,
    n: index.manifest.n,
    entries: sum(shards.map((shard) => shard.entries)),
    files: {},
    checksumsCompared: true,
    sparse,
    order,
    seed: shards[0]?.seed,
    stats: totalStats(shards.map((shard) => shard.stats)),
    shards,
  };
}
