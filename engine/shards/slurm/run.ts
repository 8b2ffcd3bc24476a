// Submits what a build lacks, and waits for it.
import { setTimeout } from 'node:timers/promises';
import { SuffixmillError } from '../../../io/errors.js';
import { clamp, sum } from '../../../io/numbers.js';
import { counted } from '../../corpus/survey.js';
import type { JobOptions } from '../../options/options.js';
import type { ShardOptions } from '../options.js';
import { tasksOf, type ShardedBuild } from '../plan.js';
import { needsReading } from '../progress.js';
import { isPublished, publishShards } from '../publish.js';
import { shardStates, type ShardState } from '../states.js';
import { forgetStatus, type Stage } from '../task-status.js';
import { arrayLimit, slurm } from './client.js';
import { arrayIdsOf, Queue } from './queue.js';
import {
  arraysOf,
  awaitedBy,
  batchScript,
  dependencyOn,
  PUBLISHING,
  sbatchArguments,
} from './submissions.js';

/** squeue's manual asks for few calls, so they thin out as the wait grows. */
const POLL_SECONDS = { least: 1, most: 60, shareOfWait: 0.05 };
/** Slurm kills a cancelled task after 30 s by default, and NFS may hide a new file for a minute. */
const SETTLING_SECONDS = 75;
/** A controller may be away for this long, as in a restart. */
const OUTAGE_SECONDS = 900;
const FAILURES_TO_NAME = 20;

const secondsSince = (start: number): number => (performance.now() - start) / 1000;

async function pause(start: number, signal?: AbortSignal): Promise<void> {
  const { least, most, shareOfWait } = POLL_SECONDS;
  const seconds = clamp(secondsSince(start) * shareOfWait, least, most);
  await setTimeout(1000 * seconds, undefined, { signal }).catch(() => signal?.throwIfAborted());
}

const isUnbuilt = ({ state }: ShardState): boolean => state !== 'built';

/** A task that has just been cancelled still shows as active, though it will not build its shard. */
async function settledQueue(build: ShardedBuild, signal?: AbortSignal): Promise<Queue> {
  for (const start = performance.now(); ; await pause(start, signal)) {
    const queue = await Queue.read(build);
    const ending = new Set(queue.active.filter((task) => task.state === 'COMPLETING').map((task) => task.id));
    const isUnsettled = shardStates(build, queue).some(({ job }) => ending.has(job!));
    if (!isUnsettled || secondsSince(start) > SETTLING_SECONDS) return queue;
  }
}

/** Returns the new jobs' IDs. */
export async function submitMissing(build: ShardedBuild, options: ShardOptions): Promise<string[]> {
  const { signal, onNotice } = options;
  const [queue, limit] = [await settledQueue(build, signal), await arrayLimit()];
  const isIdle = (stage: Stage, number: number): boolean => !queue.latest(stage, number)?.isActive;
  const unbuilt = new Set(
    shardStates(build, queue).flatMap((shard) => (isUnbuilt(shard) ? [shard.task] : [])),
  );
  const tasks = tasksOf(build.plan).filter(({ number }) => unbuilt.has(number) && isIdle('build', number));
  const large = new Set(tasks.filter(({ part }) => part.lanes > 1).map((task) => task.partNumber));
  const toRead = [...large].filter((i) => isIdle('read', i) && needsReading(build, build.plan.parts[i]));
  const arrays = [
    ...arraysOf('read', toRead, limit),
    ...arraysOf(
      'build',
      tasks.map((task) => task.number),
      limit,
    ),
  ];

  const working = queue.active.filter((task) => task.stage !== 'publish');
  const publishers = arrayIdsOf(queue.active.filter((task) => task.stage === 'publish'));
  if (arrays.length === 0 && publishers.length > 0) {
    onNotice?.('All that is missing is queued or running already.');
    return [];
  }
  if (unbuilt.size === 0) {
    if (!isPublished(build)) await publishShards(build, options);
    return [];
  }
  // It would not wait for the new tasks.
  if (publishers.length > 0) await slurm('scancel', ['--quiet', ...publishers]);

  const jobs = [...new Map(working.map(({ arrayId, stage }) => [arrayId, { id: arrayId, stage }])).values()];
  const earlier = jobs.length;
  for (const submission of [...arrays, PUBLISHING]) {
    const { stage, offset, indexes } = submission;
    signal?.throwIfAborted();
    for (const index of indexes) forgetStatus(build, stage, offset + index);
    const awaited = awaitedBy(submission, jobs, options.slurm!).map((job) => job.id);
    const args = [...sbatchArguments(build, submission, options), ...dependencyOn(awaited)];
    const answer = await slurm('sbatch', args, batchScript(build, submission, options)).catch((error) => {
      if (jobs.length > earlier)
        error.message += ' The jobs before it stand; the same command again submits the rest.';
      throw error;
    });
    // "ID" or "ID;CLUSTER", after whatever a site's wrapper prints.
    const id = /^(\d+)(;.*)?$/m.exec(answer)?.[1];
    if (!id) throw new SuffixmillError('RESOURCE', `sbatch gave no job ID, but: ${answer.trim()}`);
    jobs.push({ id, stage });
    const what = stage === 'publish' ? 'publish the index' : `${stage} in ${counted(indexes.length, 'task')}`;
    onNotice?.(`Submitted job ${id} to ${what}.`);
  }
  onNotice?.(`The logs are in ${build.layout.logs}.`);
  return jobs.slice(earlier).map((job) => job.id);
}

