import { badInput } from '../../../io/errors.js';
import type { Format } from '../../format/table-format.js';
import { badValue, wholeNumber } from '../../../io/options/values.js';
import {
  CALLBACK,
  checkArguments,
  either,
  listOf,
  NUMBER,
  objectOf,
  PATH,
  SWITCH,
  TEXT,
  type Schema,
} from '../../../io/options/arguments.js';
import { flagOf, JOB_OPTIONS, type JobOptions } from '../../options/options.js';
import { checkSlurmOptions, SLURM_OPTIONS, type SlurmOptions } from '../../shards/slurm/options.js';
import type { DuplicateRange, SourceShare, TestDocument } from './result.js';

/** What becomes of a document. */
export interface CutRule {
  /** The length of the windows that are compared, in symbols. */
  readonly minLength: number;
  /** Globs for the sources that lose nothing, while their repeats elsewhere go. */
  readonly protect?: string | readonly string[];
  /** Leaves out the documents that end up shorter than this. */
  readonly minDocument?: number;
  /** Leaves out each document of which at least this share, up to 1, is repeated, and cuts nothing from the rest. */
  readonly dropDocuments?: number;
}

export interface DedupOptions extends CutRule, JobOptions {
  /** Also removes the first occurrence of each repeated window. */
  readonly removeAll?: boolean;
  /** A test set, as files or folders. Then only what also occurs in it counts as a duplicate. */
  readonly against?: string | readonly string[];
  /** `field`, `format` and `encoding` of a build, for the test set. */
  readonly againstField?: string | readonly string[];
  readonly againstFormat?: Format;
  readonly againstEncoding?: string;
  /** Where to write the corpus without its duplicates: a file, or with a final slash a folder. */
  readonly output?: string;
  /** Replaces an output file that exists. */
  readonly force?: boolean;
  /** Takes each shard alone. `output` is then a folder, with a folder for each. */
  readonly perShard?: boolean;
  /** Runs each step as a job array. `mem` and `threads` then apply to each task. */
  readonly slurm?: SlurmOptions;
  /** Gets each range, in the corpus's order. If it returns a promise, the next range waits for it. */
  readonly onRange?: (range: DuplicateRange) => unknown;
  /** After the ranges, gets what would be the result's `sources`. */
  readonly onSource?: (source: SourceShare) => unknown;
  /** After the sources, gets what would be the result's `testDocuments`. */
  readonly onTestDocument?: (document: TestDocument) => unknown;
}

const DEDUP_OPTIONS: Schema<DedupOptions> = {
  ...JOB_OPTIONS,
  minLength: NUMBER,
  removeAll: SWITCH,
  protect: either(TEXT, listOf(TEXT)),
  minDocument: NUMBER,
  dropDocuments: NUMBER,
  against: either(PATH, listOf(PATH)),
  againstField: either(TEXT, listOf(TEXT)),
  againstFormat: TEXT,
  againstEncoding: TEXT,
  output: PATH,
  force: SWITCH,
  perShard: SWITCH,
  slurm: objectOf(SLURM_OPTIONS),
  onRange: CALLBACK,
  onSource: CALLBACK,
  onTestDocument: CALLBACK,
};

export function checkDedupOptions(index: string, options: DedupOptions): void {
  checkArguments('dedup', [index], options, DEDUP_OPTIONS);
  wholeNumber(options?.minLength, 1, '--min-length');
  const { minDocument, dropDocuments: share, against, perShard, slurm, output } = options;
  if (minDocument !== undefined) wholeNumber(minDocument, 0, '--min-document');
  if (share !== undefined && !(share > 0 && share <= 1))
    throw badValue('--drop-documents', 'a share above 0 and up to 1, such as 0.8', share, true);
  if (output === '' || output === '-') throw badInput('-o takes the name of a file or a folder.');
  if (slurm) checkSlurmOptions(slurm);

  const firstOf = (...names: (keyof DedupOptions)[]): string | undefined =>
    names.find((name) => options[name] !== undefined);
  const stray = against === undefined && firstOf('againstField', 'againstFormat', 'againstEncoding');
  if (stray) throw badInput(`${flagOf(stray)} needs --against.`);
  const acrossShards = perShard && firstOf('against', 'protect', 'slurm');
  if (acrossShards)
    throw badInput(`${flagOf(acrossShards)} works on all shards at once. Leave out --per-shard.`);
}
