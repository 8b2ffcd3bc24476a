// Takes a corpus as its users keep it, and makes of it one text and a table of its documents.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { isatty } from 'node:tty';
import { Counters } from '../../io/files/counters.js';
import { badInput } from '../../io/errors.js';
import type { OutputFile } from '../../io/files/file-cursors.js';
import { Meter } from '../runtime/meter.js';
import { checkPrefix } from '../store/output-rules.js';
import type { JobOptions, Usage } from '../options/options.js';
import { kindOf } from './formats.js';
import type { IngestFiles } from './ingest-state.js';
import type { IngestJob } from './ingest.js';
import { readSettings, type CorpusOptions, type ReadSettings } from './options.js';
import { counted, survey, type Survey } from './survey.js';
import { isSequenceFormat, STDIN, type Format } from '../format/table-format.js';
import { onThread } from './thread.js';
import { anchored, placeOf, walkSources, type Place, type SourceFile, type Walk } from './walk.js';

export type { CorpusOptions, SourceFile };

export interface Corpus {
  /** `options.output`, or else the one input's path. The index's own files are never read as input. */
  readonly prefix: string;
  /** Set where the text is simply the one input file, so that there is nothing to write. */
  readonly plainFile?: string;
  /** Changes when any input or option does. Standard input has none. */
  readonly identity?: string;
  /** Standard input counts as empty. */
  readonly estimatedTextBytes: number;
  /** For the manifest: `format` (or "mixed"), `parsed`, `sequence`, and what else shaped the text. */
  readonly options: Readonly<Record<string, string | number | boolean>>;
  /** Which formats were taken, and what was left out. `writeCorpus` says them. */
  readonly notices: readonly string[];
  readonly walk: Walk;
  readonly settings: ReadSettings;
  readonly survey: Survey;
}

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
  /** The corpus's own, with `documents` and `skipped`. */
  readonly options: Corpus['options'];
}

function defaultPrefix(inputs: readonly string[]): string {
  if (inputs.length > 1 || inputs[0] === STDIN) {
    throw badInput(
      `Name the index with -o: ${inputs.length > 1 ? 'several inputs give' : 'standard input gives'} no name.`,
    );
  }
  const input = inputs[0].replace(/(?<=.)\/+$/, '');
  return ['.', '..'].includes(path.basename(input)) ? fs.realpathSync(input) : input;
}

const formatsOf = ({ formats }: Survey): Format[] => (Object.keys(formats) as Format[]).sort();

function describe(settings: ReadSettings, found: Survey, walk: Walk): Pick<Corpus, 'options' | 'notices'> {
  const formats = formatsOf(found);
  const { field, encoding, skipBadRecords } = settings;
  const options = {
    format: formats.length === 1 ? formats[0] : 'mixed',
    parsed: !formats.includes('raw'),
    sequence: formats.every(isSequenceFormat),
    ...(formats.includes('jsonl') && { field }),
    ...(encoding && { encoding }),
    ...(skipBadRecords && { skipBadRecords }),
  };
  const isAlone = found.files === 1 && walk.inputs.length === 1;
  const parts = formats.map((format) => {
    const files = isAlone ? walk.inputs[0].name : counted(found.formats[format]!, 'file');
    if (format === 'raw' && formats.length > 1) return `${files} as raw (the first is ${found.firstRaw})`;
    return `${files} as ${format}${format === 'jsonl' ? ` (field "${field}")` : ''}`;
  });
  const notices = [`Reading ${parts.join(', ')}.`, ...found.remarks];
  if (!options.sequence && formats.some(isSequenceFormat)) {
    notices.push('Not all inputs are sequences, so patterns will not be put in upper case.');
  }
  return { options, notices };
}

function corpusOf(prefix: string, walk: Walk, settings: ReadSettings, found: Survey): Corpus {
  // The limits follow --mem. They shape the text only by skipping a record.
  const shaping = { ...settings, maxWindowBytes: 0, ...(!settings.skipBadRecords && { maxRecordBytes: 0 }) };
  const facts = JSON.stringify([walk.inputs.map((input) => input.path), String(found.fingerprint), shaping]);
  const hasStdin = walk.inputs.some((input) => input.path === STDIN);
  const identity = hasStdin ? undefined : createHash('sha256').update(facts).digest('hex').slice(0, 32);
  const { estimatedTextBytes } = found;
  return {
    prefix,
    identity,
    estimatedTextBytes,
    ...describe(settings, found, walk),
    walk,
    settings,
    survey: found,
  };
}

/** Refuses options that would be ignored: their user has another format in mind. */
function checkFormats(options: CorpusOptions, formats: Format[]): void {
  if (options.field !== undefined && !formats.includes('jsonl')) {
    throw badInput(
      `--field is for JSONL, and the input is read as ${formats.join(' and ')}. Give --format jsonl.`,
    );
  }
  if (options.encoding !== undefined && formats.every((format) => format === 'raw')) {
    throw badInput(
      '--encoding does not apply to raw input, whose bytes stay as they are. Give --format lines.',
    );
  }
}

