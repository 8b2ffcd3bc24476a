// Removes what no index needs.
import fs from 'node:fs';
import path from 'node:path';
import { manifestPath, readManifest } from '../format/manifest.js';
import type { JobOptions } from '../options/options.js';
import { diskUse, removeTree } from '../store/folders.js';
import { Staging, withStaging } from '../store/staging.js';
import { filesIn, isBuildFolder, partNameOf, planPath, shardsFolder } from './layout.js';
import { hasOwnFolder, loadBuild, savePlanAs } from './plan.js';
import { isPublished, listedParts, publishedBuild } from './progress.js';
import { refuseWhileQueued } from './slurm/queue.js';

const isStaging = (file: string): boolean => file.endsWith('.building');

/** Other builds' folders, the parts that the index does not list, and what tasks left that were killed as they ended. */
export function unlistedFiles(prefix: string): string[] {
  const listed = listedParts(prefix);
  const others = filesIn(shardsFolder(prefix)).filter(
    (folder) => isBuildFolder(folder) && path.basename(folder) !== listed?.layout.id,
  );
  if (!listed) return others;
  const { layout, names } = listed;
  const isLeft = (file: string): boolean => {
    const isTemporary =
      isStaging(file) || (path.dirname(file) === layout.work && /\.(text|docs)$/.test(file));
    return partNameOf(file) !== undefined && (isTemporary || !names.has(partNameOf(file)));
  };
  return [...others, ...[layout.folder, layout.work].flatMap(filesIn).filter(isLeft)];
}

export async function discard(files: readonly string[], options: JobOptions): Promise<void> {
  for (const file of files) {
    // Each knows its scratch folder under --tmp, and refuses while its task runs.
    for (const folder of (isBuildFolder(file) ? filesIn(file) : [file]).filter(isStaging))
      await (await Staging.open(folder.slice(0, -'.building'.length), options)).discard();
    await removeTree(file, options.signal);
  }
}

/** Returns the bytes freed, or nothing if there was nothing to remove. */
export async function cleanShards(prefix: string, options: JobOptions): Promise<number | undefined> {
  if (!hasOwnFolder(prefix)) return undefined;
  // A manifest that cannot be read may yet be restored, and then needs its shards.
  if (!listedParts(prefix) && fs.existsSync(manifestPath(prefix))) readManifest(prefix);
  const freed = await withStaging(
    planPath(prefix),
    async () => {
      const [latest, published, files] = [loadBuild(prefix), publishedBuild(prefix), unlistedFiles(prefix)];
      if (latest) await refuseWhileQueued(latest.layout);
      let bytes = 0;
      for (const file of files) bytes += await diskUse(file, options.signal);
      await discard(files, options);
      if (published && isPublished(published)) await savePlanAs(planPath(prefix), published.plan);
      else if (!listedParts(prefix) || (latest && !isPublished(latest)))
        fs.rmSync(planPath(prefix), { force: true });
      return files.length > 0 ? bytes : undefined;
    },
    options,
  );
  if (fs.readdirSync(shardsFolder(prefix)).length === 0) fs.rmdirSync(shardsFolder(prefix));
  return freed;
}
