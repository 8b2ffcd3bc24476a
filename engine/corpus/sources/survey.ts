// Looks at every source before any is read, so that a build cannot fail after hours on what was
// plain at the start. It keeps only sums.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { basename } from 'node:path';
import { badInput } from '../../../io/errors.js';
import { defineTask } from '../../../io/tasks/task.js';
import type { SymbolBytes } from '../../format/input-file.js';
import { isTextFormat, STDIN, type Format } from '../../format/table-format.js';
import { accessFrom, leastOpen, OPEN, type Access } from '../../store/access.js';
import { printable, systemPath } from '../file-names.js';
import type { ReadSettings } from '../options.js';
import { partialSymbol, tokenBytesOf, tokensIn } from '../tokens/dtype.js';
import { hasMegatronIndex, indexPathOf } from '../tokens/megatron.js';
import { ofInput, rawHint, type FoundFile, type SourceFile } from './files.js';
import { inspect, startsWithIds } from './inspect.js';
import { hintFor, kindOfName } from './kinds.js';
import { isCompanion, LEFT_OUT, type Pruning } from './selection.js';
import { walkSources, type Input, type Observer, type Walk, type WalkedFile } from './walk.js';

export interface Survey {
  files: number;
  /** As they are stored. */
  bytes: number;
  /** Of those, what has to be unpacked or parsed. */
  slowBytes: number;
  estimatedTextBytes: number;
  /** The most that a file needs to be unpacked. */
  windowBytes: number;
  /** How many files have each format. */
  readonly formats: Partial<Record<Format, number>>;
  /** The first raw file, which among parsed ones is likely there by mistake. */
  firstRaw?: string;
  first?: SourceFile;
  /** Changes with any file's path, size or time. */
  fingerprint: bigint;
  /** Of the files' status. An edit that keeps a file's size and time changes it, but so does chmod. */
  changeTimes: bigint;
  /** Of the least open file or folder. */
  access: Access;
  /** What the user should know of files that are left out, or that may be misread. */
  readonly remarks: string[];
}

export interface Sources {
  readonly walk: Walk;
  readonly settings: ReadSettings;
}

/** Typical of text and of DNA. */
const COMPRESSION_RATIO = 3.5;
const NAMES_TO_TELL = 5;

export function estimatedTextBytes({ size, kind }: SourceFile, { symbolBytes }: ReadSettings): number {
  const { format, compression, array, textBytes } = kind;
  const tokens = array && (array.shape ? tokensIn(array.shape) : size / tokenBytesOf(array.dtype));
  const ratio = (compression === 'none' ? 1 : COMPRESSION_RATIO) / (format === 'fastq' ? 2 : 1);
  return Math.ceil(tokens === undefined ? (textBytes ?? size * ratio) : tokens * symbolBytes) + symbolBytes;
}

/** To be summed. A Megatron file is no more than its index says. */
function fingerprintOf({ path, size, mtimeMs }: FoundFile): bigint {
  const index = path.endsWith('.bin')
    ? fs.statSync(systemPath(indexPathOf(path)), { throwIfNoEntry: false })
    : undefined;
  const facts = JSON.stringify([path, size, mtimeMs, index?.mtimeMs]);
  return BigInt(`0x${createHash('sha256').update(facts).digest('hex')}`);
}

const emptySurvey = (): Survey => ({
  ...{ files: 0, bytes: 0, slowBytes: 0, estimatedTextBytes: 0, windowBytes: 0 },
  ...{ formats: {}, fingerprint: 0n, changeTimes: 0n, access: OPEN, remarks: [] },
});

function add(survey: Survey, file: SourceFile, settings: ReadSettings): void {
  const { format, compression, windowBytes = 0 } = file.kind;
  survey.formats[format] = (survey.formats[format] ?? 0) + 1;
  if (format === 'raw') survey.firstRaw ??= printable(file.name);
  survey.first ??= file;
  survey.files++;
  survey.bytes += file.size;
  if (compression !== 'none' || isTextFormat(format) || format === 'parquet') survey.slowBytes += file.size;
  survey.estimatedTextBytes += estimatedTextBytes(file, settings);
  survey.windowBytes = Math.max(survey.windowBytes, windowBytes);
  survey.fingerprint += fingerprintOf(file);
}

function addStats(survey: Survey, stats: fs.Stats): void {
  survey.access = leastOpen(survey.access, accessFrom(stats));
  if (stats.isFile()) survey.changeTimes += BigInt(Math.round(1000 * stats.ctimeMs));
}

/** Of files that have been inspected. */
export function surveyKnown({ walk, settings }: Sources): Survey {
  const survey = emptySurvey();
  const onStats = (stats: fs.Stats): void => addStats(survey, stats);
  for (const file of walkSources(walk, { onStats })) add(survey, file as SourceFile, settings);
  return survey;
}

export const sourceOf = async (
  { isData, ...file }: WalkedFile,
  settings: ReadSettings,
): Promise<SourceFile> => ({
  ...file,
  kind: file.kind ?? (await inspect(file, isData, settings)),
});

/** A folder is a data set if data makes up most of its visible bytes, or all of its files but the companions. */
async function pruningOf(input: Input, { walk, settings }: Sources): Promise<Pruning> {
  let [dataFiles, otherFiles, balance] = [0, 0, 0];
  for (const file of walkSources({ ...walk, hidden: false, inputs: [{ ...input, pruning: 'hidden' }] })) {
    const isBeside = isCompanion(basename(file.path));
    // A file that is refused has to be so under its own name, where that makes it data.
    const kind = isBeside ? undefined : await inspect(file, true, settings).catch(() => undefined);
    const isData =
      !isBeside &&
      (kind ? kind.format !== 'raw' || kind.byContent || settings.symbolBytes > 1 : seemsData(file));
    if (isData) dataFiles++;
    else if (!isBeside) otherFiles++;
    balance += isData ? file.size : -file.size;
  }
  return dataFiles > 0 && (balance > 0 || otherFiles === 0) ? 'hidden and companions' : 'nothing';
}

