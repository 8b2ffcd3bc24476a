// Runs tasks in this process: all of a workflow's, or the one that Slurm has given to this node.
import fs from 'node:fs';
import { badInput } from '../../../io/errors.js';
import { sum } from '../../../io/numbers.js';
import type { JobOptions } from '../../options/options.js';
import { saveRecord } from '../../store/record-file.js';
import { cannotMakeScratch } from '../../store/staging.js';
import { within } from '../series.js';
import { withStatus } from './status.js';
import { isDone, readinessOf, taskFile, tasksIn, type Step, type Workflow } from './workflow.js';

async function runTask(workflow: Workflow, step: Step, task: number, options: JobOptions): Promise<void> {
  options.signal?.throwIfAborted();
  await withStatus([workflow, step.name, task], options, (inner) => step.run(task, inner));
  if (!step.isDone) await saveRecord(taskFile(workflow, step.name, task, 'done'), true, { syncFirst: [] });
}

/** Runs the tasks that are not done, one after another, and reports them as one job. */
export async function runHere(workflow: Workflow, options: JobOptions): Promise<void> {
  const [whole, start] = [sum(workflow.steps.map((step) => step.weight)) || 1, performance.now()];
  let before = 0;
  for (const step of workflow.steps) {
    const at = (task: number): number => (before + (step.weight * task) / step.tasks) / whole;
    for (const task of tasksIn(step)) {
      if (isDone(workflow, step, task)) continue;
      const label = `${step.noun} ${task + 1} of ${step.tasks}`;
      await runTask(
        workflow,
        step,
        task,
        within(options, { from: at(task), to: at(task + 1), start, label }),
      );
    }
    before += step.weight;
  }
}

export async function runOnNode(
  workflow: Workflow,
  step: Step,
  task: number,
  options: JobOptions,
): Promise<void> {
  if (isDone(workflow, step, task)) return;
  if (!readinessOf(workflow, step)(task)) throw badInput('A task that this one waited for has not finished.');
  try {
    // A node's own disk may be wiped between jobs.
    if (options.tmp !== undefined) fs.mkdirSync(options.tmp, { recursive: true });
  } catch (error) {
    throw cannotMakeScratch(options.tmp!, error);
  }
  await runTask(workflow, step, task, options);
}
