// From inputs and options to a saved plan, which takes over what earlier builds at the prefix have left.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { badInput } from '../../io/errors.js';
import { largest, sum } from '../../io/numbers.js';
import { resolveCorpus, type Corpus } from '../corpus/index.js';
import { manifestPath } from '../format/manifest.js';
import { checkIndexOutputs, ownFiles } from '../format/own-files.js';
import { planCorpus } from '../jobs/build/build.js';
import { BUILD_OPTIONS, type BuildOptions } from '../jobs/build/options.js';
import type { BuildPlan } from '../jobs/build/plan.js';
import { JOB_OPTIONS } from '../options/options.js';
import { accessOf, makeFolder, restrict, type Access } from '../store/access.js';
import { syncFiles } from '../store/durability.js';
import { requireSpace } from '../store/free-space.js';
import { absolute, shown, startingFolder } from '../store/names.js';
import { filesIn, planPath, shardsFolder } from './layout.js';
import type { ShardOptions } from './options.js';
import { distributeFiles } from './parts.js';
import { loadBuild, placed, savePlanAs, shardBytesOf, type Part, type ShardedBuild } from './plan.js';
import { isPublished, listedParts, publishedBuild, slicesOf } from './progress.js';
import { checkSlurmOptions, taskBudget } from './slurm/options.js';
import { refuseWhileQueued } from './slurm/queue.js';
import { shardStates } from './states.js';
import { logsFolder, tasksFolder } from './steps/workflow.js';
import { inheritOptions, refuseForgottenInputs } from './update.js';

export interface Request {
  /** Absolute, unlike the corpus's. */
  readonly prefix: string;
  readonly access: Access;
  readonly corpus: Corpus;
  /** With those that an update inherits, and on Slurm with a task's budget. */
  readonly options: ShardOptions;
}

export interface Draft {
  readonly build: ShardedBuild;
  /** Of the largest shard. */
  readonly shard: BuildPlan;
  /** The build of the index that this one takes shards from. */
  readonly base?: ShardedBuild;
}

const PLANNED_OPTIONS = Object.keys(BUILD_OPTIONS).filter(
  (name) => !(name in JOB_OPTIONS) && name !== 'output' && name !== 'force',
) as (keyof BuildOptions)[];

const replacedFiles = (prefix: string): string[] => {
  const folder = listedParts(prefix)?.layout.folder;
  const shards =
    folder === undefined ? [] : [folder, ...filesIn(folder).filter((file) => /\.(text|sa\d)$/.test(file))];
  return [shardsFolder(prefix), ...shards, ...ownFiles(prefix)];
};

export async function resolveRequest(inputs: readonly string[], given: ShardOptions): Promise<Request> {
  // Before the first wait, in which process.chdir may be called.
  const [here, tmp] = [startingFolder(), given.tmp && absolute(given.tmp)];
  const named = given.output ?? (inputs.length === 1 ? path.resolve(here, inputs[0]) : undefined);
  const inherited = given.update && named !== undefined ? inheritOptions(absolute(named), given) : given;
  if (given.slurm) checkSlurmOptions(given.slurm);
  const options = { ...inherited, tmp, ...(given.slurm && taskBudget(given)) };
  const corpus = await resolveCorpus(inputs, options);
  shardBytesOf(options.shardSize);
  if (corpus.identity === undefined && (given.slurm || given.update)) {
    const flag = given.slurm ? '--slurm' : '--update';
    throw badInput(`${flag} needs inputs that can be read again, unlike standard input. Save it to a file.`);
  }
  const prefix = absolute(corpus.prefix, here);
  return { prefix, access: accessOf(replacedFiles(prefix), corpus.access), corpus, options };
}

/** A build goes on in the folder of the one before it, unless it is to replace that one's index. */
function idFor(prefix: string, force?: boolean): string {
  const latest = loadBuild(prefix)?.plan.id;
  return latest && !(force && latest === listedParts(prefix)?.layout.id)
    ? latest
    : randomBytes(4).toString('hex');
}

