// The job that makes a corpus's text and its table. Threads read groups of neighbouring sources side by
// side. The first group writes the outputs themselves, so one thread copies nothing.
import fs from 'node:fs';
import path from 'node:path';
import { badInput } from '../../io/errors.js';
import type { OutputFile } from '../../io/files/file-cursors.js';
import { MiB, sum } from '../../io/numbers.js';
import { isSequenceFormat } from '../format/table-format.js';
import type { Usage } from '../options/options.js';
import { runJob, type Job } from '../runtime/job.js';
import { resolveLimits, type TunedOptions } from '../runtime/resources.js';
import type { Run } from '../store/run.js';
import { addLetters, NO_LETTERS, spellingOf, type Letters } from './alphabet.js';
import { checkFormats, factsOf, hasStdin, type Corpus, type CorpusFacts } from './corpus.js';
import { counted, printable } from './file-names.js';
import { readGroup, SKIPS_TO_TELL, weightOf, type CorpusFiles, type Findings, type Group } from './ingest.js';
import { joinGroups } from './join.js';
import { arenaBytesFor, shareAmong } from './memory.js';
import type { CorpusOptions, ReadSettings } from './options.js';
import { anchored } from './sources/files.js';
import { serveStream } from './sources/stream-channel.js';

export interface WrittenFile {
  readonly size: number;
  readonly checksum: bigint;
}

export interface WrittenCorpus extends Usage {
  readonly text: WrittenFile;
  readonly docs: WrittenFile;
  readonly sources: number;
  readonly documents: number;
  readonly skipped: number;
  readonly letters: Letters;
  /** The corpus's own, with the alphabet, `documents` and `skipped`. */
  readonly options: CorpusFacts;
}

export interface WriteOptions extends TunedOptions, CorpusOptions {
  /** With it, the reading goes on from that run's checkpoint. */
  readonly run?: Pick<Run, 'job'>;
  /** For tests. */
  readonly corpusTuning?: Pick<Group, 'chunkBytes' | 'checkpointBytes'> & { readonly groups?: number };
}

/** Less is read in the time that more threads take to start. */
const LEAST_BYTES_TO_SHARE = 4 * MiB;
/** Files differ in size and in speed, and small groups even that out. */
const GROUPS_PER_THREAD = 4;
const JOIN_SHARE = 0.1;
/** A shorter reading is cheaper to repeat after a power cut than to sync. */
const DURABLE_FROM_BYTES = 128 * MiB;

export const writtenFile = ({ end, checksum }: OutputFile): WrittenFile => ({ size: end, checksum });

const sumOf = (a: Findings, b: Findings): Findings => ({
  skipped: a.skipped + b.skipped,
  letters: addLetters(a.letters, b.letters),
  formats: [...new Set([...a.formats, ...b.formats])],
  skips: [...a.skips, ...b.skips].slice(0, SKIPS_TO_TELL),
  remarks: { ...b.remarks, ...a.remarks },
  unseen: a.unseen.filter((field) => b.unseen.includes(field)),
});

function refuseIfAllAreBad(documents: number, skipped: number): void {
  if (documents > 0 || skipped === 0) return;
  throw badInput(
    `No record is left after skipping ${counted(skipped, 'bad one')}. Check --format, --field and --encoding.`,
  );
}

/** The options of a corpus that was written in parts, as `writeCorpus` would give them. It also refuses what that would. */
export function sumUp(
  parts: readonly Pick<WrittenCorpus, 'options' | 'letters' | 'documents' | 'skipped'>[],
  { alphabet }: Pick<ReadSettings, 'alphabet'>,
): CorpusFacts {
  const documents = sum(parts.map((part) => part.documents));
  const skipped = sum(parts.map((part) => part.skipped));
  refuseIfAllAreBad(documents, skipped);
  const all = parts.map(({ options }) => options);
  const letters = parts.reduce((total, part) => addLetters(total, part.letters), NO_LETTERS);
  return {
    ...all.reduce((merged, options) => ({ ...merged, ...options })),
    format: all.every(({ format }) => format === all[0].format) ? all[0].format : 'mixed',
    parsed: all.every(({ parsed }) => parsed),
    sequence: all.every(({ sequence }) => sequence),
    ...(all.some((options) => 'uracil' in options) && spellingOf(letters, alphabet)),
    documents,
    skipped,
  };
}

