// Publishes the top manifest once every shard is there, and removes what no index needs.
import fs from 'node:fs';
import path from 'node:path';
import { badInput } from '../../io/errors.js';
import { sum } from '../../io/numbers.js';
import { staleFiles } from '../jobs/build/index-layout.js';
import { arraySettings } from '../jobs/build/settings.js';
import { removeTree } from '../store/folders.js';
import { formatChecksum, manifestPath } from '../format/manifest.js';
import type { JobOptions } from '../options/options.js';
import { checkOutputs, shellWord, withStaging } from '../store/staging.js';
import { BUILD_ID, shardsFolder } from './layout.js';
import { encodeTopManifest, readShardedIndex } from './manifest.js';
import type { ShardedBuild } from './plan.js';
import { isBuilt, slicesOf } from './progress.js';

/** The ID of the build whose shards the index at `prefix` lists. */
export function publishedId(prefix: string): string | undefined {
  const shard = readShardedIndex(prefix)?.shards[0];
  return shard && path.basename(path.dirname(shard.prefix));
}

export const isPublished = ({ prefix, plan }: ShardedBuild): boolean => publishedId(prefix) === plan.id;

export const inputsOf = ({ plan }: ShardedBuild): string[] =>
  plan.corpus.walk.inputs.map((input) => input.path);

/** The folders of all builds at `prefix` but those in `kept`. */
export const otherBuilds = (prefix: string, kept: readonly (string | undefined)[]): string[] =>
  fs
    .readdirSync(shardsFolder(prefix))
    .filter((name) => BUILD_ID.test(name) && !kept.includes(name))
    .map((name) => path.join(shardsFolder(prefix), name));

/** Of parts that an earlier plan had and this one has not, and of tasks that were killed as they ended. */
function leftovers({ plan, layout }: ShardedBuild): string[] {
  const parts = new Set(plan.parts.map((part) => part.name));
  const isLeft = (folder: string, name: string): boolean => {
    const part = /^\d+-[0-9a-f]+/.exec(name)?.[0];
    const isTemporary = name.endsWith('.building') || (folder === layout.work && /\.(text|docs)$/.test(name));
    return part !== undefined && (!parts.has(part) || isTemporary);
  };
  return [layout.folder, layout.work].flatMap((folder) =>
    fs
      .readdirSync(folder)
      .filter((name) => isLeft(folder, name))
      .map((name) => path.join(folder, name)),
  );
}

function describe(build: ShardedBuild): Buffer {
  const { prefix, plan, layout } = build;
  const unfinished = (name: string): never => {
    throw badInput(
      `The shard ${layout.shard(name)} is missing, so ${prefix} is not published. See "suffixmill info ${shellWord(prefix)}".`,
    );
  };
  const slices = plan.parts.flatMap((part) => slicesOf(build, part) ?? unfinished(part.name));
  const { symbolBytes } = plan.corpus.settings;
  const shards = slices.map(({ name, text, documents }) => {
    if (!isBuilt(layout.shard(name))) unfinished(name);
    const relative = [path.basename(shardsFolder(prefix)), plan.id, name].join('/');
    return {
      prefix: relative,
      n: text.size / symbolBytes,
      documents,
      checksum: formatChecksum(text.checksum),
    };
  });
  const { width, algorithm, verify } = arraySettings(plan.options);
  const options = {
    algorithm,
    verify,
    ...plan.corpus.options,
    documents: sum(slices.map((slice) => slice.documents)),
    skipped: sum(slices.map((slice) => slice.skipped)),
    shardSize: plan.shardBytes,
  };
  return encodeTopManifest({ n: sum(shards.map((shard) => shard.n)), symbolBytes, width, options, shards });
}

export async function publishShards(build: ShardedBuild, options: JobOptions): Promise<void> {
  const { prefix, plan } = build;
  const [manifest, outputs, inputs] = [describe(build), [manifestPath(prefix)], inputsOf(build)];
  await withStaging(
    prefix,
    (staging) => {
      checkOutputs({ outputs, inputs, force: plan.options.force || isPublished(build) });
      fs.writeFileSync(staging.pathOf(outputs[0]), manifest);
      return staging.publish(outputs, staleFiles(prefix, outputs, inputs));
    },
    options,
  );
  for (const file of [...otherBuilds(prefix, [plan.id]), ...leftovers(build)])
    await removeTree(file, options.signal);
}