const seemsData = ({ path }: FoundFile): boolean => {
  const { format, compression } = kindOfName(path);
  return format !== undefined || compression !== 'none' || hasMegatronIndex(path);
};

function check(file: SourceFile, { symbolBytes, isWidthGiven, separator }: ReadSettings): void {
  const { format, compression } = file.kind;
  const name = printable(file.name);
  if (symbolBytes > 1 && file.path !== STDIN && format === 'raw' && !isWidthGiven) {
    throw badInput(
      `${name} is raw, and other inputs hold tokens. Leave it out with --exclude, or give --symbol-bytes.`,
    );
  }
  if (symbolBytes > 1 && isTextFormat(format) && format !== 'jsonl') {
    const wayOut = isWidthGiven
      ? 'Leave out --symbol-bytes, or give --format raw.'
      : 'Other inputs hold tokens.';
    throw badInput(`${name} is read as ${format}, whose symbols are bytes. ${wayOut}`);
  }
  if (format === 'parquet' && symbolBytes > 1 !== file.kind.symbolBytes! > 1) {
    const wayOut =
      symbolBytes > 1 ? 'strings, whose symbols are bytes' : 'token ids, which need --symbol-bytes 2 or 4';
    throw badInput(`${name} holds ${wayOut}. Check --field and --symbol-bytes.${rawHint(file.kind)}`);
  }
  if (file.path === STDIN && ['parquet', 'npy', 'megatron'].includes(format)) {
    throw badInput(`Standard input cannot be read as ${format}. Name the file.`);
  }
  if (format === 'raw' && compression === 'none' && file.size % symbolBytes !== 0) {
    throw badInput(`${name} has ${partialSymbol(file.size, symbolBytes)}`);
  }
  if (typeof separator === 'number' && separator >= 256 ** symbolBytes) {
    throw badInput(
      `--separator ${separator} does not fit in ${symbolBytes}-byte symbols. Check --symbol-bytes.`,
    );
  }
  if (file.path !== STDIN) ofInput(file.name, () => fs.accessSync(systemPath(file.path), fs.constants.R_OK));
}

/** Says each kind of thing once, with its first few files. */
class Remarks {
  private readonly subjects = new Map<string, { names: string[]; others: number }>();

  add(name: string, predicate: string): void {
    if (!this.subjects.has(predicate)) this.subjects.set(predicate, { names: [], others: 0 });
    const subject = this.subjects.get(predicate)!;
    if (subject.names.length < NAMES_TO_TELL) subject.names.push(printable(name));
    else subject.others++;
  }

  sentences(): string[] {
    return [...this.subjects].map(
      ([predicate, { names, others }]) =>
        `${names.join(', ')}${others > 0 ? ` and ${others} more` : ''} ${names.length > 1 ? 'are' : 'is'} ${predicate}`,
    );
  }
}

/** Returns the width that the sources call for instead, as soon as one calls for more. */
async function surveyAt({ walk, settings }: Sources): Promise<Survey | SymbolBytes> {
  const [survey, remarks] = [emptySurvey(), new Remarks()];
  const observer: Observer = {
    onLeftOut: (name, reason) => remarks.add(name, `left out ${LEFT_OUT[reason]}.`),
    onStats: (stats) => addStats(survey, stats),
  };
  let objection: unknown;
  for (const found of walkSources(walk, observer)) {
    const file = await sourceOf(found, settings);
    const { kind } = file;
    if (!settings.isWidthGiven) {
      const isFirstJson = kind.format === 'jsonl' && !survey.formats.jsonl && file.path !== STDIN;
      const wanted = isFirstJson && (await startsWithIds(file, kind, settings)) ? 4 : (kind.symbolBytes ?? 1);
      if (wanted > settings.symbolBytes) return wanted;
    }
    try {
      check(file, settings);
    } catch (error) {
      // A later file may yet change the width.
      if (settings.isWidthGiven) throw error;
      objection ??= error;
    }
    const hint = kind.format === 'raw' && settings.format === undefined && hintFor(file.path);
    if (hint) remarks.add(file.name, `taken as raw bytes. ${hint}`);
    add(survey, file, settings);
  }
  if (objection) throw objection;
  return { ...survey, remarks: remarks.sentences() };
}

/** Decides which folders are data sets, and how wide a symbol is. */
export async function surveySources(given: Sources): Promise<Sources & { survey: Survey }> {
  const inputs: Input[] = [];
  for (const input of given.walk.inputs)
    inputs.push(input.pruning ? { ...input, pruning: await pruningOf(input, given) } : input);
  const walk = { ...given.walk, inputs };
  for (let { settings } = given; ;) {
    const outcome = await surveyAt({ walk, settings });
    if (typeof outcome === 'object') return { walk, settings, survey: outcome };
    settings = { ...settings, symbolBytes: outcome };
  }
}

export function fingerprintOfSources(walk: Walk): bigint {
  let fingerprint = 0n;
  for (const file of walkSources(walk)) fingerprint += fingerprintOf(file);
  return fingerprint;
}

export const surveyTask = defineTask(import.meta.url, function survey(_io, given: Sources) {
  return surveySources(given);
});

export const fingerprintTask = defineTask(import.meta.url, function fingerprint(_io, walk: Walk) {
  return fingerprintOfSources(walk);
});
