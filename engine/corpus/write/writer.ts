// What the writers of the formats share.
import type { JobOptions } from '../../options/options.js';
import type { CorpusDocuments } from './documents.js';

export interface WriteCounts {
  /** Records that the build skipped, and that are written as they were. */
  carriedRecords: number;
  /** Records that the build skipped, and that are left out. */
  lostRecords: number;
  /** Dropped documents that stay, empty, since their record has others that stay. */
  keptDocuments: number;
}

export interface WriteContext {
  readonly documents: CorpusDocuments;
  readonly counts: WriteCounts;
  readonly keepSkipped: boolean;
  readonly options: JobOptions;
  /** Whether other sources come before and after this one in its file. */
  readonly follows: boolean;
  readonly isFollowed: boolean;
}
