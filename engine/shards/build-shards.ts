// From inputs to a sharded index, on this machine or on a Slurm cluster.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { badInput, explained } from '../../io/errors.js';
import { largest, sum } from '../../io/numbers.js';
import { checkArguments } from '../options/arguments.js';
import { planCorpus, type BuildOptions } from '../jobs/build/build.js';
import { checkCorpusOutputs } from '../jobs/build/index-layout.js';
import type { BuildPlan } from '../jobs/build/plan.js';
import { resolveCorpus, type Corpus } from '../corpus/index.js';
import { counted } from '../corpus/survey.js';
import { manifestPath } from '../format/manifest.js';
import { saveRecord } from '../store/record-file.js';
import { checkOutputs, shellWord, withStaging } from '../store/staging.js';
import { Layout, planPath, shardsFolder } from './layout.js';
import { type ShardOptions, SHARD_OPTIONS } from './options.js';
import { dealParts, loadBuild, placed, shardBytesOf, tasksOf } from './plan.js';
import type { Part, Plan, ShardedBuild } from './plan.js';
import { isPublished } from './publish.js';
import { arrayLimit, requireSlurm } from './slurm/client.js';
import { checkSlurmOptions, namedCluster, taskBudget } from './slurm/options.js';
import { queueOf, refuseWhileQueued } from './slurm/queue.js';
import { scriptsFor } from './slurm/submissions.js';
import { checkShardSpace } from './space.js';
import { shardStates, type ShardState } from './states.js';
import { runWorkflow } from './steps/run.js';
import { workflowOf } from './workflow.js';

export interface ShardsResult {
  readonly prefix: string;
  /** Whether the index answers queries. Only `detach` returns before it does. */
  readonly complete: boolean;
  readonly shards: readonly ShardState[];
  /** The IDs of the Slurm jobs that this call submitted. */
  readonly jobs?: readonly string[];
}

export interface ShardsPlan {
  /** Estimates from the files' sizes. */
  readonly shardCount: number;
  readonly textBytes: number;
  readonly outputBytes: number;
  /** Of the largest shard. */
  readonly shard: BuildPlan;
  /** With `slurm`: a shell script that submits the whole build. */
  readonly script?: string;
}

const KEPT_OPTIONS = [
  ...['width', 'lcp', 'bwt', 'verify', 'seed', 'algorithm', 'shortLength', 'blockSize', 'keepTemp'],
  ...['force', 'spaceCheck'],
] as (keyof BuildOptions)[];

async function prepare(inputs: string | readonly string[], options: ShardOptions) {
  const shardBytes = shardBytesOf(options?.shardSize);
  if (options.slurm) checkSlurmOptions(options.slurm);
  const budget = options.slurm ? taskBudget(options) : {};
  // --tmp may exist only on the nodes.
  const corpus = await resolveCorpus([inputs].flat(), { ...options, ...budget });
  if (options.slurm && corpus.identity === undefined) {
    throw badInput('The nodes cannot read this standard input. Save it to a file, or leave out --slurm.');
  }
  const { walk, settings } = corpus;
  const draft = {
    shardBytes,
    onSlurm: options.slurm !== undefined,
    options: Object.fromEntries(KEPT_OPTIONS.map((name) => [name, options[name]])),
    corpus: { walk, settings, options: corpus.options },
  };
  /** Refuses a budget or a width that is too small for the largest shard. */
  const planShard = (parts: readonly Part[]): BuildPlan => {
    const estimatedTextBytes = Math.min(shardBytes, largest(parts.map((part) => part.estimatedBytes)));
    return planCorpus({ ...corpus, plainFile: undefined, estimatedTextBytes }, { ...options, ...budget });
  };
  return { corpus, draft, planShard };
}

const newId = (): string => randomBytes(4).toString('hex');

/** A build goes on in the folder of the one before it, unless it is to replace that one's index. */
function idAfter(earlier: ShardedBuild | undefined, force?: boolean): string {
  return earlier && !(force && isPublished(earlier)) ? earlier.plan.id : newId();
}

async function partsOf(
  corpus: Corpus,
  draft: Pick<Plan, 'shardBytes' | 'options'>,
  signal?: AbortSignal,
  lists?: string,
) {
  const workFolder = fs.mkdtempSync(path.join(lists ?? os.tmpdir(), 'suffixmill-'));
  const parts: Part[] = [];
  try {
    for (const { part, sources } of dealParts(corpus, draft, workFolder)) {
      parts.push(part);
      // JSON keeps the lone surrogates that stand for names which are not UTF-8.
      if (lists) fs.writeFileSync(path.join(lists, part.name), JSON.stringify(sources));
      await setImmediate();
      signal?.throwIfAborted();
    }
  } finally {
    fs.rmSync(workFolder, { recursive: true, force: true });
  }
  return parts;
}

