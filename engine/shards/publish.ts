// Publishes the top manifest once every shard is there, and removes what no index needs.
import path from 'node:path';
import { badInput } from '../../io/errors.js';
import { sum } from '../../io/numbers.js';
import { sumUp } from '../corpus/index.js';
import { checkIndexOutputs, staleFiles } from '../format/own-files.js';
import { arraySettings, recordedSettings } from '../jobs/build/settings.js';
import { formatChecksum, manifestPath } from '../format/manifest.js';
import type { JobOptions } from '../options/options.js';
import { restrict } from '../store/access.js';
import { shellWord } from '../store/names.js';
import { withStaging } from '../store/staging.js';
import { discard, unlistedFiles } from './clean.js';
import { shardsFolder } from './layout.js';
import { encodeTopManifest } from './manifest.js';
import { savePlanAs, type ShardedBuild } from './plan.js';
import { isBuilt, isPublished, slicesOf } from './progress.js';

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
  const settings = arraySettings(plan.options);
  const { width } = settings;
  const options = {
    ...recordedSettings(settings),
    ...sumUp(slices, plan.corpus.settings),
    shardSize: plan.shardBytes,
  };
  return encodeTopManifest({ n: sum(shards.map((shard) => shard.n)), symbolBytes, width, options, shards });
}

export async function publishShards(build: ShardedBuild, options: JobOptions): Promise<void> {
  const { prefix, plan, layout } = build;
  const [manifest, outputs] = [describe(build), [manifestPath(prefix)]];
  const inputs = plan.corpus.walk.inputs.map((input) => input.path);
  await withStaging(
    prefix,
    async (staging) => {
      checkIndexOutputs(prefix, { outputs, inputs, force: plan.replaces || isPublished(build) });
      staging.write(outputs[0], manifest);
      await savePlanAs(layout.publishedPlan, plan);
      // An update may have brought a file that is less open.
      restrict(layout.folder, plan.access);
      await staging.publish(outputs, { stale: staleFiles(prefix, outputs, inputs), access: plan.access });
    },
    options,
  );
  await discard(unlistedFiles(prefix), options);
}