const describeFailure = ({ prefix, reason = 'Its task ended without it.', log }: ShardState): string =>
  `Shard ${prefix}: ${reason} ${log ? `Log: ${log}` : 'It has no log: it never started, or its node cannot write here.'}`;

function failure({ prefix }: ShardedBuild, shards: readonly ShardState[]): SuffixmillError {
  const failed = shards.filter(isUnbuilt);
  const lines = [
    `${failed.length} of ${counted(shards.length, 'shard')} failed, so ${prefix} is not finished.`,
    ...failed.slice(0, FAILURES_TO_NAME).map(describeFailure),
    ...(failed.length > FAILURES_TO_NAME ? ['"suffixmill info" names the others.'] : []),
    'The same command again submits only these, and they go on from their checkpoints.',
  ];
  return new SuffixmillError('RESOURCE', lines.join('\n'));
}

const fractionOf = (shards: readonly ShardState[]): number =>
  sum(shards.map(({ state, fraction = 0 }) => (state === 'built' ? 1 : fraction))) / shards.length;

function phaseOf(shards: readonly ShardState[]): string {
  const count = (wanted: string): number => shards.filter(({ state }) => state === wanted).length;
  const others = ['running', 'queued', 'failed'].filter(count).map((state) => `${count(state)} ${state}`);
  const reason = count('running') === 0 && shards.find(({ state }) => state === 'queued')?.reason;
  return (
    [`${count('built')} of ${shards.length} shards built`, ...others].join(', ') +
    (reason ? ` (${reason})` : '')
  );
}

/** Returns once the index is published, and fails once nothing is left that could finish it. */
export async function waitForJobs(build: ShardedBuild, options: JobOptions): Promise<void> {
  const { signal, onNotice, onProgress } = options;
  const start = performance.now();
  const told = new Set<string>();
  let [lastAnswer, lastActive] = [start, start];
  let first: number | undefined;
  for (; ; await pause(start, signal)) {
    const queue = await Queue.read(build).catch((error) => {
      if (secondsSince(lastAnswer) > OUTAGE_SECONDS) throw error;
      if (!told.has(error.message) && !signal?.aborted) onNotice?.(`${error.message} Trying again.`);
      told.add(error.message);
    });
    if (!queue) continue;
    lastAnswer = performance.now();
    const shards = shardStates(build, queue);
    const [fraction, elapsedSeconds] = [fractionOf(shards), secondsSince(start)];
    const gain = fraction - (first ??= fraction);
    const secondsLeft = gain > 0.02 ? (elapsedSeconds / gain) * (1 - fraction) : undefined;
    onProgress?.({ phase: phaseOf(shards), fraction, elapsedSeconds, secondsLeft, diskBytes: 0 });

    if (queue.active.length > 0) {
      lastActive = lastAnswer;
      for (const shard of shards.filter(({ state, prefix }) => state === 'failed' && !told.has(prefix))) {
        if (told.add(shard.prefix).size <= FAILURES_TO_NAME) onNotice?.(describeFailure(shard));
      }
    } else if (!shards.some(isUnbuilt)) {
      // The publishing job may have been cancelled, or have failed for a reason that this will show.
      return isPublished(build) ? undefined : publishShards(build, options);
    } else {
      const mayShowUp = shards.some(({ state, task }) => state === 'missing' && queue.latest('build', task));
      if (!mayShowUp || secondsSince(lastActive) > SETTLING_SECONDS) throw failure(build, shards);
    }
  }
}
