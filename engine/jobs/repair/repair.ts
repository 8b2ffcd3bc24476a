// `repair`: writes a right index under a new prefix, and leaves the damaged one as it is.
import { badInput } from '../../../io/errors.js';
import { MiB, sum } from '../../../io/numbers.js';
import { spareSources } from '../../corpus/source-guard.js';
import { checkWidth, openText } from '../../format/input-file.js';
import { manifestPath, type FileRole, type Manifest } from '../../format/manifest.js';
import { checkIndexOutputs, staleFiles } from '../../format/own-files.js';
import { pagesPath, type ByRole } from '../../format/pages.js';
import { examineIndex, readBack, sumFiles, type SummedFile, type Written } from '../../format/whole-files.js';
import { stageIndex } from '../../format/write-index.js';
import { checkArguments, PATH, SWITCH, type Schema } from '../../../io/options/arguments.js';
import { JOB_OPTIONS, type JobOptions, type JobStats } from '../../options/options.js';
import type { Job } from '../../runtime/job.js';
import { limitsFor } from '../../runtime/resources.js';
import { absolute } from '../../store/names.js';
import { checkPrefix } from '../../store/output-rules.js';
import { inputFiles, runResumable } from '../../store/resumable.js';
import type { Run } from '../../store/run.js';
import {
  anchored,
  docsOf,
  findCheckedFiles,
  pathsOf,
  rolesOf,
  sizeOf,
  type CheckedFiles,
} from '../check/check-files.js';
import { ARRAY_OPTIONS, type ArrayOptions } from '../check/options.js';
import { copyFile } from './copy-file.js';
import { repairArrays, withRoomToRebuild, type Rebuilt } from './repair-arrays.js';
import { moveTable } from './repair-table.js';

export interface RepairOptions extends JobOptions, ArrayOptions {
  /** The prefix of the new index. */
  readonly output: string;
  /** Replaces an index at `output`, though never a file that is read. */
  readonly force?: boolean;
}

const REPAIR_OPTIONS: Schema<RepairOptions> = {
  ...JOB_OPTIONS,
  ...ARRAY_OPTIONS,
  output: PATH,
  force: SWITCH,
};

export interface RepairResult {
  readonly prefix: string;
  /** The text's length in symbols. */
  readonly n: number;
  /** What had to be computed again. The rest was copied. */
  readonly rebuilt: Rebuilt;
  /** The ranks whose entries were replaced one by one, with both ends included. */
  readonly ranges: readonly (readonly [first: number, last: number])[];
  readonly files: { readonly [Role in keyof Manifest['files'] | 'manifest']?: string };
  readonly stats: JobStats;
}

// A repair may load the checkers and the builder both, and holds lists of ranks outside the arena.
const RESERVE = { bytes: 8 * MiB, share: 0.05 };

/** The newest Nodes would leave less of the least budget than a rebuild needs. */
const LEAST_ARENA = 10 * MiB;

const shareOut: typeof limitsFor = (budget, threads) => {
  const limits = limitsFor((1 - RESERVE.share) * budget - RESERVE.bytes, threads);
  return { ...limits, memory: Math.max(limits.memory, LEAST_ARENA) };
};

/** A text that the build wrote is part of the index, and is copied. The user's own file is not. */
function outputPaths({ sa, lcp, listed, index }: CheckedFiles, prefix: string): ByRole<string> {
  const has = (wanted: FileRole): boolean => listed.some(({ role }) => role === wanted);
  return {
    ...(index?.manifest.files.docs && { text: `${prefix}.text` }),
    sa: `${prefix}.sa${sa.width}`,
    ...(lcp && { lcp: `${prefix}.lcp${sa.width}` }),
    ...(has('bwt') && { bwt: `${prefix}.bwt` }),
    ...(has('da') && { da: `${prefix}.da${sa.width}` }),
    ...(has('docs') && { docs: `${prefix}.docs` }),
  };
}

/** The files that are as the manifest has them. Refuses what no repair can make up for. */
async function findSound({ workspace }: Job, run: Run, found: CheckedFiles): Promise<ByRole<SummedFile>> {
  const { index } = found;
  if (!index) return {};
  const { sound, damage } = await workspace.phase('checksums', 0.03, (inner) =>
    examineIndex(inner, index, rolesOf(found), run.scratch),
  );
  for (const { role, path, sign } of damage) {
    if (index.manifest.files.docs && (role === 'text' || role === 'docs')) {
      throw badInput(
        `${path} is damaged, and the arrays cannot restore it. Build the index again from its inputs.`,
      );
    }
    const changed = `${path} has changed. The new index is for the text as it is now.`;
    run.options.onNotice?.(role === 'text' ? changed : `${path} is damaged: ${sign}.`);
  }
  return sound;
}

