// The public API. Whatever is exported here stays compatible: see docs/library.md.
export { SuffixmillError, type ErrorCode } from '../io/errors.js';
export type { JobOptions, JobStats, PhaseUsage, Progress, Usage } from './options/options.js';

export { build, planBuild, type BuildOptions, type BuildResult } from './jobs/build/build.js';
export type { BuildPlan } from './jobs/build/plan.js';
export type { CorpusOptions } from './corpus/index.js';
export { clean, type CleanOptions, type CleanResult } from './jobs/clean/clean.js';
export { info, type IndexInfo } from './jobs/info/info.js';

export {
  openIndex,
  type Index,
  type Hit,
  type Excerpt,
  type LocateOptions,
} from './jobs/query/open-index.js';
export type { OpenOptions } from './format/index-files.js';
export type { Origin } from './jobs/query/indexed-corpus.js';
export type { Pattern } from './jobs/query/pattern.js';
export {
  exportIndex,
  type ExportFormat,
  type ExportOptions,
  type ExportResult,
} from './jobs/export/export-index.js';

export { dedup, type DedupOptions, type DedupResult, type DuplicateRange } from './jobs/dedup/dedup.js';

export { buildLcp, type LcpOptions, type LcpResult } from './jobs/lcp/lcp.js';

export { check, type CheckMethod, type CheckOptions, type CheckResult } from './jobs/check/check.js';
export { repair, type RepairOptions, type RepairResult } from './jobs/repair/repair.js';
export type { Condition, Fault } from '../checker/shared/verdict.js';

export { buildShards, planShards, type ShardsPlan, type ShardsResult } from './shards/build-shards.js';
export type { ShardOptions, SlurmOptions } from './shards/options.js';
export type { ShardState } from './shards/states.js';
