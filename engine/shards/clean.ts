import fs from 'node:fs';
import path from 'node:path';
import { sum } from '../../io/numbers.js';
import { diskUse, removeTree } from '../store/folders.js';
import type { JobOptions } from '../options/options.js';
import { Staging, withStaging } from '../store/staging.js';
import { planPath, shardsFolder } from './layout.js';
import { loadBuild } from './plan.js';
import { otherBuilds, publishedId } from './publish.js';
import { refuseWhileQueued } from './slurm/queue.js';

/** Removes the shards that no index lists. Returns the bytes freed, or nothing if there were none. */
export async function cleanShards(prefix: string, options: JobOptions): Promise<number | undefined> {
  // A folder of that name may be anyone's.
  if (!fs.existsSync(planPath(prefix))) return undefined;
  const freed = await withStaging(
    planPath(prefix),
    async () => {
      const [build, kept] = [loadBuild(prefix), publishedId(prefix)];
      if (build) await refuseWhileQueued(build.layout);
      const sizes: number[] = [];
      for (const folder of otherBuilds(prefix, [kept])) {
        sizes.push(await diskUse(folder, options.signal));
        // Each knows its scratch folder under --tmp, and refuses while its task runs.
        for (const name of fs.readdirSync(folder).filter((name) => name.endsWith('.building'))) {
          await (await Staging.open(path.join(folder, path.basename(name, '.building')), options)).discard();
        }
        await removeTree(folder, options.signal);
      }
      if (build?.plan.id !== kept) fs.rmSync(planPath(prefix), { force: true });
      return sizes.length > 0 ? sum(sizes) : undefined;
    },
    options,
  );
  if (fs.readdirSync(shardsFolder(prefix)).length === 0) fs.rmdirSync(shardsFolder(prefix));
  return freed;
}
