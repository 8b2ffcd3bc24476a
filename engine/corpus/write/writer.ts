// What the writers of the formats share.
import type { JobOptions } from '../../options/options.js';
import type { DocumentCursor, WholeSource } from './documents.js';
import type { Batches } from './pieces.js';

export interface WriteCounts {
  /** Records that the build skipped, and that are written as they were. */
  carriedRecords: number;
  /** Records that the build skipped, and that are left out. */
  lostRecords: number;
  /** Dropped documents that stay, empty, since their record has others that stay. */
  keptDocuments: number;
}

export interface WriteContext {
  /** It stands at the source's first document. A writer takes all that the source has. */
  readonly documents: DocumentCursor;
  readonly counts: WriteCounts;
  readonly keepSkipped: boolean;
  readonly options: JobOptions;
  /** Whether other sources come before and after this one in its file. */
  readonly follows: boolean;
  readonly isFollowed: boolean;
}

export type SourceWriter = (source: WholeSource, context: WriteContext) => Batches;