/** What `buildShards` would do from scratch. It reads no input, and needs no Slurm. */
export async function planShards(
  inputs: string | readonly string[],
  options: ShardOptions,
): Promise<ShardsPlan> {
  checkArguments('planShards', [inputs].flat(), options, SHARD_OPTIONS);
  const { corpus, draft, planShard } = await prepare(inputs, options);
  const parts = await partsOf(corpus, draft, options.signal);
  const [shard, textBytes] = [planShard(parts), sum(parts.map((part) => part.estimatedBytes))];
  const arrayBytes = (shard.outputBytes / shard.n / corpus.settings.symbolBytes) * textBytes;
  const build = placed(corpus.prefix, {
    ...draft,
    parts,
    id: idAfter(loadBuild(corpus.prefix), options.force),
  });
  const { slurm } = options;
  const script =
    slurm &&
    scriptsFor(
      workflowOf(build),
      { ...options, slurm },
      await arrayLimit(namedCluster()).catch(() => undefined),
    );
  const outputBytes = Math.ceil(textBytes + arrayBytes);
  return { shardCount: tasksOf({ parts }).length, textBytes, outputBytes, shard, script };
}

/** Saves the plan, under the lock on it. `lists` is a private folder. */
async function settlePlan(
  { corpus, draft, planShard }: Awaited<ReturnType<typeof prepare>>,
  options: ShardOptions,
  lists: string,
): Promise<ShardedBuild> {
  const { prefix } = corpus;
  const earlier = loadBuild(prefix);
  const id = idAfter(earlier, options.force);
  const parts = await partsOf(corpus, draft, options.signal, lists);
  const shard = planShard(parts);
  const isSame = id === earlier?.plan.id && JSON.stringify(parts) === JSON.stringify(earlier.plan.parts);
  // An index that has lost a shard is mended without --force, and one that Slurm has finished is reported.
  const goesOn =
    isSame &&
    isPublished(earlier) &&
    (options.slurm || shardStates(earlier).some(({ state }) => state !== 'built'));
  const inputs = corpus.walk.inputs.map((input) => input.path);
  if (!earlier) checkCorpusOutputs(prefix, [], corpus.walk);
  checkOutputs({ outputs: [manifestPath(prefix)], inputs, force: options.force || Boolean(goesOn) });
  if (earlier && !(isSame && options.slurm)) await refuseWhileQueued(earlier.layout);
  if (id === earlier?.plan.id && !isSame) {
    options.onNotice?.(
      'The inputs or options have changed. Only the shards that they do not touch are kept.',
    );
  }

  const build = placed(prefix, { ...draft, id, parts });
  if (options.spaceCheck !== false) checkShardSpace(build, shard);
  const layout = new Layout(prefix, id);
  fs.mkdirSync(layout.work, { recursive: true });
  for (const { name } of parts) fs.renameSync(path.join(lists, name), layout.workFile(name, 'sources'));
  const syncFirst = [
    ...parts.map(({ name }) => layout.workFile(name, 'sources')),
    layout.work,
    layout.folder,
  ];
  await saveRecord(planPath(prefix), build.plan, { syncFirst });
  corpus.notices.forEach((notice) => options.onNotice?.(notice));
  return build;
}

function makeShardsFolder(prefix: string): void {
  const folder = shardsFolder(prefix);
  if (!fs.existsSync(path.dirname(folder))) {
    throw badInput(`Cannot write the output ${prefix}: its folder does not exist. Name another with -o.`);
  }
  fs.mkdirSync(folder, { recursive: true });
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
  shardBytesOf(options?.shardSize);
  const { slurm, signal, onNotice } = options;
  let prefix: string | undefined;
  try {
    const prepared = await prepare(inputs, options);
    if (slurm) await requireSlurm(namedCluster());
    makeShardsFolder(prepared.corpus.prefix);
    ({ prefix } = prepared.corpus);
    const build = await withStaging(
      planPath(prefix),
      async (staging) => {
        const locked = { ...options, signal: staging.signal };
        const build = await settlePlan(prepared, locked, staging.folder);
        if (!slurm) await runWorkflow(workflowOf(build), locked);
        return build;
      },
      { signal, onNotice },
    );
    // Outside the lock, so that a second command can submit what fails while this one waits.
    const jobs = slurm && (await runWorkflow(workflowOf(build), options)).jobs;
    const shards = shardStates(build, slurm?.detach ? await queueOf(build.layout) : undefined);
    const complete = isPublished(build) && shards.every(({ state }) => state === 'built');
    if (complete) onNotice?.(`${prefix} is whole, in ${counted(shards.length, 'shard')}.`);
    return { prefix, complete, shards, jobs };
  } catch (error) {
    if (prefix !== undefined && fs.readdirSync(shardsFolder(prefix)).length === 0)
      fs.rmdirSync(shardsFolder(prefix));
    else if (prefix !== undefined && signal?.aborted) {
      const kept = slurm ? 'The jobs on Slurm go on' : 'The finished shards are kept';
      onNotice?.(`${kept}: see "suffixmill info ${shellWord(prefix)}", or run the same command again.`);
    }
    throw explained(error);
  }
}
