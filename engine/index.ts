// The public API. Whatever is exported here stays compatible: see docs/library.md.
export { SuffixmillError, type ErrorCode } from '../io/errors.js';
export type { JobOptions, JobStats, PhaseUsage, Progress, Usage } from './options.js';

export { build, planBuild, type BuildOptions, type BuildResult } from './build/build.js';
export type { BuildPlan } from './build/plan.js';
export type { CorpusOptions } from './corpus/index.js';
export { clean, type CleanOptions, type CleanResult } from './clean.js';
export { info, type IndexInfo } from './info.js';

export { openIndex, type Index, type Hit, type Excerpt, type LocateOptions } from './query/open-index.js';
export type { OpenOptions } from './query/index-files.js';
export type { Origin } from './query/indexed-corpus.js';
export type { Pattern } from './query/pattern.js';
export {
  exportIndex,
  type ExportFormat,
  type ExportOptions,
  type ExportResult,
} from './export/export-index.js';

export { dedup, type DedupOptions, type DedupResult, type DuplicateRange } from './dedup/dedup.js';

export { buildLcp, type LcpOptions, type LcpResult } from './lcp.js';

export { check, type CheckMethod, type CheckOptions, type CheckResult } from './check.js';
export { repair, type RepairOptions, type RepairResult } from './repair.js';
export type { Condition, Fault } from '../checker/verdict.js';

export { buildShards, planShards, type ShardsPlan, type ShardsResult } from './shards/build-shards.js';
export type { ShardOptions, SlurmOptions } from './shards/options.js';
export type { ShardState } from './shards/states.js';
