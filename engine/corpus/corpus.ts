// A corpus as the options and a survey of its inputs describe it, before any of it is read.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { isatty } from 'node:tty';
import { badInput } from '../../io/errors.js';
import type { Task } from '../../io/tasks/task.js';
import { hasFields, isSequenceFormat, isTextFormat, STDIN, type Format } from '../format/table-format.js';
import { runJob } from '../runtime/job.js';
import type { TunedOptions } from '../runtime/resources.js';
import { accessFrom, leastOpen, type Access } from '../store/access.js';
import { absolute } from '../store/names.js';
import { checkPrefix } from '../store/output-rules.js';
import { counted, printable } from './file-names.js';
import { namesOf, readSettings, type CorpusOptions, type ReadSettings } from './options.js';
import { anchored, placeOf, type Place, type SourceFile } from './sources/files.js';
import { kindOfName, type FileKind } from './sources/kinds.js';
import {
  estimatedTextBytes,
  fingerprintOfSources,
  fingerprintTask,
  sourceOf,
  surveyKnown,
  surveySources,
  surveyTask,
  type Sources,
  type Survey,
} from './sources/survey.js';
import { walkSources, type Input, type Walk } from './sources/walk.js';

/** A path, "-" for standard input, or a stream, which then stands in for that. */
export type CorpusInput = string | Readable;

/** For the manifest. */
export type CorpusFacts = Readonly<Record<string, string | number | boolean>>;

export interface Corpus extends Sources {
  /** `options.output`, or else the one input's path. The index's own files are never read as input. */
  readonly prefix: string;
  /** Set where the text is simply the one input file, so that there is nothing to write. */
  readonly plainFile?: string;
  /** Changes when any input or option does. Standard input has none. */
  readonly identity?: string;
  /** Standard input counts as empty. */
  readonly estimatedTextBytes: number;
  /** Whether that follows from the sizes of the files. */
  readonly hasKnownLength: boolean;
  /** Of the least open input file or folder. */
  readonly access: Access;
  /** `format` (or "mixed"), `parsed`, `sequence`, and what else shaped the text. */
  readonly options: CorpusFacts;
  /** Which formats were taken, and what was left out. `writeCorpus` says them. */
  readonly notices: readonly string[];
  readonly survey: Survey;
  readonly stream?: Readable;
  /** Set by `partOfCorpus`. What can be said only of the whole is then left to `sumUp`. */
  readonly isPart?: boolean;
}

const formatsOf = ({ formats }: Survey): Format[] => (Object.keys(formats) as Format[]).sort();

export const hasStdin = ({ inputs }: Walk): boolean => inputs.some((input) => input.path === STDIN);

const hasFolder = ({ inputs }: Walk): boolean => inputs.some(({ pruning }) => pruning);

const isFlat = (format: Format): boolean => format === 'raw' || format === 'npy' || format === 'megatron';

/** Whether a file cannot be cut between documents. */
export const isOneDocument = ({ format, array }: FileKind, { separator }: ReadSettings): boolean =>
  (format === 'raw' || format === 'npy') &&
  typeof separator !== 'number' &&
  (separator === 'none' || array?.shape?.length !== 2);

export function factsOf(formats: readonly Format[], settings: ReadSettings): CorpusFacts {
  const { fields, keep, encoding, skipBadRecords, separator, alphabet } = settings;
  return {
    format: formats.length === 1 ? formats[0] : 'mixed',
    parsed: !formats.includes('raw'),
    sequence: formats.every(isSequenceFormat),
    ...(formats.some(hasFields) && { field: fields.join(', ') }),
    ...(keep.length > 0 && { keep: keep.join(', ') }),
    ...(encoding && { encoding }),
    ...(skipBadRecords && { skipBadRecords }),
    ...(separator !== undefined && { separator }),
    ...(alphabet && { alphabet }),
  };
}

