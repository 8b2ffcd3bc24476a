// The flags of `build` for shards and for Slurm.
import type { Command } from 'commander';
import type { BuildOptions } from '../../engine/jobs/build/build.js';
import type { ShardsPlan } from '../../engine/shards/build-shards.js';
import type { SlurmOptions } from '../../engine/shards/options.js';
import { badInput } from '../../io/errors.js';
import { formatBytes } from '../../io/numbers.js';
import { describePlan } from './describe-plan.js';
import { integer, printResult, runWithFlags, type JobFlags } from './job-flags.js';
import { formatDuration } from './progress.js';
import { buildShards, planShards } from '../../engine/index.js';

export interface ShardFlags extends SlurmOptions {
  readonly shardSize?: string;
  readonly slurm?: boolean;
}

const SLURM_FLAGS = ['partition', 'account', 'time', 'maxRunning', 'sbatch', 'detach'] as const;

export const addShardFlags = (command: Command): Command =>
  command
    .optionsGroup('Shards:')
    .option('--shard-size <size>', 'split the documents into shards of at most this much text')
    .option('--slurm', 'build the shards as a Slurm job array; --mem, --threads and --tmp are per task')
    .option('--partition <name>', "Slurm's partition")
    .option('--account <name>', "Slurm's account")
    .option('--time <limit>', "each task's time limit, as sbatch takes it")
    .option('--max-running <n>', 'most tasks at once', integer)
    .option(
      '--sbatch <option>',
      'another option for sbatch, such as --sbatch=--qos=long; may be repeated',
      (option, earlier: string[] = []) => [...earlier, option],
    )
    .option('--detach', 'return once the jobs are submitted');

/** Refuses flags that would be ignored. */
export function isSharded(flags: ShardFlags): boolean {
  const stray = SLURM_FLAGS.find((name) => flags[name] !== undefined);
  if (stray && !flags.slurm) throw badInput(`--${stray.replace('R', '-r')} needs --slurm.`);
  if (flags.slurm && flags.shardSize === undefined)
    throw badInput('--slurm needs --shard-size, such as 100G.');
  return flags.shardSize !== undefined;
}

function describeShards({ shardCount, textBytes, outputBytes, shard, script }: ShardsPlan): string[] {
  const seconds = (shard.seconds * textBytes) / (shard.n * (shard.levels[0]?.symbolBytes ?? 1));
  const lines = [
    `Shards: about ${shardCount}, for about ${formatBytes(textBytes)} of text`,
    `All shards: about ${formatBytes(outputBytes)}, and roughly ${formatDuration(seconds)} one after another`,
    'The largest shard:',
    ...describePlan(shard).map((line) => `  ${line}`),
  ];
  return script === undefined ? lines : [...lines.map((line) => `# ${line}`), '', script];
}

export async function runSharded(
  inputs: string[],
  flags: ShardFlags & JobFlags & Omit<BuildOptions, keyof ShardFlags>,
): Promise<void> {
  const { partition, account, time, maxRunning, sbatch, detach, ...rest } = flags;
  const slurm = flags.slurm ? { partition, account, time, maxRunning, sbatch, detach } : undefined;
  const given = { ...rest, shardSize: flags.shardSize!, slurm };
  if (flags.dryRun)
    return printResult(
      flags,
      await runWithFlags(given, (options) => planShards(inputs, options)),
      describeShards,
    );
  const result = await runWithFlags(given, (options) => buildShards(inputs, options));
  printResult(flags, result, ({ prefix, complete, jobs = [] }) =>
    complete ? [`${prefix}.manifest`] : [...jobs],
  );
}
