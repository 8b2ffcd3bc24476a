import type { BuildOptions } from '../build/build.js';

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

export interface ShardOptions extends BuildOptions {
  /** The most text in a shard: bytes, or text such as "100G". */
  readonly shardSize: number | string;
  /** Builds on a Slurm cluster, where `mem`, `threads` and `tmp` apply to each task. */
  readonly slurm?: SlurmOptions;
}
