import fs from 'node:fs';
import type { JobOptions } from '../../options/options.js';
import type { SlurmOptions } from '../slurm/options.js';
import { runHere } from './local.js';
import { logsFolder, tasksFolder, type Workflow } from './workflow.js';

export interface WorkflowResult {
  /** Only `detach` returns before every task is done. */
  readonly complete: boolean;
  /** The IDs of the Slurm jobs that this call submitted. */
  readonly jobs?: readonly string[];
}

/**
 * Runs the tasks that are not done: one after another here, or each step as a Slurm job array. On Slurm it
 * submits nothing that is still queued or running, and aborting leaves the submitted jobs alone.
 */
export async function runWorkflow(
  workflow: Workflow,
  options: JobOptions & { readonly slurm?: SlurmOptions },
): Promise<WorkflowResult> {
  const { slurm } = options;
  // Its tasks' errors may quote the input.
  for (const folder of [tasksFolder(workflow), ...(slurm ? [logsFolder(workflow)] : [])])
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  if (!slurm) return runHere(workflow, options).then(() => ({ complete: true }));
  // Code counts against --mem.
  const { runOnSlurm } = await import('../slurm/run.js');
  return runOnSlurm(workflow, { ...options, slurm });
}
