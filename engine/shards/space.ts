// Holds all the shards that are still to come against the free disk. Each one's build checks its own needs.
import fs from 'node:fs';
import { SuffixmillError } from '../../io/errors.js';
import { formatBytes, sum } from '../../io/numbers.js';
import type { BuildPlan } from '../jobs/build/plan.js';
import { shardsFolder } from './layout.js';
import type { ShardedBuild } from './plan.js';
import { slicesOf } from './progress.js';

export function checkShardSpace(build: ShardedBuild, shard: BuildPlan): void {
  const { plan, prefix } = build;
  const unread = sum(plan.parts.map((part) => (slicesOf(build, part) ? 0 : part.estimatedBytes)));
  const needed = unread * (1 + shard.outputBytes / shard.n / plan.corpus.settings.symbolBytes);
  const { blocks, bavail, bsize } = fs.statfsSync(shardsFolder(prefix));
  if (blocks === 0 || needed <= bavail * bsize) return;
  throw new SuffixmillError(
    'RESOURCE',
    `The shards need about ${formatBytes(needed)} in ${shardsFolder(prefix)}, where ${formatBytes(bavail * bsize)} is free. Free some space, name another disk with -o, or start anyway with --no-space-check.`,
  );
}
