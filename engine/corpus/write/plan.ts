// Where the corpus without its duplicates goes: one file, or a folder with a file for each source.
// All that can be refused is refused here, before any work.
import fs from 'node:fs';
import path from 'node:path';
import { badInput } from '../../../io/errors.js';
import { MiB } from '../../../io/numbers.js';
import { allFiles } from '../../format/index-files.js';
import { isSequenceFormat, STDIN, type Format } from '../../format/table-format.js';
import type { CorpusFiles } from '../../jobs/query/indexed-corpus.js';
import type { JobOptions } from '../../options/options.js';
import { accessFrom, leastOpen, OPEN, type Access } from '../../store/access.js';
import { absolute } from '../../store/names.js';
import { checkOutputs } from '../../store/output-rules.js';
import { systemPath } from '../file-names.js';
import { spareSources } from '../source-guard.js';
import { indexPathOf } from '../tokens/megatron.js';
import { checkForm, isReadAgain } from './forms.js';
import { checkName, formOf, packingOf } from './names.js';
import { commonFolder, wholeSources } from './sources.js';

export interface OutputOptions extends JobOptions {
  /** A file, or with a final slash a folder. */
  readonly output: string;
  readonly force?: boolean;
  /** With this, documents stay or go whole. */
  readonly dropDocuments?: number;
}

export interface Destination {
  readonly shards: readonly CorpusFiles[];
  /** How many there are. */
  readonly sources: number;
  /** Without a slash at its end. */
  readonly path: string;
  /** What is to be published, `path` last. */
  readonly outputs: readonly string[];
  /** For a folder: what the sources' paths are taken relative to. */
  readonly sourceFolder?: string;
  /** What writing takes on the calling thread. */
  readonly memory: number;
  /** Of the sources that are read again, which hold more than the index does. */
  readonly access: Access;
}

/** The buffers and the garbage of writing, with a window of the usual size for unpacking. */
const PASS_BYTES = 32 * MiB;
const ZSTD_PACKER_BYTES = 16 * MiB;

export const namesFolder = (output: string): boolean =>
  output.endsWith('/') || (fs.existsSync(absolute(output)) && fs.statSync(absolute(output)).isDirectory());

/** The path of a folder that is empty or yet to be made. */
export function emptyFolder(output: string): string {
  const folder = path.resolve(absolute(output));
  const stats = fs.statSync(folder, { throwIfNoEntry: false });
  if (stats && (!stats.isDirectory() || fs.readdirSync(folder).length > 0)) {
    throw badInput(`${output} exists and is not an empty folder. Remove it, or name another output with -o.`);
  }
  return stats ? fs.realpathSync(folder) : folder;
}

async function surveySources(shards: readonly CorpusFiles[], { dropDocuments, onNotice }: OutputOptions) {
  const found = { sources: 0, glued: 0, recordBytes: 0, mayPackZstd: false, access: OPEN };
  const forms = new Map<string, Format>();
  for (const source of wholeSources(shards)) {
    const { format, table } = source;
    forms.set(await checkForm(source, dropDocuments !== undefined), formOf(source));
    found.sources++;
    found.mayPackZstd ||= source.compression === 'zstd';
    if ((format === 'raw' && typeof source.separator !== 'number') || source.separator === 'none')
      found.glued++;
    if (isReadAgain(source)) {
      found.recordBytes = Math.max(found.recordBytes, table.settings().maxRecordBytes);
      found.access = leastOpen(found.access, accessFrom(fs.statSync(systemPath(source.path))));
    }
    if (source.path === STDIN && (format === 'jsonl' || isSequenceFormat(format))) {
      const kept = format === 'jsonl' ? 'with their text field alone' : 'as FASTA, with their names alone';
      onNotice?.(`Standard input cannot be read again, so its records are written ${kept}.`);
    }
  }
  return { ...found, forms };
}

function checkOneForm(forms: ReadonlyMap<string, Format>, output: string): void {
  if (forms.size <= 1) return;
  const names = [...new Set([...forms.keys()].map((form) => form.split('\n')[0]))];
  const corpus = names.length > 1 ? `a corpus of ${names.join(' and ')}` : 'tables whose columns differ';
  throw badInput(`One file cannot hold ${corpus}. Write a file for each source with -o ${output}/`);
}

/** What would be published. Refuses an output that would destroy something. */
function checkOutput(shards: readonly CorpusFiles[], { output, force }: OutputOptions): string[] {
  if (output === '' || output === STDIN) throw badInput('-o takes the name of a file or a folder.');
  if (namesFolder(output)) return [emptyFolder(output)];
  const [file, [first]] = [absolute(output), wholeSources(shards)];
  const outputs = first?.format === 'megatron' ? [indexPathOf(file), file] : [file];
  for (const { paths } of shards) spareSources(outputs, paths.docs);
  checkOutputs({ outputs, inputs: shards.flatMap(allFiles), force });
  return outputs;
}

/** One index is a list of one shard. */
export async function planOutput(
  shards: readonly CorpusFiles[],
  options: OutputOptions,
): Promise<Destination> {
  const { output, onNotice } = options;
  const outputs = checkOutput(shards, options);
  const { forms, sources, glued, recordBytes, mayPackZstd, access } = await surveySources(shards, options);
  const [formats, isFolder] = [[...forms.values()], namesFolder(output)];
  const packsZstd = formats.includes('parquet') || (isFolder ? mayPackZstd : packingOf(output) === 'zstd');
  const memory = PASS_BYTES + recordBytes + (packsZstd ? ZSTD_PACKER_BYTES : 0);
  const destination = { shards, sources, path: outputs.at(-1)!, outputs, access, memory };
  if (isFolder) return { ...destination, sourceFolder: commonFolder(shards) };
  checkOneForm(forms, output);
  for (const format of formats) checkName(output, format);
  if (glued > 1) onNotice?.('The raw files are joined into one. End -o with a slash to keep them apart.');
  return destination;
}
