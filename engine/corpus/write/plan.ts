// Where the corpus without its duplicates goes: one file, or a folder with a file for each source.
// All that can be refused is refused here, before any work.
import fs from 'node:fs';
import path from 'node:path';
import { badInput } from '../../../io/errors.js';
import { MiB } from '../../../io/numbers.js';
import { allFiles } from '../../format/index-files.js';
import { STDIN, type Format } from '../../format/table-format.js';
import type { CorpusFiles } from '../../jobs/query/indexed-corpus.js';
import type { JobOptions } from '../../options/options.js';
import { accessFrom, leastOpen, OPEN, type Access } from '../../store/access.js';
import { absolute } from '../../store/names.js';
import { checkOutputs } from '../../store/output-rules.js';
import { systemPath } from '../file-names.js';
import { spareSources } from '../source-guard.js';
import { commonFolder, wholeSources, type WholeSource } from './documents.js';
import { checkName, formOf, packingOf } from './names.js';
import { checkSource } from '../reread.js';

export interface OutputOptions extends JobOptions {
  /** A file, or with a final slash a folder. */
  readonly output: string;
  readonly force?: boolean;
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

/** Whether a source holds more than the text does, and can be read again for it. */
export const isReadAgain = ({ format, path }: WholeSource): boolean =>
  format !== 'raw' && format !== 'lines' && path !== STDIN;

function surveySources(shards: readonly CorpusFiles[], { onNotice }: JobOptions) {
  const found = {
    forms: new Set<Format>(),
    sources: 0,
    rawFiles: 0,
    recordBytes: 0,
    hasZstd: false,
    access: OPEN,
  };
  for (const source of wholeSources(shards)) {
    const { format, table } = source;
    found.sources++;
    found.forms.add(formOf(source));
    found.hasZstd ||= source.compression === 'zstd';
    if (format === 'raw') found.rawFiles++;
    if (isReadAgain(source)) checkSource(source);
    if (isReadAgain(source) || source.skipped > 0) {
      found.recordBytes = Math.max(found.recordBytes, table.settings().maxRecordBytes);
      const stats = fs.statSync(systemPath(source.path), { throwIfNoEntry: false });
      if (stats) found.access = leastOpen(found.access, accessFrom(stats));
    }
    if (source.path === STDIN && format !== 'raw' && format !== 'lines') {
      const kept = format === 'jsonl' ? 'with their text field alone' : 'as FASTA, with their names alone';
      onNotice?.(`Standard input cannot be read again, so its records are written ${kept}.`);
    }
  }
  return found;
}

/** One index is a list of one shard. */
export async function planOutput(
  shards: readonly CorpusFiles[],
  options: OutputOptions,
): Promise<Destination> {
  const { output, force, onNotice } = options;
  if (output === '' || output === STDIN) throw badInput('-o takes the name of a file or a folder.');
  const file = absolute(output);
  const folder = namesFolder(output) ? emptyFolder(output) : undefined;
  if (folder === undefined) {
    for (const { paths } of shards) spareSources([file], paths.docs);
    checkOutputs({ outputs: [file], inputs: shards.flatMap(allFiles), force });
  }
  const { forms, sources, rawFiles, recordBytes, hasZstd, access } = surveySources(shards, options);
  const packsZstd = folder === undefined ? packingOf(output) === 'zstd' : hasZstd;
  const memory = PASS_BYTES + recordBytes + (packsZstd ? ZSTD_PACKER_BYTES : 0);
  if (folder !== undefined) {
    return {
      shards,
      sources,
      path: folder,
      outputs: [folder],
      sourceFolder: commonFolder(shards),
      memory,
      access,
    };
  }
  if (forms.size > 1) {
    const wayOut = `Write a file for each source with -o ${output}/`;
    throw badInput(`One file cannot hold a corpus of ${[...forms].join(' and ')}. ${wayOut}`);
  }
  for (const form of forms) checkName(output, form);
  if (rawFiles > 1) onNotice?.('The raw files are joined into one. End -o with a slash to keep them apart.');
  return { shards, sources, path: file, outputs: [file], memory, access };
}
