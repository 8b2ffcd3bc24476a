// What runs on a node: one task of a workflow, which the node makes again from its saved plan.
import { badInput } from '../../../io/errors.js';
import type { JobOptions } from '../../options/options.js';
import { runOnNode } from '../steps/local.js';
import type { Workflow } from '../steps/workflow.js';

export interface TaskName extends Pick<Workflow, 'kind' | 'source' | 'id'> {
  readonly step: string;
  readonly task: number;
}

interface WorkflowModule {
  openWorkflow(source: string): Workflow | undefined | Promise<Workflow | undefined>;
}

/** Only the one in use is loaded: code counts against --mem. */
const KINDS: Record<string, () => Promise<WorkflowModule>> = {
  build: () => import('../build-steps.js'),
  dedup: () => import('../../jobs/dedup/slurm.js'),
};

export async function runTask(
  { kind, source, id, step: name, task }: TaskName,
  options: JobOptions,
): Promise<void> {
  const workflow = await (await KINDS[kind]?.())?.openWorkflow(source);
  const step = workflow?.steps.find((step) => step.name === name);
  if (workflow?.id !== id || !step || task >= step.tasks) {
    throw badInput(
      `The plan for ${source} is missing or has been replaced. All nodes must see it at that path.`,
    );
  }
  await runOnNode(workflow, step, task, options);
}
