// Writes a corpus without its duplicates, each source in its own format, in one pass over the text.
// Each source is a pipeline: its format's writer, then gathering, packing and the file.
import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { badInput, errnoOf, ioError } from '../../../io/errors.js';
import { MiB } from '../../../io/numbers.js';
import { isSequenceFormat } from '../../format/table-format.js';
import type { JobOptions } from '../../options/options.js';
import type { Job } from '../../runtime/job.js';
import type { Staging } from '../../store/staging.js';
import { printable, systemPath } from '../file-names.js';
import { DocumentCursor, relativeName, wholeSources, type CutsIn, type WholeSource } from './documents.js';
import { nameInFolder, packingOf } from './names.js';
import { packed, type Packing } from './packing.js';
import { appendingTo, gathered } from './pieces.js';
import { isReadAgain, type Destination } from './plan.js';
import { fromRecords } from './records.js';
import { fromSequences } from './sequences.js';
import { fromText } from './text.js';
import type { SourceWriter, WriteCounts } from './writer.js';

export type { CutsIn, CutsOf } from './documents.js';
export { emptyFolder, namesFolder, planOutput, type Destination } from './plan.js';
export type { WriteCounts };

export interface Writing {
  readonly destination: Destination;
  readonly staging: Pick<Staging, 'pathOf'>;
  readonly job: Pick<Job, 'files'>;
  readonly options: JobOptions;
  readonly cutsIn: CutsIn;
  /** Whether to carry over the records that the build skipped. */
  readonly keepSkipped: boolean;
  /** Gets the symbols done, over all shards. If it gives a promise, the writing waits for it. */
  readonly pace: (position: number) => Promise<void> | undefined;
}

const CHUNK_BYTES = MiB;

const writeSource: SourceWriter = (source, context) => {
  if (!isReadAgain(source)) return [fromText(source, context)];
  return (isSequenceFormat(source.format) ? fromSequences : fromRecords)(source, context);
};

function create(file: string): void {
  try {
    fs.mkdirSync(systemPath(path.dirname(file)), { recursive: true });
    fs.closeSync(fs.openSync(systemPath(file), 'wx'));
  } catch (error) {
    if (errnoOf(error) !== 'EEXIST') throw ioError('write', printable(file), error);
    const name = printable(path.basename(file));
    throw badInput(`Two sources would both be written as ${name}. Name one file with -o.`);
  }
}

/** Writes in the staging folder what is to be published as `destination.outputs`. */
export async function writeCorpus(writing: Writing): Promise<WriteCounts> {
  const { destination, job, options, keepSkipped } = writing;
  const { shards, sourceFolder } = destination;
  const { counters } = job.files;
  const staged = writing.staging.pathOf(destination.path);
  const counts = { carriedRecords: 0, lostRecords: 0, keptDocuments: 0 };
  const documents = new DocumentCursor(shards, counters, writing.cutsIn);
  const gather = gathered(Buffer.alloc(CHUNK_BYTES), () => writing.pace(documents.position));
  const isJoined = sourceFolder === undefined;

  function fileOf(source: WholeSource): { file: string; packing: Packing } {
    if (isJoined) return { file: staged, packing: packingOf(destination.path) };
    const isChanged = source.documents > 0 && documents.peek().isChanged;
    const { name, packing } = nameInFolder(relativeName(sourceFolder, source), source, isChanged);
    return { file: path.join(staged, name), packing };
  }

  const sources = wholeSources(shards);
  try {
    if (isJoined) create(staged);
    else fs.mkdirSync(staged, { recursive: true });
    for (let next = sources.next(), done = 0; !next.done; done++) {
      const source = next.value;
      next = sources.next();
      const [follows, isFollowed] = [isJoined && done > 0, isJoined && !next.done];
      const { file, packing } = fileOf(source);
      if (!isJoined && source.format === 'raw' && source.documents === 1 && documents.peek().isDropped) {
        documents.take();
        continue;
      }
      if (!isJoined) create(file);
      const carried = counts.carriedRecords;
      await pipeline(
        writeSource(source, { documents, counts, keepSkipped, options, follows, isFollowed }),
        gather,
        packed(packing, !isFollowed),
        appendingTo(file, counters),
      );
      counts.lostRecords += source.skipped - (counts.carriedRecords - carried);
    }
  } finally {
    sources.return(undefined);
    documents.close();
  }
  return counts;
}
