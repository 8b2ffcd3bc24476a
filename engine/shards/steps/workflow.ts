// A command's work as steps in order, each of numbered tasks that need nothing of each other.
//
// Invariant: files alone say which tasks are done, so any process on any node can go on from there.
import fs from 'node:fs';
import path from 'node:path';
import type { JobOptions } from '../../options/options.js';

export interface Step {
  /** Lower-case letters. It names the step's jobs and logs. */
  readonly name: string;
  /** What a task works on, as in "shard 2 of 8". */
  readonly noun: string;
  readonly tasks: number;
  /** Its share of the whole time, on any scale. */
  readonly weight: number;
  /** If it needs fewer than the command was given. */
  readonly threads?: number;
  /** Seconds of work. It asks Slurm for little, and is not worth a job once all else is done. */
  readonly isLight?: boolean;
  /** May be killed and repeated at any time. What it leaves must have been synced when it returns. */
  run(task: number, options: JobOptions): Promise<void>;
  /** Default: whether `run` has ever returned. */
  isDone?(task: number): boolean;
  /** Default: whether all earlier steps are done. */
  isReady?(task: number): boolean;
  /** Names the task in a failure. */
  describe?(task: number): string;
}

export interface WorkflowPlace {
  /** Eight hexadecimal digits, which tell its jobs from all others. */
  readonly id: string;
  /** The caller makes it and removes it. It gets tasks/ and logs/. */
  readonly folder: string;
}

export interface Workflow extends WorkflowPlace {
  /** With `source`, a path, it lets a node make this same workflow: see slurm/task.ts. */
  readonly kind: string;
  readonly source: string;
  readonly steps: readonly Step[];
}

export const tasksFolder = ({ folder }: WorkflowPlace): string => path.resolve(folder, 'tasks');

export const logsFolder = ({ folder }: WorkflowPlace): string => path.resolve(folder, 'logs');

export const taskFile = (place: WorkflowPlace, step: string, task: number, kind: 'status' | 'done'): string =>
  path.join(tasksFolder(place), `${step}-${task}.${kind}`);

export const tasksIn = (step: Step): number[] => [...Array(step.tasks).keys()];

export const isDone = (workflow: Workflow, step: Step, task: number): boolean =>
  step.isDone?.(task) ?? fs.existsSync(taskFile(workflow, step.name, task, 'done'));

/** Tells which of the step's tasks can run now. It looks at the earlier steps only once. */
export function readinessOf(workflow: Workflow, step: Step): (task: number) => boolean {
  if (step.isReady) return (task) => step.isReady!(task);
  const earlier = workflow.steps.slice(0, workflow.steps.indexOf(step));
  const isReady = earlier.every((other) => tasksIn(other).every((task) => isDone(workflow, other, task)));
  return () => isReady;
}

export const describeTask = (step: Step, task: number): string =>
  step.describe?.(task) ?? `Step ${step.name}, ${step.noun} ${task + 1} of ${step.tasks}`;
