// From inputs to a sharded index, on this machine or on a Slurm cluster.
import fs from 'node:fs';
import path from 'node:path';
import { withDir } from 'tmp-promise';
import { badInput, explained } from '../../io/errors.js';
import { sum } from '../../io/numbers.js';
import { counted } from '../corpus/file-names.js';
import type { BuildPlan } from '../jobs/build/plan.js';
import { checkArguments } from '../../io/options/arguments.js';
import { makeFolder } from '../store/access.js';
import { shellWord, shown, stagingFolder } from '../store/names.js';
import { withStaging } from '../store/staging.js';
import { workflowOf } from './build-steps.js';
import { filesIn, Layout, planPath, shardsFolder } from './layout.js';
import { SHARD_OPTIONS, type ShardOptions } from './options.js';
import { hasOwnFolder, tasksOf, type Part } from './plan.js';
import { draftPlan, outputBytesFor, resolveRequest, savePlan, type Draft, type Request } from './planning.js';
import { isPublished, slicesOf } from './progress.js';
import { arrayLimit, requireSlurm } from './slurm/client.js';
import { namedCluster } from './slurm/options.js';
import { queueOf } from './slurm/queue.js';
import { scriptsFor } from './slurm/submissions.js';
import { shardStates, type ShardState } from './states.js';
import { runHere } from './steps/local.js';

export interface ShardsResult {
  readonly prefix: string;
  /** Whether the index answers queries. Only `detach` returns before it does. */
  readonly complete: boolean;
  readonly shards: readonly ShardState[];
  /** How many of them were shards of the index before. */
  readonly keptShards: number;
  /** The IDs of the Slurm jobs that this call submitted. */
  readonly jobs?: readonly string[];
}

export interface ShardsPlan {
  /** Estimates from the files' sizes, without the shards that an update keeps. */
  readonly shardCount: number;
  readonly textBytes: number;
  readonly outputBytes: number;
  readonly keptShards: number;
  /** Of the largest shard. */
  readonly shard: BuildPlan;
  /** With `slurm`: a shell script of the submissions. */
  readonly script?: string;
}

function changesOf({ build, base }: Draft): { fresh: Part[]; keptShards: number } {
  const kept = new Set(base?.plan.parts);
  const counts = build.plan.parts.map((part) => (kept.has(part) && slicesOf(build, part)?.length) || 0);
  return { fresh: build.plan.parts.filter((part) => !kept.has(part)), keptShards: sum(counts) };
}

/** What `buildShards` would do. It needs no Slurm. */
export async function planShards(
  inputs: string | readonly string[],
  options: ShardOptions,
): Promise<ShardsPlan> {
  checkArguments('planShards', [inputs].flat(), options, SHARD_OPTIONS);
  const request = await resolveRequest([inputs].flat(), {
    ...options,
    force: options?.force || !options?.update,
  });
  const draft = await withDir(({ path }) => draftPlan(request, path), { unsafeCleanup: true });
  const [{ build, shard }, { fresh, keptShards }, { slurm }] = [draft, changesOf(draft), options];
  const textBytes = sum(fresh.map((part) => part.estimatedBytes));
  const outputBytes = Math.ceil(outputBytesFor(textBytes, draft));
  const limit = slurm && (await arrayLimit(namedCluster()).catch(() => undefined));
  const script = slurm && scriptsFor(workflowOf(build), { ...options, slurm }, limit);
  const shardCount = tasksOf({ parts: fresh }).length;
  return { shardCount, textBytes, outputBytes, keptShards, shard, script };
}

function makeShardsFolder({ prefix, access }: Request): void {
  const folder = shardsFolder(prefix);
  if (!fs.existsSync(path.dirname(folder))) {
    throw badInput(
      `Cannot write the output ${shown(prefix)}: its folder does not exist. Name another with -o.`,
    );
  }
  const isUnused = filesIn(folder).length === 0 || fs.existsSync(stagingFolder(planPath(prefix)));
  if (fs.existsSync(folder) && !(fs.statSync(folder).isDirectory() && (isUnused || hasOwnFolder(prefix)))) {
    throw badInput(
      `${shown(folder)} exists, and holds no shards, so not even --force uses it. Move it, or name another output with -o.`,
    );
  }
  makeFolder(folder, access);
}

/**
 * Builds an index in shards of whole documents. The same call again builds only what is missing, and
 * on Slurm submits nothing that is still queued or running. Aborting leaves submitted jobs alone.
 */
export async function buildShards(
  inputs: string | readonly string[],
  options: ShardOptions,
): Promise<ShardsResult> {
  checkArguments('buildShards', [inputs].flat(), options, SHARD_OPTIONS);
  const { slurm, signal, onNotice } = { ...options };
  let prefix: string | undefined;
  try {
    const request = await resolveRequest([inputs].flat(), { ...options });
    if (slurm) await requireSlurm(namedCluster());
    makeShardsFolder(request);
    ({ prefix } = request);
    const [named, { tmp }] = [request.corpus.prefix, request.options];
    const { build, keptShards } = await withStaging(
      planPath(prefix),
      async ({ folder, signal }) => {
        const draft = await draftPlan({ ...request, options: { ...request.options, signal } }, folder);
        await savePlan(draft, request, folder);
        const { fresh, keptShards } = changesOf(draft);
        const toBuild = tasksOf({ parts: fresh }).length;
        if (options.update && draft.base)
          onNotice?.(
            `Keeping ${counted(keptShards, 'shard')}, and building ${toBuild > 0 ? `about ${toBuild}` : 'none'}.`,
          );
        if (!slurm) await runHere(workflowOf(draft.build), { ...options, tmp, signal });
        return { build: draft.build, keptShards };
      },
      { signal, onNotice },
    );
    // Outside the lock, so that a second command can submit what fails while this one waits.
    let jobs: string[] | undefined;
    if (slurm) {
      const { runOnSlurm } = await import('./slurm/run.js');
      ({ jobs } = await runOnSlurm(workflowOf(build), { ...options, tmp, slurm }));
    }
    const shards = shardStates(build, slurm?.detach ? await queueOf(build.layout) : undefined);
    const complete = isPublished(build) && shards.every(({ state }) => state === 'built');
    if (complete) onNotice?.(`${named} is whole, in ${counted(shards.length, 'shard')}.`);
    const asNamed = (shard: ShardState): ShardState => ({
      ...shard,
      prefix: new Layout(named, build.plan.id).shard(path.basename(shard.prefix)),
    });
    return { prefix: named, complete, shards: shards.map(asNamed), keptShards, jobs };
  } catch (error) {
    if (prefix !== undefined && fs.readdirSync(shardsFolder(prefix)).length === 0)
      fs.rmdirSync(shardsFolder(prefix));
    else if (prefix !== undefined && signal?.aborted) {
      const kept = slurm ? 'The jobs on Slurm go on' : 'The finished shards are kept';
      onNotice?.(
        `${kept}: see "suffixmill info ${shellWord(shown(prefix))}", or run the same command again.`,
      );
    }
    throw explained(error);
  }
}
