// The flags of a command that can run as Slurm job arrays.
import type { Command } from 'commander';
import type { SlurmOptions } from '../../engine/shards/slurm/options.js';
import { badInput } from '../../io/errors.js';
import { integer, repeatable } from './job-flags.js';

export interface SlurmFlags extends SlurmOptions {
  readonly slurm?: boolean;
}

export const addSlurmFlags = (command: Command, help: string): Command =>
  command
    .option('--slurm', `${help}; --mem, --threads and --tmp are per task`)
    .option('--partition <name>', "Slurm's partition")
    .option('--account <name>', "Slurm's account")
    .option('--time <limit>', "each task's time limit, as sbatch takes it")
    .option('--max-running <n>', 'most tasks at once', integer)
    .option(
      '--sbatch <option>',
      'another option for sbatch, such as --sbatch=--qos=long; may be repeated',
      repeatable,
    )
    .option('--detach', 'return once the jobs are submitted');

/** Gathers Slurm's flags under `slurm`, as the library takes them. Refuses those that would be ignored. */
export function withSlurmOptions<Flags extends SlurmFlags>(
  flags: Flags,
): Omit<Flags, keyof SlurmFlags> & { slurm?: SlurmOptions } {
  const { slurm, partition, account, time, maxRunning, sbatch, detach, ...rest } = flags;
  const options = { partition, account, time, maxRunning, sbatch, detach };
  if (slurm) return { ...rest, slurm: options };
  const stray = Object.entries(options).find(([, value]) => value !== undefined)?.[0];
  if (stray) throw badInput(`--${stray.replace('R', '-r')} needs --slurm.`);
  return rest;
}
