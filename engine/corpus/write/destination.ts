// Where the corpus without its duplicates goes: one file, or a folder with a file for each source.
import fs from 'node:fs';
import path from 'node:path';
import { badInput } from '../../../io/errors.js';
import { spareSources } from '../source-guard.js';
import { STDIN, type Format } from '../../format/table-format.js';
import { allFiles } from '../../format/index-files.js';
import type { IndexedCorpus, Source } from '../../jobs/query/indexed-corpus.js';
import { checkOutputs } from '../../store/staging.js';

export interface Destination {
  /** Without a slash at its end. */
  readonly path: string;
  /** For a folder: the name inside it of a source's file. */
  readonly nameOf?: (source: Source) => string;
}

const ZSTD_ENDING = /\.zstd?$/i;

const isInside = (folder: string, file: string): boolean => file.startsWith(path.join(folder, path.sep));

export const namesFolder = (output: string): boolean =>
  output.endsWith('/') || (fs.existsSync(output) && fs.statSync(output).isDirectory());

/** The path of a folder that is empty or yet to be made. */
export function emptyFolder(output: string): string {
  const stats = fs.statSync(path.resolve(output), { throwIfNoEntry: false });
  if (stats && (!stats.isDirectory() || fs.readdirSync(output).length > 0)) {
    throw badInput(`${output} exists and is not an empty folder. Remove it, or name another output with -o.`);
  }
  return stats ? fs.realpathSync(output) : path.resolve(output);
}

function folderDestination(corpus: IndexedCorpus, output: string): Destination {
  const folder = emptyFolder(output);
  let common: string | undefined;
  for (const { path: file } of corpus.sources()) {
    if (file === STDIN) continue;
    common ??= path.dirname(file);
    while (!isInside(common, file)) common = path.dirname(common);
  }
  const nameOf = ({ path: file, compression }: Source): string => {
    const name = file === STDIN ? 'stdin' : path.relative(common!, file);
    // Node can pack gzip, and not zstd.
    return compression === 'zstd' ? `${name.replace(ZSTD_ENDING, '')}.gz` : name;
  };
  return { path: folder, nameOf };
}

function fileDestination(corpus: IndexedCorpus, output: string, force?: boolean): Destination {
  if (ZSTD_ENDING.test(output))
    throw badInput(`Cannot write zstd to ${output}. Name a plain file, or a .gz.`);
  spareSources([output], corpus.files.paths.docs);
  checkOutputs({ outputs: [output], inputs: allFiles(corpus.files), force });
  const formats = new Set<Format>();
  for (const source of corpus.sources()) formats.add(source.format);
  if (formats.size <= 1) return { path: output };
  const wayOut = `Write a file for each source with -o ${output}/`;
  throw badInput(`One file cannot hold a corpus of ${[...formats].join(' and ')}. ${wayOut}`);
}

/** Refuses, before any work, an output that could not be written or would destroy something. */
export function destinationOf(corpus: IndexedCorpus, output: string, force?: boolean): Destination {
  if (output === '' || output === STDIN) throw badInput('-o takes the name of a file or a folder.');
  return namesFolder(output) ? folderDestination(corpus, output) : fileDestination(corpus, output, force);
}