function noticesOf({ walk, settings }: Sources, survey: Survey): string[] {
  const { fields, symbolBytes, isWidthGiven } = settings;
  const formats = formatsOf(survey);
  const isAlone = survey.files === 1 && walk.inputs.length === 1;
  // What it holds is said once that is known.
  if (isAlone && walk.inputs[0].path === STDIN && !settings.format)
    return [`Reading ${walk.inputs[0].name}.`];
  const parts = formats.map((format) => {
    const files = isAlone ? printable(survey.first!.name) : counted(survey.formats[format]!, 'file');
    if (format === 'raw' && formats.length > 1) return `${files} as raw (the first is ${survey.firstRaw})`;
    const named = `field${fields.length > 1 ? 's' : ''} ${fields.map((field) => `"${printable(field)}"`).join(', ')}`;
    return `${files} as ${format}${hasFields(format) ? ` (${named})` : ''}`;
  });
  const width = symbolBytes > 1 && !isWidthGiven ? `, in symbols of ${symbolBytes} bytes` : '';
  return [`Reading ${parts.join(', ')}${width}.`, ...survey.remarks];
}

function corpusOf(prefix: string, { walk, settings }: Sources, survey: Survey): Corpus {
  // The limits follow --mem. They shape the text only by skipping a record.
  const shaping = { ...settings, memory: 0, ...(!settings.skipBadRecords && { maxRecordBytes: 0 }) };
  const facts = JSON.stringify([
    walk.inputs.map((input) => input.path),
    `${survey.fingerprint} ${survey.changeTimes}`,
    shaping,
  ]);
  return {
    prefix,
    identity: hasStdin(walk) ? undefined : createHash('sha256').update(facts).digest('hex').slice(0, 32),
    estimatedTextBytes: survey.estimatedTextBytes,
    hasKnownLength: survey.slowBytes === 0 && !hasStdin(walk) && formatsOf(survey).join() === 'raw',
    access: survey.access,
    options: factsOf(formatsOf(survey), settings),
    notices: noticesOf({ walk, settings }, survey),
    walk,
    settings,
    survey,
  };
}

/** Refuses options that would be ignored: their user has another format in mind. */
export function checkFormats(options: CorpusOptions, formats: readonly Format[]): void {
  const refuse = (flag: string, subject: string, wayOut: string): never => {
    throw badInput(`${flag} is for ${subject}, and the input is read as ${formats.join(' and ')}. ${wayOut}`);
  };
  for (const option of ['field', 'keep'] as const) {
    if (namesOf(options[option]).length > 0 && !formats.some(hasFields))
      refuse(`--${option}`, 'JSONL and Parquet', 'Give --format jsonl.');
  }
  if (options.separator !== undefined && !formats.some(isFlat))
    refuse('--separator', 'flat files of tokens', 'Its records are documents already.');
  if (options.encoding !== undefined && !formats.some(isTextFormat)) {
    throw badInput(
      `--encoding does not apply to ${formats.join(' and ')} input, whose bytes stay as they are.${formats.includes('raw') ? ' Give --format lines.' : ''}`,
    );
  }
}

/** A thread's end gives back what its walk and the packages took, and it can be stopped in the middle of anything. */
async function onThread<Args, Result>(
  task: Task<Args, Result>,
  args: Args,
  { mem, signal, tuning }: TunedOptions,
): Promise<Result> {
  const options = { mem, signal, threads: 1, tuning: { inline: tuning?.inline } };
  const setting = { options, inputBytes: 0, diskTarget: Infinity, folder: '' };
  return (await runJob(setting, ({ workspace }) => workspace.run(task, args))).result;
}

function placesOf(inputs: readonly CorpusInput[]): Input[] {
  if (inputs.length === 0)
    throw badInput('There is no input. Name a file or a folder, or - for standard input.');
  const places = inputs.map((input) =>
    typeof input === 'string' ? placeOf(input) : { ...placeOf(STDIN), name: 'the input stream' },
  );
  if (places.filter((place) => place.path === STDIN).length > 1)
    throw badInput('Standard input, or a stream in its place, can be read only once.');
  if (inputs.includes(STDIN) && isatty(0))
    throw badInput('Standard input is a terminal. Pipe the corpus in.');
  return places.map(({ isFolder, ...place }) => (isFolder ? { ...place, pruning: 'hidden' } : place));
}

