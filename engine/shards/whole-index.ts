// `check` and `info` of a sharded index.
import fs from 'node:fs';
import { fault } from '../../checker/shared/verdict.js';
import { sum } from '../../io/numbers.js';
import type { CheckMethod, CheckOptions, CheckResult } from '../jobs/check/check.js';
import type { IndexInfo } from '../jobs/info/info.js';
import { findPrefix, manifestPath } from '../format/manifest.js';
import { eachShard, totalStats } from './each-shard.js';
import { planPath } from './layout.js';
import { findPlanned, findShardedIndex, objectionTo, TOP_VERSION, type ShardedIndex } from './manifest.js';
import { loadBuild, type ShardedBuild } from './plan.js';
import { isBuilt, isPublished } from './progress.js';
import { queueOf } from './slurm/queue.js';
import { shardStates, type ShardState } from './states.js';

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

/** The build at `index`, unless all of it is published or another index has come since. */
function unfinishedBuild(index: string): ShardedBuild | undefined {
  const prefix = findPlanned(index);
  const build = prefix === undefined ? undefined : loadBuild(prefix);
  if (!build || findPrefix(build.prefix) === undefined) return build;
  if (isPublished(build))
    return shardStates(build).some(({ state }) => state !== 'built') ? build : undefined;
  const timeOf = (file: string): number => fs.statSync(file).mtimeMs;
  return timeOf(planPath(build.prefix)) >= timeOf(manifestPath(build.prefix)) ? build : undefined;
}

/** Nothing, if `index` is neither a sharded index nor a build of one. */
export async function shardedInfo(index: string): Promise<IndexInfo | undefined> {
  const build = unfinishedBuild(index);
  if (build) {
    const { corpus, options, shardBytes } = build.plan;
    const shards = shardStates(build, await queueOf(build.layout));
    return {
      prefix: build.prefix,
      formatVersion: TOP_VERSION,
      n: sum(shards.map((shard) => shard.n ?? 0)),
      symbolBytes: corpus.settings.symbolBytes,
      width: options.width ?? 5,
      options: { ...corpus.options, shardSize: shardBytes },
      files: {},
      complete: false,
      shards,
    };
  }
  const found = findShardedIndex(index);
  if (!found) return undefined;
  const shards = found.shards.map((shard): ShardState => {
    const { prefix, n, documents } = shard;
    const isThere = isBuilt(prefix) && !objectionTo(found, shard);
    return { prefix, state: isThere ? 'built' : 'missing', n, documents };
  });
  const { version, n, symbolBytes, width, options } = found.manifest;
  const complete = shards.every(({ state }) => state === 'built');
  return {
    prefix: found.prefix,
    formatVersion: version,
    n,
    symbolBytes,
    width,
    options,
    files: {},
    complete,
    shards,
  };
}
