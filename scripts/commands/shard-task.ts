import type { Command } from 'commander';
import { onJobThread } from '../../engine/calls/on-job-thread.js';
import type * as tasks from '../../engine/shards/slurm/task.js';
import { addJobFlags, integer, runWithFlags, type JobFlags } from '../cli/job-flags.js';

const runTask: typeof tasks.runTask = onJobThread('shards/slurm/task.js', 'runTask');

async function run(
  kind: string,
  source: string,
  id: string,
  step: string,
  task: number,
  flags: JobFlags,
): Promise<void> {
  const { SLURM_JOB_ID, SLURMD_NODENAME } = process.env;
  await runWithFlags(flags, async (options) => {
    console.error(
      `${new Date().toISOString()}: ${step} task ${task}, job ${SLURM_JOB_ID} on ${SLURMD_NODENAME}.`,
    );
    await runTask({ kind, source, id, step, task }, options);
    return {};
  });
  console.error('Done.');
}

export function register(program: Command): void {
  const command = program
    .command('shard-task', { hidden: true })
    .description('what --slurm runs on the nodes; not for use by hand')
    .arguments('<kind> <source> <id> <step>')
    .argument('<task>', 'its number', integer);
  addJobFlags(command).action(run);
}
