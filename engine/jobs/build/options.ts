import type { CorpusOptions, writeCorpus } from '../../corpus/index.js';
import { CORPUS_OPTIONS } from '../../corpus/options.js';
import { PATH, SWITCH, type Schema } from '../../../io/options/arguments.js';
import type { RunOptions } from '../../store/run.js';
import { ARRAY_OPTIONS, type ArrayOptions } from './settings.js';

export interface BuildOptions extends ArrayOptions, CorpusOptions {
  /** What the outputs' paths start with. Default: the input's path, if there is only one. */
  readonly output?: string;
  /** Replaces an existing index, once the new one is whole. */
  readonly force?: boolean;
  /** `false` starts even if the plan does not fit the free disk space. */
  readonly spaceCheck?: boolean;
}

export const BUILD_OPTIONS: Schema<BuildOptions> = {
  ...ARRAY_OPTIONS,
  ...CORPUS_OPTIONS,
  output: PATH,
  force: SWITCH,
  spaceCheck: SWITCH,
};

export interface TunedBuildOptions extends BuildOptions {
  /** For a shard, whose text has been read already. */
  readonly writeText?: typeof writeCorpus;
  readonly tuning?: RunOptions['tuning'];
}
