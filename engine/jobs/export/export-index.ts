// Writes an index in another program's format.
import fs from 'node:fs';
import path from 'node:path';
import { badInput, reasonOf } from '../../../io/errors.js';
import { sum } from '../../../io/numbers.js';
import { spareSources } from '../../corpus/source-guard.js';
import { allFiles, locateOrdinaryIndex } from '../../format/index-files.js';
import { oneOf } from '../../../io/options/values.js';
import { checkArguments, PATH, SWITCH, TEXT, type Schema } from '../../../io/options/arguments.js';
import { JOB_OPTIONS, type JobOptions, type JobStats } from '../../options/options.js';
import { makeFolder } from '../../store/access.js';
import { absolute } from '../../store/names.js';
import { checkOutputs, isAmong } from '../../store/output-rules.js';
import { inputFiles, runResumable } from '../../store/resumable.js';
import { findShards } from '../query/indexed-corpus.js';
import { npy, sdsl, tokengrams } from './arrays.js';
import { dedup, INFINI_GRAM_WORDS, infiniGram } from './documents.js';
import type { ExportedFile } from './layout.js';
import { writeFiles } from './write-files.js';

const FORMATS = { npy, sdsl, dedup, 'infini-gram': infiniGram, tokengrams };

export type ExportFormat = keyof typeof FORMATS;

export interface ExportOptions extends JobOptions {
  readonly to: ExportFormat;
  /** The folder to write to. It is made if need be. */
  readonly output: string;
  /** Replaces an earlier export. */
  readonly force?: boolean;
}

const EXPORT_OPTIONS: Schema<ExportOptions> = {
  ...JOB_OPTIONS,
  to: TEXT,
  output: PATH,
  force: SWITCH,
};

export interface ExportResult {
  readonly files: string[];
  /** For tokengrams: what to open the files with. */
  readonly vocab?: number;
  readonly stats: JobStats;
}

export async function exportIndex(index: string, options: ExportOptions): Promise<ExportResult> {
  checkArguments('exportIndex', [index], options, EXPORT_OPTIONS);
  const to = oneOf(options?.to, Object.keys(FORMATS) as ExportFormat[], '--to');
  const { output, force, onNotice } = options;
  if (!output) throw badInput('Name the folder to export to with -o.');
  const folder = absolute(output);
  const { roles, takesShards, layoutOf } = FORMATS[to];
  if (!takesShards) locateOrdinaryIndex(absolute(index));
  const { shards, prefix } = await findShards(absolute(index), options, roles);
  const input = inputFiles(shards.flatMap(({ paths }) => Object.values(paths)));
  const { files, belongs, vocab } = layoutOf(shards, path.basename(prefix));
  const pathOf = ({ name }: Pick<ExportedFile, 'name'>): string => path.join(folder, name);
  // As when the text is exported unchanged to the folder where it lies.
  const toWrite = files.filter((file) => !('copyOf' in file && isAmong(pathOf(file), [file.copyOf!])));
  const outputs = toWrite.map(pathOf);

  // A file of an earlier export would be read along with the new ones.
  function staleFiles(): string[] {
    const names = new Set(files.map(({ name }) => name));
    const stale = fs.readdirSync(folder).filter((name) => belongs(name) && !names.has(name));
    return stale.map((name) => pathOf({ name }));
  }
  function checkReplaced(): void {
    const replaced = [...outputs, ...staleFiles()];
    for (const { paths } of shards) spareSources(replaced, paths.docs);
    // An index is named after its source by default, and the table's path for that is out of date once both have moved.
    const isExportedThere = outputs.some((file) => fs.existsSync(file) && !isAmong(file, [prefix]));
    checkOutputs({
      outputs: replaced,
      inputs: [...shards.flatMap(allFiles), ...(isExportedThere ? [] : [prefix])],
      force,
    });
  }

  try {
    makeFolder(folder, input.access);
  } catch (error) {
    throw badInput(`Cannot make the folder ${output}: ${reasonOf(error)}. Name another with -o.`);
  }
  const word = to === 'infini-gram' && INFINI_GRAM_WORDS.exec(folder)?.[0];
  if (word) onNotice?.(`infini-gram cannot open a folder by a path with "${word}" in it, as ${folder} has.`);

  const job = {
    command: 'export',
    prefix: pathOf({ name: `export-${to}` }),
    input,
    settings: { to },
    options,
  };
  return runResumable({ ...job, checkOutputs: checkReplaced }, async (run) => {
    const inputBytes = sum(shards.map(({ manifest }) => manifest.files.text.size));
    const stats = await writeFiles(run, toWrite, inputBytes);
    const result = {
      files: files.map(({ name }) => path.join(output, name)),
      ...(vocab && { vocab }),
      stats,
    };
    return run.publish(outputs, result, { stale: staleFiles() });
  });
}
