// Writes an index's arrays in another program's format.
import fs from 'node:fs';
import path from 'node:path';
import { badInput, reasonOf } from '../../../io/errors.js';
import { plainBufferBytes } from '../../../io/tasks/workspace.js';
import { checkArguments, JOB_OPTIONS, PATH, SWITCH, TEXT, type Schema } from '../../options/arguments.js';
import { spareSources } from '../../corpus/source-guard.js';
import { runJob } from '../../runtime/job.js';
import { oneOf, type JobOptions, type JobStats } from '../../options/options.js';
import { allFiles } from '../../format/index-files.js';
import { withCorpus } from '../query/indexed-corpus.js';
import { checkOutputs, withStaging } from '../../store/staging.js';
import { LAYOUTS } from './layouts.js';
import { repack, type Repacking } from './repack.js';

export type ExportFormat = keyof typeof LAYOUTS;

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
  readonly stats: JobStats;
}

function makeFolder(folder: string): void {
  try {
    fs.mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw badInput(`Cannot make the folder ${folder}: ${reasonOf(error)}. Name another with -o.`);
  }
}

/** As when the text is exported unchanged to the folder where it lies. */
const isInPlace = (file: string, { source, header }: Repacking): boolean =>
  header.length === 0 && fs.existsSync(file) && fs.realpathSync(file) === fs.realpathSync(source);

export async function exportIndex(index: string, options: ExportOptions): Promise<ExportResult> {
  checkArguments('exportIndex', [index], options, EXPORT_OPTIONS);
  const format = oneOf(options?.to, Object.keys(LAYOUTS) as ExportFormat[], '--to');
  const { output: folder, force } = options;
  if (!folder) throw badInput('Name the folder to export to with -o.');
  return withCorpus(index, options, async (corpus) => {
    const layout = Object.entries(LAYOUTS[format](corpus));
    const all = layout.map(([name, content]) => ({ file: path.join(folder, name), content }));
    const wanted = all.flatMap(({ file, content }) => (content ? [{ file, content }] : []));
    const toWrite = wanted.filter(({ file, content }) => !isInPlace(file, content));
    const outputs = toWrite.map(({ file }) => file);
    // An array left by an earlier export would be read along with the new ones.
    const stale = all.filter(({ content }) => !content).map(({ file }) => file);
    const replaced = [...outputs, ...stale];
    spareSources(replaced, corpus.files.paths.docs);
    // An index is named after its source by default, and the table's path for that is out of date once both have moved.
    const isExportedThere = fs.existsSync(outputs.at(-1)!);
    const inputs = [...allFiles(corpus.files), ...(isExportedThere ? [] : [corpus.files.prefix])];
    checkOutputs({ outputs: replaced, inputs, force });
    makeFolder(folder);

    return withStaging(outputs.at(-1)!, async (staging) => {
      const inputBytes = corpus.files.manifest.files.text.size;
      const setting = { options, inputBytes, diskTarget: Infinity, near: staging };
      const { stats } = await runJob(setting, ({ workspace, output }) => {
        const bufferBytes = plainBufferBytes(workspace.limits);
        return workspace.phase('export', 1, (inner) =>
          inner.map(repack, toWrite.length, 4 * bufferBytes, (i) => {
            return { content: toWrite[i].content, output: output(staging.pathOf(outputs[i])), bufferBytes };
          }),
        );
      });
      await staging.publish(outputs, stale);
      return { files: wanted.map(({ file }) => file), stats };
    });
  });
}
