import { Argument, type Command } from 'commander';
import { runTask } from '../../engine/shards/slurm/task.js';
import type { Stage } from '../../engine/shards/task-status.js';
import { addJobFlags, integer, runWithFlags, type JobFlags } from '../cli/job-flags.js';

export function register(program: Command): void {
  const command = program
    .command('shard-task', { hidden: true })
    .description('what "build --slurm" runs on the nodes; not for use by hand')
    .argument('<prefix>')
    .argument('<build>')
    .addArgument(new Argument('<stage>').choices(['read', 'build', 'publish']))
    .argument('<number>', 'of the task', integer);
  addJobFlags(command).action(
    async (prefix: string, id: string, stage: Stage, number: number, flags: JobFlags) => {
      const { SLURM_JOB_ID, SLURMD_NODENAME } = process.env;
      console.error(
        `${new Date().toISOString()}: ${stage} task ${number}, job ${SLURM_JOB_ID} on ${SLURMD_NODENAME}.`,
      );
      await runWithFlags(flags, async (options) => {
        await runTask({ prefix, id, stage, number }, options);
        return {};
      });
      console.error('Done.');
    },
  );
}
