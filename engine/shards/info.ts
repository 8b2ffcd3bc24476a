// `info` of a sharded index, or of its unfinished build.
import fs from 'node:fs';
import { sum } from '../../io/numbers.js';
import { findPrefix, manifestPath, type Manifest } from '../format/manifest.js';
import { planPath } from './layout.js';
import { findPlanned, findShardedIndex, objectionTo, TOP_VERSION } from './manifest.js';
import { loadBuild, type ShardedBuild } from './plan.js';
import { isBuilt, isPublished } from './progress.js';
import { queueOf } from './slurm/queue.js';
import { shardStates, type ShardState } from './states.js';

export interface ShardedInfo extends Pick<Manifest, 'n' | 'symbolBytes' | 'width' | 'options'> {
  readonly prefix: string;
  readonly formatVersion: number;
  readonly files: Record<string, never>;
  readonly complete: boolean;
  readonly shards: readonly ShardState[];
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
export async function shardedInfo(index: string): Promise<ShardedInfo | undefined> {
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