/** Leaves each part's list of files in `folder`, which is private. Refuses a budget too small for a shard. */
export async function draftPlan(
  { prefix, corpus, access, options }: Request,
  folder: string,
): Promise<Draft> {
  const { walk, settings } = corpus;
  const { force, update, signal } = options;
  const base = force && !update ? undefined : publishedBuild(prefix);
  if (base && update && !force) refuseForgottenInputs(base, corpus);
  const shardBytes = shardBytesOf(options.shardSize);
  const shaping = {
    shardBytes,
    options: Object.fromEntries(PLANNED_OPTIONS.map((name) => [name, options[name]])),
  };
  const parts: Part[] = [];
  for await (const { part, sources } of distributeFiles(corpus, shaping, base)) {
    parts.push(part);
    // JSON keeps the lone surrogates that stand for names which are not UTF-8.
    fs.writeFileSync(path.join(folder, part.name), JSON.stringify(sources));
    await setImmediate();
    signal?.throwIfAborted();
  }
  const build = placed(prefix, {
    ...shaping,
    id: base?.plan.id ?? idFor(prefix, force),
    parts,
    replaces: Boolean(force || (update && base)),
    access,
    onSlurm: options.slurm !== undefined,
    corpus: { walk, settings, options: corpus.options },
  });
  const estimatedTextBytes = Math.min(shardBytes, largest(parts.map((part) => part.estimatedBytes)));
  return { build, base, shard: planCorpus({ ...corpus, plainFile: undefined, estimatedTextBytes }, options) };
}

/** With the text itself, at the rate of the largest shard. */
export const outputBytesFor = (textBytes: number, { build, shard }: Draft): number =>
  textBytes * (1 + shard.outputBytes / shard.n / build.plan.corpus.settings.symbolBytes);

/** Holds all the shards that are still to come against the free disk. Each one's build checks its own needs. */
function checkShardSpace(draft: Draft): void {
  const { build } = draft;
  const unread = sum(build.plan.parts.map((part) => (slicesOf(build, part) ? 0 : part.estimatedBytes)));
  const need = { folder: shardsFolder(build.prefix), bytes: outputBytesFor(unread, draft) };
  requireSpace('The shards need', need, '-o');
}

const partNames = ({ plan }: ShardedBuild): string => [plan.id, ...plan.parts.map(({ name }) => name)].join();

/** Call under the lock on the plan. */
export async function savePlan(draft: Draft, { corpus, options }: Request, folder: string): Promise<void> {
  const { build, base } = draft;
  const { prefix, plan, layout } = build;
  const latest = loadBuild(prefix);
  const isSame = latest !== undefined && partNames(latest) === partNames(build);
  // An index that has lost a shard is mended without --force, and one that Slurm has finished is reported.
  const goesOn =
    isPublished(build) && (plan.onSlurm || shardStates(build).some(({ state }) => state !== 'built'));
  if (base && !plan.replaces && !goesOn) {
    throw badInput(
      `${shown(manifestPath(prefix))} exists. Bring it up to date with --update, replace it with --force, or name another output with -o.`,
    );
  }
  const inputs = corpus.walk.inputs.map((input) => input.path);
  checkIndexOutputs(prefix, { outputs: [manifestPath(prefix)], inputs, force: plan.replaces || goesOn });
  if (latest && !(isSame && plan.onSlurm)) await refuseWhileQueued(latest.layout);
  if (options.spaceCheck !== false) checkShardSpace(draft);
  if (latest?.plan.id === plan.id && !isSame) {
    // Its tasks had other numbers.
    fs.rmSync(tasksFolder(layout), { recursive: true, force: true });
    if (!base)
      options.onNotice?.(
        'The inputs or options have changed. Only the shards that they do not touch are kept.',
      );
  }

  makeFolder(layout.folder, plan.access);
  for (const own of [layout.work, tasksFolder(layout), logsFolder(layout)]) {
    fs.mkdirSync(own, { recursive: true });
    restrict(own, plan.access);
  }
  const lists = plan.parts.map(({ name }) => layout.workFile(name, 'sources'));
  // A list that an index rests on is not replaced by one that has not been synced.
  for (const [i, list] of lists.entries())
    if (!base?.plan.parts.includes(plan.parts[i])) fs.renameSync(path.join(folder, plan.parts[i].name), list);
  await syncFiles([...lists, layout.work, layout.folder], options.signal);
  await savePlanAs(planPath(prefix), plan);
  corpus.notices.forEach((notice) => options.onNotice?.(notice));
}
