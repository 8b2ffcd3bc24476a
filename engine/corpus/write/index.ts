// Writes a corpus without its duplicates, each source in its own format, in one pass over the text.
// A source is one pipeline: its format's writer, then gathering, packing and the file.
import fs from 'node:fs';
import path from 'node:path';
import { isSequenceFormat } from '../../format/table-format.js';
import type { Job } from '../../runtime/job.js';
import { removeTree } from '../../store/folders.js';
import type { Run } from '../../store/run.js';
import { systemPath } from '../file-names.js';
import { DocumentCursor, relativeName, wholeSources, type CutsIn, type WholeSource } from './documents.js';
import { nameInFolder, packingOf } from './names.js';
import type { Packing } from './packing.js';
import { isReadAgain, type Destination } from './plan.js';
import { fromRecords } from './records.js';
import { fromSequences } from './sequences.js';
import { StagedFiles } from './staged-files.js';
import { fromText } from './text.js';
import type { SourceWriter, WriteCounts } from './writer.js';

export type { CutsIn, CutsOf } from './documents.js';
export { emptyFolder, namesFolder, planOutput, type Destination } from './plan.js';
export type { WriteCounts };

export interface Writing {
  readonly destination: Destination;
  /** None of its tasks may be at work, as the writing saves checkpoints of its own. */
  readonly run: Run;
  readonly job: { readonly files: Pick<Job['files'], 'counters'> };
  readonly cutsIn: CutsIn;
  /** Whether to carry over the records that the build skipped. */
  readonly keepSkipped: boolean;
  /** Gets the symbols done, over all shards. If it gives a promise, the writing waits for it. */
  readonly pace: (position: number) => Promise<void> | undefined;
}

/** How things stood before a source. */
interface Start {
  readonly source: number;
  readonly document: number;
  readonly counts: WriteCounts;
}

const writeSource: SourceWriter = (source, context) => {
  if (!isReadAgain(source)) return [fromText(source, context)];
  return (isSequenceFormat(source.format) ? fromSequences : fromRecords)(source, context);
};

function fileOf(
  { destination, run }: Writing,
  source: WholeSource,
  isChanged: boolean,
): { file: string; packing: Packing } {
  const { sourceFolder } = destination;
  const staged = run.pathOf(destination.path);
  if (sourceFolder === undefined) return { file: staged, packing: packingOf(destination.path) };
  const { name, packing } = nameInFolder(relativeName(sourceFolder, source), source, isChanged);
  return { file: path.join(staged, name), packing };
}

/** Deletes what an earlier run wrote after its last checkpoint. */
async function clearAfter(writing: Writing, start?: Start): Promise<void> {
  const { destination, run } = writing;
  const isFolder = destination.sourceFolder !== undefined;
  if (!start) {
    for (const output of destination.outputs) await removeTree(run.pathOf(output), run.options.signal);
    if (isFolder) fs.mkdirSync(run.pathOf(destination.path));
    return;
  }
  let number = 0;
  for (const source of isFolder ? wholeSources(destination.shards) : []) {
    if (number++ <= start.source) continue;
    for (const isChanged of [false, true])
      fs.rmSync(systemPath(fileOf(writing, source, isChanged).file), { force: true });
  }
}

/** Writes in the staging folder what is to be published as `destination.outputs`, from its last checkpoint. */
export async function writeCorpus(writing: Writing): Promise<WriteCounts> {
  const { destination, run, keepSkipped } = writing;
  const { shards } = destination;
  const { counters } = writing.job.files;
  const isJoined = destination.sourceFolder === undefined;
  const files = new StagedFiles<Start>(run, counters, () => writing.pace(documents.position));
  const { inherited } = files;
  await clearAfter(writing, inherited);
  const counts = { carriedRecords: 0, lostRecords: 0, keptDocuments: 0, ...inherited?.counts };
  let document = inherited?.document ?? 0;
  const documents = new DocumentCursor(shards, counters, writing.cutsIn, document);

  async function write(source: WholeSource, number: number, isLast: boolean): Promise<void> {
    const start = { source: number, document, counts: { ...counts } };
    document += source.documents;
    const only = source.format === 'raw' && source.documents === 1 ? documents.peek() : undefined;
    if (!isJoined && only?.isDropped) return void documents.take();
    const [follows, isFollowed] = [isJoined && number > 0, isJoined && !isLast];
    const context = { documents, counts, keepSkipped, options: run.options, follows, isFollowed };
    const part = {
      ...fileOf(writing, source, only?.isChanged ?? true),
      startsFile: !follows,
      endsFile: !isFollowed,
    };
    await files.write(part, writeSource(source, context), start);
    counts.lostRecords += source.skipped - (counts.carriedRecords - start.counts.carriedRecords);
  }

  try {
    let number = 0;
    for (const source of wholeSources(shards)) {
      if (number >= (inherited?.source ?? 0)) await write(source, number, number === destination.sources - 1);
      number++;
    }
  } finally {
    documents.close();
  }
  await files.finish(destination.outputs.map((output) => run.pathOf(output)));
  return counts;
}