/** Stages all but the manifest and the page checksums, and reads it back. */
async function writeFiles(job: Job, run: Run, found: CheckedFiles, paths: ByRole<string>) {
  const { workspace } = job;
  const { text } = found;
  const staged = (role: FileRole): string | undefined => paths[role] && run.pathOf(paths[role]);
  const sound = await findSound(job, run, found);
  const newBwt = sound.bwt && sound.text ? undefined : staged('bwt');
  const arrays = await repairArrays(
    job,
    found,
    { sa: staged('sa')!, lcp: staged('lcp'), bwt: newBwt },
    run.options,
  );

  const checksums: { [Role in FileRole]?: bigint } = { ...arrays.checksums };
  if (paths.da && !sound.da) {
    const { writeDocumentArray } = await import('../build/string-set.js');
    await writeDocumentArray(job, { text, sa: { ...found.sa, path: staged('sa')! } }, staged('da')!, 0);
    checksums.da = job.writtenChecksum(staged('da')!);
  }

  const written: { [Role in FileRole]?: Written } = {};
  for (const role of Object.keys(paths) as FileRole[]) {
    const [path, original] = [staged(role)!, sound[role]];
    let checksum = checksums[role];
    if (checksum === undefined) {
      await copyFile(workspace, original!.path, path);
      checksum = original!.checksum;
    }
    if (role === 'docs') {
      checksum = await workspace.phase('checksums', 0, async (inner) => {
        await moveTable(inner, original!.path, path, paths.docs!);
        return (await sumFiles(inner, { docs: { path, size: sizeOf(path) } })).docs!.checksum;
      });
    }
    written[role] = { path, size: sizeOf(path), checksum };
  }
  const asItIsNow = sound.text ? {} : { text: { path: text.path, size: text.length * text.symbolBytes } };
  const changed = await job.aside('checksums', (inner) => sumFiles(inner, asItIsNow, run.scratch));
  return {
    ...arrays,
    bwt: paths.bwt && !newBwt ? found.index!.manifest.bwt : arrays.bwt,
    files: { text: sound.text, ...changed, ...(await readBack(job, written, run.scratch)) },
  };
}

/** The new arrays pass the exact check before they appear, whole or not at all. */
export async function repair(indexOrText: string, options: RepairOptions): Promise<RepairResult> {
  checkArguments('repair', [indexOrText], options, REPAIR_OPTIONS);
  const named = options?.output;
  if (!named) throw badInput('Name the repaired index with -o.');
  checkPrefix(named);
  const given = findCheckedFiles(indexOrText, options);
  const [found, prefix] = [anchored(given), absolute(named)];
  const { index, sa, lcp } = found;
  const { length: n, symbolBytes } = openText(found.text.path, found.text.symbolBytes);
  const width = checkWidth(sa.width, n);
  const paths = outputPaths(found, prefix);
  const outputs = [...Object.values(paths), pagesPath(prefix), manifestPath(prefix)];
  const read = pathsOf(found);
  const inputs = [...read, ...(index ? [manifestPath(index.prefix), pagesPath(index.prefix)] : [])];
  const command = {
    command: 'repair',
    prefix,
    input: inputFiles(read),
    settings: { sa, lcp, symbolBytes },
    options,
    checkOutputs() {
      spareSources(outputs, docsOf(found));
      checkIndexOutputs(prefix, { outputs, inputs, force: options.force });
    },
  };
  return runResumable(command, async (run) => {
    const roomy = withRoomToRebuild(found, paths, { ...run.options, shareOut });
    const { result, stats } = await run.job(
      { options: roomy, inputBytes: n * symbolBytes, diskTarget: 0 },
      (job) => {
        job.files.counters.add('held', sum(read.filter((file) => file !== found.text.path).map(sizeOf)));
        return writeFiles(job, run, found, paths);
      },
    );
    const { rebuilt, ranges, bwt, files } = result;
    const content = { n, symbolBytes, width, options: index?.manifest.options ?? {}, bwt, files, paths };
    await stageIndex(run.staging, prefix, content);
    const names = { text: given.text.path, ...outputPaths(given, named), manifest: manifestPath(named) };
    const stale = staleFiles(prefix, outputs, inputs);
    return run.publish(outputs, { prefix: named, n, rebuilt, ranges, files: names, stats }, { stale });
  });
}
