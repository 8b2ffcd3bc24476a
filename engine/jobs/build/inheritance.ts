// Holds what an earlier run left against its checksums, before anything is built on it.
// Cost: one reading of each file. Temp parts are not among them: they are checked as they are consumed.
import fs from 'node:fs';
import type { OutputFile } from '../../../io/files/file-cursors.js';
import { damaged } from '../../../io/vectors/lane.js';
import type { WrittenCorpus } from '../../corpus/index.js';
import type { IngestFiles } from '../../corpus/ingest-state.js';
import type { Job } from '../../runtime/job.js';
import type { Checkpoint } from './checkpoint.js';

/** The text is not the one that the checkpoint was made of. */
export class OtherText extends Error {}

async function isWhole(job: Job, file: Omit<OutputFile, 'origin'>): Promise<boolean> {
  if (file.start === file.end) return true;
  const size = fs.statSync(file.path, { throwIfNoEntry: false })?.size ?? 0;
  return size >= file.end && (await job.readChecksum(file)) === file.checksum;
}

/** The text or the document table, if one is not as it was written. */
export async function damagedCorpusFile(
  job: Job,
  { textPath, docsPath }: IngestFiles,
  { text, docs }: WrittenCorpus,
  textChecksum: bigint,
): Promise<string | undefined> {
  if (textChecksum !== text.checksum) return textPath;
  const table = { path: docsPath, start: 0, end: docs.size, checksum: docs.checksum };
  return (await isWhole(job, table)) ? undefined : docsPath;
}

export async function checkInheritance(job: Job, saved: Checkpoint, textChecksum: bigint): Promise<void> {
  if (textChecksum !== saved.textChecksum) throw new OtherText();
  for (const output of saved.journal!.outputs) if (!(await isWhole(job, output))) throw damaged(output.path);
}
