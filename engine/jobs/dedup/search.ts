// Runs the steps of the search on a job's threads.
import fs from 'node:fs';
import { planSearch, type SearchPlan } from '../../../algorithms/dedup/plan.js';
import {
  isNeeded,
  runSearchTask,
  spentBy,
  stepsOf,
  type SearchStep,
} from '../../../algorithms/dedup/steps.js';
import { sum } from '../../../io/numbers.js';
import { defineTask } from '../../../io/tasks/task.js';
import type { Limits, Workspace } from '../../../io/tasks/workspace.js';
import type { Job } from '../../runtime/job.js';
import { placeTexts, TextLine, type LinePart, type Subject } from './line.js';
import type { DedupOptions } from './options.js';
import { lengthOf } from './texts.js';

/** The kernels' tables and batches, whose sizes the plan does not choose. */
const FIXED_BYTES = 2 ** 16;

/** Rough shares of the search's time, for the minimizers and for all rounds together. */
const SHARES: Record<SearchStep['kind'], [minimizers: number, rounds: number]> = {
  scan: [0.25, 0.35],
  match: [0.08, 0.2],
  select: [0.04, 0],
  count: [0, 0],
  fold: [0, 0.08],
};

export const titleOf = ({ kind, round }: SearchStep): string =>
  round === 0 ? `candidates: ${kind}` : `round ${round}: ${kind}`;

export const shareOf = ({ kind, round }: SearchStep, steps: readonly SearchStep[]): number =>
  round === 0 ? SHARES[kind][0] : SHARES[kind][1] / steps.at(-1)!.round;

/** It draws the seed, so a job that may be resumed keeps it. `workers` counts the threads of all nodes. */
export function planFor(
  { shards, tests, protection }: Subject,
  { minLength, removeAll = false }: DedupOptions,
  { folder, limits, workers }: { folder: string; limits: Limits; workers?: number },
): SearchPlan {
  const corpusLength = sum(shards.map(lengthOf));
  const referenceLength = tests?.length ?? (protection.globs.length > 0 ? corpusLength : 0);
  const { symbolBytes } = shards[0].manifest;
  const search = { minLength, symbolBytes, corpusLength, referenceLength, against: !!tests, removeAll };
  const memory = limits.memory - limits.threads * FIXED_BYTES;
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  return planSearch(search, folder, { ...limits, memory }, workers);
}

interface Assignment {
  readonly plan: SearchPlan;
  readonly part: LinePart;
  readonly step: SearchStep;
  readonly task: number;
}

const searchTask = defineTask(
  import.meta.url,
  function searchTask(io, { plan, part, step, task }: Assignment) {
    const line = new TextLine(part, plan, io.files.counters);
    try {
      runSearchTask(io, plan, line, step, task);
    } finally {
      line.close();
    }
  },
);

export async function runTasks(
  workspace: Workspace,
  { subject, plan }: { subject: Subject; plan: SearchPlan },
  step: SearchStep,
  tasks: readonly number[],
): Promise<void> {
  const { protection, gaps } = subject;
  const placed = placeTexts(subject, plan);
  const pieceLength = 2 ** plan.pieceBits;
  await workspace.map(searchTask, tasks.length, plan.memory + FIXED_BYTES, (i) => {
    const task = tasks[i];
    const texts = placed.filter(
      ({ start, end }) => start < (task + 1) * pieceLength && end > task * pieceLength,
    );
    return { plan, part: { texts, protection, gaps }, step, task };
  });
}

/** Goes on from the job's checkpoint. */
export async function runSearch(job: Job, subject: Subject, plan: SearchPlan): Promise<void> {
  const { workspace, files } = job;
  for (const name of fs.readdirSync(plan.folder))
    files.counters.add('held', fs.statSync(`${plan.folder}/${name}`).size);

  async function run(steps: readonly SearchStep[]): Promise<void> {
    for (const step of steps) {
      await workspace.phase(titleOf(step), shareOf(step, steps), (inner) =>
        runTasks(inner, { subject, plan }, step, [...Array(step.tasks).keys()]),
      );
      await job.settled();
      for (const file of spentBy(files, plan, step)) files.shrink(file, 0);
    }
  }
  const steps = stepsOf(plan);
  await run(steps.filter((step) => step.round === 0));
  await run(steps.filter((step) => step.round > 0 && isNeeded(files, plan, step)));
}
