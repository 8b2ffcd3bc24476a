// Submits what a workflow lacks, and waits for it.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { clamp } from '../../../io/numbers.js';
import { counted } from '../../corpus/file-names.js';
import { withStaging } from '../../store/staging.js';
import { runHere } from '../steps/local.js';
import { isDone, logsFolder, tasksFolder, type Workflow } from '../steps/workflow.js';
import { requireSlurm } from './client.js';
import { namedCluster, type SlurmJobOptions } from './options.js';
import { queueOf, type Queue } from './queue.js';
import {
  describeFailure,
  failureOf,
  FAILURES_TO_NAME,
  progressOf,
  unfinishedTasks,
  type Unfinished,
} from './report.js';
import { Submitter } from './submitter.js';

/** squeue's manual asks for few calls, so they thin out as the wait grows. */
const POLL_SECONDS = { least: 1, most: 60, shareOfWait: 0.05 };
/** Slurm kills a cancelled task after 30 s by default, and NFS may hide a new file for a minute. */
const SETTLING_SECONDS = 75;
/** A controller may be away for this long, as in a restart, or full of jobs that have ended. */
const OUTAGE_SECONDS = 900;

const secondsSince = (start: number): number => (performance.now() - start) / 1000;

async function pause(start: number, signal?: AbortSignal): Promise<void> {
  const { least, most, shareOfWait } = POLL_SECONDS;
  const seconds = clamp(secondsSince(start) * shareOfWait, least, most);
  await setTimeout(1000 * seconds, undefined, { signal }).catch(() => signal?.throwIfAborted());
}

/** A task that has just been cancelled still shows as active, though it will not do its work. */
async function settledQueue(workflow: Workflow, signal?: AbortSignal): Promise<Queue> {
  for (const start = performance.now(); ; await pause(start, signal)) {
    const queue = await queueOf(workflow);
    const isUnsettled = workflow.steps.some((step) =>
      queue.active.some(
        (job) => job.state === 'COMPLETING' && job.step === step.name && !isDone(workflow, step, job.task),
      ),
    );
    if (!isUnsettled || secondsSince(start) > SETTLING_SECONDS) return queue;
  }
}

/** So that two commands cannot both submit a task. */
const withQueue = (
  workflow: Workflow,
  { signal }: SlurmJobOptions,
  body: (queue: Queue) => Promise<void>,
): Promise<void> =>
  withStaging(
    path.join(tasksFolder(workflow), 'submission'),
    async () => body(await settledQueue(workflow, signal)),
    { signal },
  );

/** A light task's job may have been cancelled, or have failed for a reason that running it here will show. */
const needsNoJob = (queue: Queue, unfinished: readonly Unfinished[]): boolean =>
  queue.active.length === 0 && unfinished.every(({ step }) => step.isLight);

/** Returns once no job is needed, and fails once nothing is left that could finish the workflow. */
async function waitForJobs(
  workflow: Workflow,
  submitter: Submitter,
  options: SlurmJobOptions,
): Promise<void> {
  const { signal, onNotice, onProgress } = options;
  const [start, told] = [performance.now(), new Set<string>()];
  const tellOnce = (message: string): void => {
    if (!told.has(message) && told.add(message).size <= FAILURES_TO_NAME) onNotice?.(message);
  };
  let [lastAnswer, lastActive] = [start, start];
  let first: number | undefined;
  const poll = async (): Promise<Queue> => {
    const queue = await queueOf(workflow);
    if (submitter.heldBack === 0 || queue.active.length >= Math.max(1, submitter.capacity)) return queue;
    await withQueue(workflow, options, (settled) => submitter.submit(settled));
    return queueOf(workflow);
  };
  for (; ; await pause(start, signal)) {
    const queue = await poll().catch((error) => {
      if (signal?.aborted || secondsSince(lastAnswer) > OUTAGE_SECONDS) throw error;
      tellOnce(`${error.message} Trying again.`);
    });
    if (!queue) continue;
    lastAnswer = performance.now();
    const unfinished = unfinishedTasks(workflow, queue);
    const [{ phase, fraction }, elapsedSeconds] = [progressOf(workflow, unfinished), secondsSince(start)];
    const gain = fraction - (first ??= fraction);
    const secondsLeft = gain > 0.02 ? (elapsedSeconds / gain) * (1 - fraction) : undefined;
    onProgress?.({ phase, fraction, elapsedSeconds, secondsLeft, diskBytes: 0 });

    if (needsNoJob(queue, unfinished)) return;
    if (queue.active.length > 0) {
      lastActive = lastAnswer;
      for (const task of unfinished)
        if (task.isReady && task.state === 'failed') tellOnce(describeFailure(task));
    } else if (submitter.refusal) {
      if (secondsSince(lastActive) > OUTAGE_SECONDS) throw submitter.refusal;
    } else {
      const mayShowUp = unfinished.some(({ state, job }) => state === 'missing' && job !== undefined);
      if (!mayShowUp || secondsSince(lastActive) > SETTLING_SECONDS) throw failureOf(unfinished);
    }
  }
}

/**
 * Runs each step as a job array, and gives the IDs of the jobs that it submitted. It submits nothing that is
 * still queued or running, and aborting leaves the jobs alone. Only `detach` returns before every task is done.
 */
export async function runOnSlurm(
  workflow: Workflow,
  options: SlurmJobOptions,
): Promise<{ complete: boolean; jobs: string[] }> {
  const { onNotice, slurm } = options;
  // Its tasks' errors may quote the input.
  for (const folder of [tasksFolder(workflow), logsFolder(workflow)])
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  await requireSlurm(namedCluster());
  const submitter = new Submitter(workflow, options);
  let isOnSlurm = false;
  await withQueue(workflow, options, async (queue) => {
    if (needsNoJob(queue, unfinishedTasks(workflow, queue))) return;
    isOnSlurm = true;
    await submitter.plan(queue);
    await submitter.submit(queue);
    if (submitter.refusal && submitter.capacity === 0) throw submitter.refusal;
  });
  if (isOnSlurm) {
    if (submitter.submitted.length > 0) onNotice?.(`The logs are in ${logsFolder(workflow)}.`);
    else if (!submitter.refusal) onNotice?.('All that is missing is queued or running already.');
    if (submitter.refusal) {
      const later = slurm.detach
        ? 'Run the same command again once some have ended'
        : 'This command submits them as others end';
      onNotice?.(`The limit on submitted jobs holds back ${counted(submitter.heldBack, 'task')}. ${later}.`);
    }
    if (slurm.detach) return { complete: false, jobs: submitter.submitted };
    await waitForJobs(workflow, submitter, options);
  }
  // `tmp` may exist only on the nodes.
  await runHere(workflow, { ...options, tmp: undefined });
  return { complete: true, jobs: submitter.submitted };
}
