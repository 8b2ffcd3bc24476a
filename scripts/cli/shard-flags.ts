// The flags of `build` for shards and for Slurm.
import type { Command } from 'commander';
import type { BuildOptions } from '../../engine/jobs/build/build.js';
import { buildShards, planShards, type ShardsPlan, type ShardsResult } from '../../engine/index.js';
import { badInput } from '../../io/errors.js';
import { formatBytes } from '../../io/numbers.js';
import { describePlan } from './describe-plan.js';
import { runAndPrint, type JobFlags } from './job-flags.js';
import { formatDuration } from './progress.js';
import { addSlurmFlags, withSlurmOptions, type SlurmFlags } from './shard-slurm-flags.js';

export interface ShardFlags extends SlurmFlags {
  readonly shardSize?: string;
  readonly update?: boolean;
}

export const addShardFlags = (command: Command): Command =>
  addSlurmFlags(
    command
      .optionsGroup('Shards:')
      .option('--shard-size <size>', 'split the documents into shards of at most this much text')
      .option('--update', 'bring a sharded index up to date: build only the shards whose files have changed'),
    'build the shards as a Slurm job array',
  );

/** Refuses flags that would be ignored. */
export function isSharded(flags: ShardFlags): boolean {
  const { slurm, shardSize, update } = withSlurmOptions(flags);
  if (update || shardSize !== undefined) return true;
  if (slurm) throw badInput('--slurm needs --shard-size, such as 100G.');
  return false;
}

function describeShards(plan: ShardsPlan): string[] {
  const { shardCount, keptShards, textBytes, outputBytes, shard, script } = plan;
  const seconds = (shard.seconds * textBytes) / (shard.n * (shard.levels[0]?.symbolBytes ?? 1));
  const lines = [
    ...(keptShards > 0 ? [`Shards that are kept, and left out below: ${keptShards}`] : []),
    `Shards: about ${shardCount}, for about ${formatBytes(textBytes)} of text`,
    `All shards: about ${formatBytes(outputBytes)}, and roughly ${formatDuration(seconds)} one after another`,
    'The largest shard:',
    ...describePlan(shard).map((line) => `  ${line}`),
  ];
  return script === undefined ? lines : [...lines.map((line) => `# ${line}`), '', script];
}

const manifestOrJobs = ({ prefix, complete, jobs = [] }: ShardsResult): string[] =>
  complete ? [`${prefix}.manifest`] : [...jobs];

export async function runSharded(
  inputs: string[],
  flags: ShardFlags & JobFlags & Omit<BuildOptions, keyof ShardFlags>,
): Promise<void> {
  const given = withSlurmOptions(flags);
  if (flags.dryRun) await runAndPrint(given, (options) => planShards(inputs, options), describeShards);
  else await runAndPrint(given, (options) => buildShards(inputs, options), manifestOrJobs);
}