/** Checks the inputs and the options, and reads only the first bytes of files. `prefix` is an index to keep out of the corpus. */
export async function findSources(
  inputs: readonly CorpusInput[],
  options: CorpusOptions & TunedOptions,
  prefix?: string,
): Promise<Sources & Pick<Corpus, 'survey' | 'stream'>> {
  const places = placesOf(inputs);
  const stream = inputs.find((input) => typeof input !== 'string');
  const tmp = options.tmp === undefined ? undefined : absolute(options.tmp);
  const settings = await readSettings(options);
  const walk: Walk = {
    inputs: places,
    prefix: prefix && anchored(prefix),
    tmp: tmp && fs.existsSync(tmp) ? fs.realpathSync(tmp) : undefined,
    include: namesOf(options.include),
    exclude: namesOf(options.exclude),
    hidden: options.hidden ?? false,
    listingBytes: settings.memory.mem / 32,
  };
  const given = { walk, settings };
  const isLight = ({ path }: Input): boolean =>
    kindOfName(path).compression === 'none' && (settings.format ?? kindOfName(path).format) !== 'parquet';
  const needsThread = hasFolder(walk) || !places.every(isLight);
  const found = await (needsThread ? onThread(surveyTask, given, options) : surveySources(given));
  const { survey } = found;
  if (survey.files === 0) {
    const names = places.map(({ name }) => printable(name)).join(', ');
    throw badInput([`There are no files in ${names}.`, ...survey.remarks].join(' '));
  }
  // Only its first bytes will tell what standard input is.
  if (!hasStdin(walk) || settings.format) checkFormats(options, formatsOf(survey));
  const redirected = inputs.includes(STDIN) ? fs.fstatSync(0) : undefined;
  if (redirected?.isFile()) survey.access = leastOpen(survey.access, accessFrom(redirected));
  return { ...found, stream };
}

function defaultPrefix([input, ...others]: readonly CorpusInput[]): string {
  if (others.length > 0 || typeof input !== 'string' || input === STDIN) {
    const subject =
      others.length > 0 ? 'several inputs give' : input === STDIN ? 'standard input gives' : 'a stream gives';
    throw badInput(`Name the index with -o: ${subject} no name.`);
  }
  const name = input.replace(/(?<=.)\/+$/, '');
  return ['.', '..'].includes(path.basename(name)) ? fs.realpathSync(absolute(name)) : name;
}

export async function resolveCorpus(
  inputs: readonly CorpusInput[],
  options: CorpusOptions & TunedOptions & { readonly output?: string } = {},
): Promise<Corpus> {
  // A wrong input explains more than the lack of a name.
  placesOf(inputs);
  const prefix = options.output ?? defaultPrefix(inputs);
  checkPrefix(prefix);
  const { survey, stream, ...sources } = await findSources(inputs, options, prefix);
  const corpus = { ...corpusOf(prefix, sources, survey), stream };
  const { name, kind } = survey.first!;
  const isOneRawFile =
    survey.files === 1 && corpus.hasKnownLength && kind.compression === 'none' && !hasFolder(sources.walk);
  if (!isOneRawFile || !isOneDocument(kind, sources.settings)) return corpus;
  return { ...corpus, plainFile: name, estimatedTextBytes: survey.bytes };
}

/** The corpus's files in the order of their documents, each with an estimate of its text. */
export async function* sourcesOf({
  walk,
  settings,
}: Sources): AsyncGenerator<SourceFile & { textBytes: number }> {
  for (const found of walkSources(walk)) {
    const file = await sourceOf(found, settings);
    yield { ...file, textBytes: estimatedTextBytes(file, settings) };
  }
}

/** Some of what `sourcesOf` gave as a corpus of its own. It has documents even if it is one raw file. */
export function partOfCorpus(
  whole: Pick<Corpus, 'prefix' | 'walk' | 'settings' | 'stream'> & Partial<Pick<Corpus, 'access'>>,
  sources: readonly Place[],
): Corpus {
  const { prefix, settings, access, stream } = whole;
  const inputs = sources.map(({ name, path, kind }) => ({ name, path, kind }));
  const part = { walk: { ...whole.walk, inputs, include: [], exclude: [] }, settings };
  const corpus = corpusOf(prefix, part, surveyKnown(part));
  return { ...corpus, stream, isPart: true, access: leastOpen(corpus.access, access ?? corpus.access) };
}

/** Looks at every source. */
export async function sourcesChanged(
  { walk, settings, survey }: Corpus,
  signal?: AbortSignal,
): Promise<boolean> {
  const now = hasFolder(walk)
    ? await onThread(fingerprintTask, walk, { mem: settings.memory.mem, signal })
    : fingerprintOfSources(walk);
  return now !== survey.fingerprint;
}
