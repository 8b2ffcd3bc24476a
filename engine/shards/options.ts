import { type BuildOptions, BUILD_OPTIONS } from '../jobs/build/options.js';
import { objectOf, SIZE, SWITCH, type Schema } from '../../io/options/arguments.js';
import { SLURM_OPTIONS, type SlurmOptions } from './slurm/options.js';

export type { SlurmOptions };

export interface ShardOptions extends BuildOptions {
  /** The most text in a shard: bytes, or text such as "100G". Only an update may leave it out. */
  readonly shardSize?: number | string;
  /** Brings the index up to date with the inputs, and keeps the shards that no change touches. */
  readonly update?: boolean;
  /** Builds on a Slurm cluster, where `mem`, `threads` and `tmp` apply to each task. */
  readonly slurm?: SlurmOptions;
}

export const SHARD_OPTIONS: Schema<ShardOptions> = {
  ...BUILD_OPTIONS,
  shardSize: SIZE,
  update: SWITCH,
  slurm: objectOf(SLURM_OPTIONS),
};
