// Holds all the shards that are still to come against the free disk. Each one's build checks its own needs.
import { SuffixmillError } from '../../io/errors.js';
import { formatBytes, sum } from '../../io/numbers.js';
import type { BuildPlan } from '../jobs/build/plan.js';
import { freeSpace } from '../store/free-space.js';
import { shown } from '../store/names.js';
import { shardsFolder } from './layout.js';
import type { ShardedBuild } from './plan.js';
import { slicesOf } from './progress.js';

export function checkShardSpace(build: ShardedBuild, shard: BuildPlan): void {
  const { plan, prefix } = build;
  const unread = sum(plan.parts.map((part) => (slicesOf(build, part) ? 0 : part.estimatedBytes)));
  const needed = unread * (1 + shard.outputBytes / shard.n / plan.corpus.settings.symbolBytes);
  const free = freeSpace(shardsFolder(prefix)).bytes;
  if (needed <= free) return;
  throw new SuffixmillError(
    'RESOURCE',
    `The shards need about ${formatBytes(needed)} in ${shown(shardsFolder(prefix))}, where ${formatBytes(free)} is free. Free some space, name another disk with -o, or start anyway with --no-space-check.`,
  );
}