/** The packages' memory lies beside the arena, so the threads are as many as leave room for that. */
function shareOut({ settings, survey, identity }: Corpus, options: WriteOptions) {
  const { corpusTuning, tuning } = options;
  const limits = resolveLimits({ ...options, tuning: undefined });
  const isWorthSharing =
    identity !== undefined && (survey.slowBytes >= LEAST_BYTES_TO_SHARE || corpusTuning?.groups);
  const memory = shareAmong(
    settings.memory,
    isWorthSharing ? Math.min(limits.threads, survey.files) : 1,
    survey.windowBytes,
  );
  const { threads } = memory;
  const taskBytes = arenaBytesFor(memory.recordBytes);
  // The next job uses an arena again if it is large enough, and with it the pages that are resident.
  const arena = Math.max(limits.memory, threads * taskBytes);
  return {
    groups: corpusTuning?.groups ?? (threads > 1 ? Math.min(survey.files, GROUPS_PER_THREAD * threads) : 1),
    taskBytes,
    settings: { ...settings, memory },
    options: { ...options, threads, tuning: { inline: tuning?.inline, limits: { memory: arena, threads } } },
  };
}

/** Writes the text and its table. `prefix` is where the table will be published, since it names its sources from there. */
export async function writeCorpus(
  corpus: Corpus,
  { prefix, ...given }: CorpusFiles & { readonly prefix: string },
  options: WriteOptions = {},
): Promise<WrittenCorpus> {
  const { walk, survey, identity, stream } = corpus;
  const notice = (message: string): void => options.onNotice?.(message);
  corpus.notices.forEach(notice);
  const [textPath, docsPath, workFolder] = [given.textPath, given.docsPath, given.workFolder].map((file) =>
    path.resolve(file),
  );
  const indexFolder = path.dirname(anchored(prefix));
  const { groups, taskBytes, settings, options: jobOptions } = shareOut(corpus, options);
  const weight = weightOf(survey.files, survey.bytes);
  fs.mkdirSync(workFolder, { recursive: true });
  const served = stream && hasStdin(walk) ? serveStream(stream) : undefined;

  const folderOf = (group: number): string => path.join(workFolder, `group-${group}`);
  const groupAt = (index: number): Group => {
    const folder = folderOf(index);
    fs.mkdirSync(folder, { recursive: true });
    const own = { textPath: path.join(folder, 'text'), docsPath: path.join(folder, 'docs') };
    const files = { ...(index === 0 ? { textPath, docsPath } : own), workFolder: folder };
    const [from, to] = [index, index + 1].map((boundary) => Math.ceil((weight * boundary) / groups));
    return { walk, settings, from, to, files, indexFolder, stream: served?.address, ...options.corpusTuning };
  };
  const body = async ({ workspace, dropOutput }: Job) => {
    const read = await workspace.phase('read inputs', groups > 1 ? 1 - JOIN_SHARE : 1, (inner) =>
      inner.map(readGroup, groups, taskBytes, groupAt),
    );
    const joined = await workspace.phase('read inputs', JOIN_SHARE, (inner) =>
      inner.run(joinGroups, { groups: read, settings, indexFolder }),
    );
    const outputs = read.flatMap(({ text, table }) => [text.file, ...Object.values(table.files)]);
    for (const { path } of outputs) if (path !== textPath && path !== docsPath) dropOutput(path);
    // A checkpoint without them.
    await workspace.phase('', 0, async () => {});
    return { ...joined, findings: (read as Findings[]).reduce(sumOf) };
  };
  const part = { options: jobOptions, inputBytes: survey.bytes, diskTarget: Infinity };
  const running =
    options.run && identity !== undefined
      ? options.run.job({ ...part, name: 'inputs', durable: survey.bytes >= DURABLE_FROM_BYTES }, body)
      : runJob({ ...part, folder: workFolder }, body);
  const { result, stats } = await running.finally(() => {
    served?.close();
    if (served) stream!.destroy();
  });
  for (let index = 0; index < groups; index++)
    await fs.promises.rm(folderOf(index), { recursive: true, force: true });

  const { skipped, letters, formats, skips, remarks, unseen } = result.findings;
  const { sources, documents } = result.table;
  [...skips, ...Object.values(remarks)].forEach(notice);
  if (!corpus.isPart) refuseIfAllAreBad(documents, skipped);
  if (hasStdin(walk) && survey.files === 1) checkFormats(options, formats);
  if (skipped > 0) notice(`Skipped ${counted(skipped, 'bad record')}.`);
  for (const field of corpus.isPart ? [] : unseen)
    notice(`No record has the field "${printable(field)}", which --keep names.`);
  const spelling = formats.some(isSequenceFormat) ? spellingOf(letters, settings.alphabet) : undefined;
  const { seconds, peakMemoryBytes, peakDiskBytes, bytesRead, bytesWritten } = stats;
  return {
    text: writtenFile(result.text),
    docs: writtenFile(result.table.files.starts),
    sources,
    documents,
    skipped,
    letters,
    options: { ...factsOf(formats, settings), ...spelling, documents, skipped },
    ...{ seconds, peakMemoryBytes, peakDiskBytes, bytesRead, bytesWritten },
  };
}
