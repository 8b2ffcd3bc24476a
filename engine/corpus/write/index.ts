// Writes a corpus without its duplicates, each source in its own format, in one pass over the text.
// A source is one pipeline: its format's writer, then gathering, packing and the file.
import fs from 'node:fs';
import path from 'node:path';
import type { Job } from '../../runtime/job.js';
import { removeTree } from '../../store/folders.js';
import { StaleWork, type Run } from '../../store/run.js';
import { systemPath } from '../file-names.js';
import { indexPathOf } from '../tokens/megatron.js';
import { CorpusDocuments, DocumentCursor, type CutsIn } from './documents.js';
import { batchesOf, isContainer, isReadAgain } from './forms.js';
import { nameInFolder, packingOf } from './names.js';
import type { Destination } from './plan.js';
import { relativeName, skippedIn, wholeSources, type WholeSource } from './sources.js';
import { StagedFiles, type Part } from './staged-files.js';
import { megatronIndex } from './tokens.js';
import type { WriteCounts } from './writer.js';

export type { CutsIn } from './documents.js';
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

/** The sources that one writer takes: one, or all those of a container. */
interface Group {
  readonly number: number;
  readonly sources: readonly WholeSource[];
  readonly follows: boolean;
  readonly isFollowed: boolean;
}

/** How things stood before a part. */
interface Start {
  readonly group: number;
  readonly part: number;
  readonly counts: WriteCounts;
  readonly isReadAgain: boolean;
}

function* groupsOf({ shards, sources: count, sourceFolder }: Destination): Generator<Group> {
  const isJoined = sourceFolder === undefined;
  const contained: WholeSource[] = [];
  let number = 0;
  for (const source of wholeSources(shards)) {
    const [follows, isFollowed] = [isJoined && number > 0, isJoined && number < count - 1];
    if (isJoined && isContainer(source)) contained.push(source);
    else yield { number, sources: [source], follows, isFollowed };
    number++;
  }
  if (contained.length > 0) yield { number: 0, sources: contained, follows: false, isFollowed: false };
}

/** The group's file, and for Megatron then its index. */
function partsOf(
  { destination, run }: Writing,
  { sources: [source], follows, isFollowed }: Group,
  isChanged: boolean,
): Part[] {
  const { sourceFolder } = destination;
  const staged = run.pathOf(destination.path);
  const inFolder =
    sourceFolder !== undefined && nameInFolder(relativeName(sourceFolder, source), source, isChanged);
  const file = inFolder ? path.join(staged, inFolder.name) : staged;
  const packing = inFolder ? inFolder.packing : packingOf(destination.path);
  const part = { file, packing, startsFile: !follows, endsFile: !isFollowed };
  return source.format === 'megatron' ? [part, { ...part, file: indexPathOf(file) }] : [part];
}

/** Deletes the files that an earlier run began after its last checkpoint. */
async function clearAfter(writing: Writing, start?: Start): Promise<void> {
  const { destination, run } = writing;
  if (!start) {
    for (const output of destination.outputs) await removeTree(run.pathOf(output), run.options.signal);
    if (destination.sourceFolder !== undefined) fs.mkdirSync(run.pathOf(destination.path));
    return;
  }
  for (const group of groupsOf(destination)) {
    const { number } = group;
    if (number === start.group && isReadAgain(group.sources[0]) !== start.isReadAgain)
      throw new StaleWork('a source has come or gone');
    if (number < start.group || group.follows) continue;
    for (const isChanged of [false, true]) {
      const later = partsOf(writing, group, isChanged).slice(number === start.group ? start.part + 1 : 0);
      for (const { file } of later) fs.rmSync(systemPath(file), { force: true });
    }
  }
}

/** Writes in the staging folder what is to be published as `destination.outputs`, from its last checkpoint. */
export async function writeCorpus(writing: Writing): Promise<WriteCounts> {
  const { destination, run, keepSkipped } = writing;
  const { counters } = writing.job.files;
  const documents = new CorpusDocuments(
    () => new DocumentCursor(destination.shards, counters, writing.cutsIn),
  );
  const files = new StagedFiles<Start>(run, counters, () => writing.pace(documents.position));
  const { inherited } = files;
  await clearAfter(writing, inherited);
  const counts = { carriedRecords: 0, lostRecords: 0, keptDocuments: 0, ...inherited?.counts };

  async function write(group: Group): Promise<void> {
    const { number, sources } = group;
    const [source] = sources;
    const isWholeFile = source.format === 'raw' && typeof source.separator !== 'number';
    const only = isWholeFile ? documents.of(source).peek() : undefined;
    if (only?.isDropped && destination.sourceFolder !== undefined) return;
    const context = { ...group, documents, counts, keepSkipped, options: run.options };
    for (const [i, part] of partsOf(writing, group, only?.isChanged ?? true).entries()) {
      if (number === inherited?.group && i < inherited.part) continue;
      const start = { group: number, part: i, counts: { ...counts }, isReadAgain: isReadAgain(source) };
      const batches = i === 0 ? batchesOf(sources, context) : [megatronIndex(sources, context)];
      await files.write(part, batches, start);
    }
  }

  try {
    for (const group of groupsOf(destination))
      if (group.number >= (inherited?.group ?? 0)) await write(group);
  } finally {
    documents.close();
  }
  await files.finish(destination.outputs.map((output) => run.pathOf(output)));
  return { ...counts, lostRecords: skippedIn(destination.shards) - counts.carriedRecords };
}
