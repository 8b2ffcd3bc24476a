// The public API. Whatever is exported here stays compatible: see docs/library.md.
export { SuffixmillError, type ErrorCode } from '../io/errors.js';
export type { JobOptions, JobStats, PhaseUsage, Progress, Usage } from './options.js';