/** Checks the inputs and the options, and reads no file's content. */
export async function resolveCorpus(
  inputs: readonly string[],
  options: CorpusOptions & JobOptions & { readonly output?: string } = {},
): Promise<Corpus> {
  if (inputs.length === 0)
    throw badInput('There is no input. Name a file or a folder, or - for standard input.');
  if (inputs.indexOf(STDIN) !== inputs.lastIndexOf(STDIN))
    throw badInput('Standard input can be read only once.');
  if (inputs.includes(STDIN) && isatty(0))
    throw badInput('Standard input is a terminal. Pipe the corpus in.');
  const settings = await readSettings(options);
  const places = inputs.map(placeOf);
  const prefix = options.output ?? defaultPrefix(inputs);
  checkPrefix(prefix);
  const tmp =
    options.tmp !== undefined && fs.existsSync(options.tmp) ? fs.realpathSync(options.tmp) : undefined;
  const walk = { inputs: places, prefix: anchored(prefix), tmp };
  const hasFolder = places.some((place) => place.isFolder);
  const found = hasFolder
    ? await onThread('survey', { walk, settings }, options.signal)
    : survey({ walk, settings });
  if (found.files === 0)
    throw badInput([`There are no files in ${inputs.join(', ')}.`, ...found.remarks].join(' '));
  checkFormats(options, formatsOf(found));

  const corpus = corpusOf(prefix, walk, settings, found);
  const { format, compression } = kindOf(inputs[0], settings);
  const isOneFile = inputs.length === 1 && !hasFolder && inputs[0] !== STDIN;
  if (!isOneFile || format !== 'raw' || compression !== 'none') return corpus;
  const notices = [`Reading ${inputs[0]} as raw.`];
  if (/\.(xz|bz2|zip|lz4|7z)$/i.test(inputs[0])) {
    notices.push('Only gzip and zstd are unpacked. To index what this archive holds, pipe that in with -.');
  }
  return { ...corpus, notices, plainFile: inputs[0], estimatedTextBytes: found.bytes };
}

/** The corpus's files in the order of their documents. */
export const sourcesOf = ({ walk }: Corpus, _workFolder?: string): Iterable<SourceFile> => walkSources(walk);

/** Some of a corpus's sources as a corpus of their own. It has documents even if it is one raw file. */
export function partOfCorpus({ prefix, walk, settings }: Corpus, sources: readonly Place[]): Corpus {
  const part = { ...walk, inputs: sources };
  return corpusOf(prefix, part, settings, survey({ walk: part, settings }));
}

/**
 * Writes the text and its table. `prefix` is where the table will be published, since it names its
 * sources from there. Called again with the same corpus and files, it goes on from its checkpoint.
 */
export async function writeCorpus(
  corpus: Corpus,
  { prefix, textPath, docsPath, workFolder }: IngestFiles & { readonly prefix: string },
  { signal, onNotice, onProgress, corpusTuning }: JobOptions & { corpusTuning?: IngestJob['tuning'] } = {},
): Promise<WrittenCorpus> {
  const { walk, settings, identity, survey: found } = corpus;
  const notice = (message: string): void => onNotice?.(message);
  corpus.notices.forEach(notice);
  fs.mkdirSync(workFolder, { recursive: true });
  const counters = Counters.create(2);
  const meter = new Meter(counters, found.bytes, onProgress);
  meter.enter('read inputs');
  const job: IngestJob = {
    walk,
    settings,
    identity,
    files: {
      textPath: path.resolve(textPath),
      docsPath: path.resolve(docsPath),
      workFolder: path.resolve(workFolder),
    },
    indexFolder: path.dirname(anchored(prefix)),
    counters: counters.shared,
    tuning: corpusTuning,
  };
  // How much standard input holds is known only at its end.
  const progress = (bytes: number): void =>
    meter.reach(identity && found.bytes > 0 ? bytes / found.bytes : 0);
  const { text, table, skipped } = await onThread('ingest', job, signal, { notice, progress });
  if (skipped > 0) notice(`Skipped ${counted(skipped, 'bad record')}.`);

  const written = ({ end, checksum }: OutputFile): WrittenFile => ({ size: end, checksum });
  const { seconds, peakMemoryBytes, peakDiskBytes, bytesRead, bytesWritten } = meter.stats(1);
  const { sources, documents } = table;
  return {
    text: written(text.file),
    docs: written(table.files.starts),
    sources,
    documents,
    skipped,
    options: { ...corpus.options, documents, skipped },
    seconds,
    peakMemoryBytes,
    peakDiskBytes,
    bytesRead,
    bytesWritten,
  };
}
