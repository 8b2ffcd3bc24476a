// What `check` takes and gives. The command line loads this without the job's code.
import type { Fault } from '../../../checker/common/verdict.js';
import { either, NUMBER, PATH, SWITCH, TEXT, type Schema } from '../../../io/options/arguments.js';
import { JOB_OPTIONS, type JobOptions, type JobStats } from '../../options/options.js';

export const CHECK_METHODS = ['exact', 'fingerprint', 'induced', 'induced-lean', 'sort'] as const;

export type CheckMethod = (typeof CHECK_METHODS)[number];

export interface ArrayOptions {
  /** The suffix array. Default: the index's, or else TEXT.sa5 (or .sa4, .sa6, .sa8). */
  readonly sa?: string;
  /** The LCP array. Default, unless `sa` is given: the index's, or else TEXT.lcp5 and so on. */
  readonly lcp?: string;
  /** Bytes in an entry. Default: from the manifest, the file's size or its name. */
  readonly width?: number;
  /** Bytes in a symbol. Default: from the manifest, or else 1. */
  readonly symbolBytes?: number;
}

export const ARRAY_OPTIONS: Schema<ArrayOptions> = {
  sa: PATH,
  lcp: PATH,
  width: NUMBER,
  symbolBytes: NUMBER,
};

export interface CheckOptions extends JobOptions, ArrayOptions {
  /** Default: `exact`, or `fingerprint` with `sparse` or `order`. */
  readonly method?: CheckMethod;
  /** The array holds only some of the suffixes. */
  readonly sparse?: boolean;
  /** The array is sorted by this many first symbols, and its LCP values are capped there. */
  readonly order?: number;
  /** Picks the fingerprints' base, to repeat a run. Default: a fresh random one. */
  readonly seed?: string | number;
}

export const CHECK_OPTIONS: Schema<CheckOptions> = {
  ...JOB_OPTIONS,
  ...ARRAY_OPTIONS,
  method: TEXT,
  sparse: SWITCH,
  order: NUMBER,
  seed: either(TEXT, NUMBER),
};

export interface CheckResult {
  readonly ok: boolean;
  /** Each file that differs from the manifest, then the first condition that the arrays break. */
  readonly faults: readonly Fault[];
  readonly method: CheckMethod;
  /** The text's length in symbols. */
  readonly n: number;
  readonly entries: number;
  /** The files that the method read. Of a sharded index, they are under `shards`. */
  readonly files: { readonly text?: string; readonly sa?: string; readonly lcp?: string };
  readonly checksumsCompared: boolean;
  /** A sparse check cannot see that a suffix is missing. */
  readonly sparse: boolean;
  readonly order?: number;
  /** Of a method that uses fingerprints. */
  readonly seed?: string;
  /** An upper bound on the chance that wrong arrays would have passed. */
  readonly falsePassChance: number;
  readonly stats: JobStats;
  /** Of a sharded index: the result of each shard that is there. Ranks and positions count within a shard. */
  readonly shards?: readonly (CheckResult & { readonly prefix: string })[];
}

/** What `lcp --dry-run` and `check --dry-run` print alike. */
export interface ScanPlan {
  /** The text's length in symbols. */
  readonly n: number;
  /** The bound on resident memory. */
  readonly memoryBytes: number;
  readonly threads: number;
  /** About all that is read and written, on a real text. */
  readonly ioBytes: number;
  /** About the most disk at a time, with the files that are read. */
  readonly peakDiskBytes: number;
}

export interface CheckPlan extends ScanPlan {
  readonly method: CheckMethod;
}
