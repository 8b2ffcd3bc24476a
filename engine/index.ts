// The public API. Whatever is exported here stays compatible: see docs/library.md.
// Code counts against --mem, so a call loads its own, and a job does that on its own thread.
import { onJobThread } from './calls/on-job-thread.js';
import type * as building from './jobs/build/build.js';
import type * as checking from './jobs/check/check.js';
import type * as cleaning from './jobs/clean/clean.js';
import type * as deduplicating from './jobs/dedup/dedup.js';
import type * as exporting from './jobs/export/export-index.js';
import type * as describing from './jobs/info/info.js';
import type * as lcp from './jobs/lcp/lcp.js';
import type * as querying from './jobs/query/open-index.js';
import type * as repairing from './jobs/repair/repair.js';
import type * as sharding from './shards/build-shards.js';

export const build: typeof building.build = onJobThread('jobs/build/build.js', 'build');
export const planBuild: typeof building.planBuild = onJobThread('jobs/build/build.js', 'planBuild');
export const buildShards: typeof sharding.buildShards = onJobThread('shards/build-shards.js', 'buildShards');
export const planShards: typeof sharding.planShards = onJobThread('shards/build-shards.js', 'planShards');
export const buildLcp: typeof lcp.buildLcp = onJobThread('jobs/lcp/lcp.js', 'buildLcp');
export const planLcp: typeof lcp.planLcp = onJobThread('jobs/lcp/lcp.js', 'planLcp');
export const check: typeof checking.check = onJobThread('jobs/check/check.js', 'check');
export const planCheck: typeof checking.planCheck = onJobThread('jobs/check/check.js', 'planCheck');
export const repair: typeof repairing.repair = onJobThread('jobs/repair/repair.js', 'repair');
export const dedup: typeof deduplicating.dedup = onJobThread('jobs/dedup/dedup.js', 'dedup');
export const exportIndex: typeof exporting.exportIndex = onJobThread(
  'jobs/export/export-index.js',
  'exportIndex',
);

export const clean: typeof cleaning.clean = async (...args) =>
  (await import('./jobs/clean/clean.js')).clean(...args);
export const info: typeof describing.info = async (...args) =>
  (await import('./jobs/info/info.js')).info(...args);
export const openIndex: typeof querying.openIndex = async (...args) =>
  (await import('./jobs/query/open-index.js')).openIndex(...args);

export { SuffixmillError, type ErrorCode } from '../io/errors.js';
export type { JobOptions, JobStats, PhaseUsage, Progress, Usage } from './options/options.js';
export type { CorpusOptions } from './corpus/index.js';
export type { OpenOptions } from './format/index-files.js';
export type { BuildOptions, BuildResult } from './jobs/build/build.js';
export type { BuildPlan } from './jobs/build/plan.js';
export type { CheckMethod, CheckOptions, CheckPlan, CheckResult } from './jobs/check/options.js';
export type { Condition, Fault } from '../checker/common/verdict.js';
export type { CleanOptions, CleanResult } from './jobs/clean/clean.js';
export type { DedupOptions } from './jobs/dedup/options.js';
export type {
  Amount,
  Contamination,
  Copy,
  DedupResult,
  DuplicateRange,
  LengthBin,
  SourceShare,
  TestDocument,
} from './jobs/dedup/result.js';
export type { ExportFormat, ExportOptions, ExportResult } from './jobs/export/export-index.js';
export type { IndexInfo } from './jobs/info/info.js';
export type { LcpOptions, LcpPlan, LcpResult } from './jobs/lcp/lcp.js';
export type { CountOptions } from './jobs/query/count.js';
export type { Excerpt } from './jobs/query/excerpt.js';
export type { Extract, ExtractOptions } from './jobs/query/extract.js';
export type { Hit, LocateOptions } from './jobs/query/locate.js';
export type { Match, MatchOptions, MatchResult } from './jobs/query/match.js';
export type { NextOptions, NextResult } from './jobs/query/next.js';
export type { Index } from './jobs/query/open-index.js';
export type { Place } from './jobs/query/shard-set.js';
export type { TopOptions, TopResult } from './jobs/query/top.js';
export type { Origin } from './jobs/query/indexed-corpus.js';
export type { Pattern } from './jobs/query/pattern.js';
export type { RepairOptions, RepairResult } from './jobs/repair/repair.js';
export type { ShardsPlan, ShardsResult } from './shards/build-shards.js';
export type { ShardOptions, SlurmOptions } from './shards/options.js';
export type { ShardState } from './shards/states.js';
