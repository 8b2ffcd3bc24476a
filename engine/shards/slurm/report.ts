// What a waiting command says of its jobs.
import { SuffixmillError } from '../../../io/errors.js';
import { sum } from '../../../io/numbers.js';
import { counted } from '../../corpus/file-names.js';
import { stateOfTask, type TaskState } from '../steps/status.js';
import { describeTask, isDone, readinessOf, tasksIn, type Step, type Workflow } from '../steps/workflow.js';
import type { Queue } from './queue.js';

export const FAILURES_TO_NAME = 20;

export interface Unfinished extends TaskState {
  readonly step: Step;
  readonly task: number;
  /** If not, its failure only follows from another's. */
  readonly isReady: boolean;
}

/** `queue` must have been read before: a task that it shows as ended has left all its files. */
export const unfinishedTasks = (workflow: Workflow, queue: Queue): Unfinished[] =>
  workflow.steps.flatMap((step) => {
    const isReady = readinessOf(workflow, step);
    return tasksIn(step)
      .filter((task) => !isDone(workflow, step, task))
      .map((task) => ({
        ...stateOfTask(workflow, step.name, task, queue),
        step,
        task,
        isReady: isReady(task),
      }));
  });

export function progressOf(
  { steps }: Workflow,
  unfinished: readonly Unfinished[],
): { phase: string; fraction: number } {
  const left = sum(unfinished.map(({ step, fraction = 0 }) => (step.weight / step.tasks) * (1 - fraction)));
  const fraction = Math.max(0, 1 - left / (sum(steps.map((step) => step.weight)) || 1));
  const step = (unfinished.find(({ state }) => state === 'running') ?? unfinished[0])?.step ?? steps.at(-1)!;
  const tasks = unfinished.filter((task) => task.step === step);
  const count = (wanted: string): number => tasks.filter(({ state }) => state === wanted).length;
  const others = ['running', 'queued', 'failed'].filter(count).map((state) => `${count(state)} ${state}`);
  const reason = count('running') === 0 && tasks.find(({ state }) => state === 'queued')?.reason;
  const done = `${step.name}: ${step.tasks - tasks.length} of ${counted(step.tasks, step.noun)} done`;
  return { phase: [done, ...others].join(', ') + (reason ? ` (${reason})` : ''), fraction };
}

export const describeFailure = ({
  step,
  task,
  reason = 'Its task ended without it.',
  log,
}: Unfinished): string =>
  `${describeTask(step, task)}: ${reason} ${log ? `Log: ${log}` : 'It has no log: it never started, or its node cannot write here.'}`;

export function failureOf(unfinished: readonly Unfinished[]): SuffixmillError {
  const failed = unfinished.filter((task) => task.isReady);
  const lines = [
    `${counted(failed.length, 'task')} failed on Slurm.`,
    ...failed.slice(0, FAILURES_TO_NAME).map(describeFailure),
    ...(failed.length > FAILURES_TO_NAME ? ['The others have their logs in the same folder.'] : []),
    'The same command again submits only what is missing, which goes on from its checkpoints.',
  ];
  return new SuffixmillError('RESOURCE', lines.join('\n'));
}
