import { type BuildOptions, BUILD_OPTIONS } from '../jobs/build/build.js';
import { NUMBER, SWITCH, TEXT, listOf, type Schema, SIZE, objectOf } from '../options/arguments.js';

export interface SlurmOptions {
  readonly partition?: string;
  readonly account?: string;
  /** The limit of each task, as sbatch takes it. Default: the partition's. */
  readonly time?: string;
  /** The most tasks that run at once. */
  readonly maxRunning?: number;
  /** More options for sbatch, each one word such as "--qos=long". */
  readonly sbatch?: readonly string[];
  /** Returns once the jobs are submitted. */
  readonly detach?: boolean;
}

export const SLURM_OPTIONS: Schema<SlurmOptions> = {
  partition: TEXT,
  account: TEXT,
  time: TEXT,
  maxRunning: NUMBER,
  sbatch: listOf(TEXT),
  detach: SWITCH,
};

export interface ShardOptions extends BuildOptions {
  /** The most text in a shard: bytes, or text such as "100G". */
  readonly shardSize: number | string;
  /** Builds on a Slurm cluster, where `mem`, `threads` and `tmp` apply to each task. */
  readonly slurm?: SlurmOptions;
}

export const SHARD_OPTIONS: Schema<ShardOptions> = {
  ...BUILD_OPTIONS,
  shardSize: SIZE,
  slurm: objectOf(SLURM_OPTIONS),
};
