// `repair`: writes a right index under a new prefix, and leaves the damaged one as it is.
import fs from 'node:fs';
import { badInput } from '../../../io/errors.js';
import { checksumOf } from '../../../io/files/file-checksum.js';
import { MiB, sum } from '../../../io/numbers.js';
import type { Workspace } from '../../../io/tasks/workspace.js';
import { checkArguments, JOB_OPTIONS, PATH, SWITCH, type Schema } from '../../options/arguments.js';
import {
  compareChecksums,
  docsOf,
  findCheckedFiles,
  sizeOf,
  type ArrayOptions,
  type CheckedFiles,
  ARRAY_OPTIONS,
} from '../check/check-files.js';
import { spareSources } from '../../corpus/source-guard.js';
import { checkWidth, openText } from '../../format/input-file.js';
import { runJob } from '../../runtime/job.js';
import { encodeManifest, formatChecksum, manifestPath, pathFromManifest } from '../../format/manifest.js';
import type { FileRole, Manifest, ManifestFile } from '../../format/manifest.js';
import type { JobOptions, JobStats } from '../../options/options.js';
import { copyFile, repairArrays, withRoomToRebuild, type Rebuilt } from './repair-arrays.js';
import { moveTable } from './repair-table.js';
import { limitsFor } from '../../runtime/resources.js';
import { checkOutputs, checkPrefix, withStaging } from '../../store/staging.js';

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

type Paths = Partial<Record<FileRole, string>>;

// A repair may load the checkers and the builder both, and holds lists of ranks outside the arena.
const RESERVE = { bytes: 8 * MiB, share: 0.05 };

const shareOut: typeof limitsFor = (budget, threads) =>
  limitsFor((1 - RESERVE.share) * budget - RESERVE.bytes, threads);

/** A text that the build wrote is part of the index, and is copied. The user's own file is not. */
function outputPaths({ sa, lcp, listed, index }: CheckedFiles, prefix: string): Paths {
  const has = (wanted: FileRole): boolean => listed.some(({ role }) => role === wanted);
  return {
    ...(index?.manifest.files.docs && { text: `${prefix}.text` }),
    sa: `${prefix}.sa${sa.width}`,
    ...(lcp && { lcp: `${prefix}.lcp${sa.width}` }),
    ...(has('bwt') && { bwt: `${prefix}.bwt` }),
    ...(has('docs') && { docs: `${prefix}.docs` }),
  };
}

/** The roles of the files that differ from the manifest. Refuses what no repair can make up for. */
async function findDamage(
  workspace: Workspace,
  found: CheckedFiles,
  { onNotice }: JobOptions,
): Promise<FileRole[]> {
  const differing = await workspace.phase('checksums', 0.03, (inner) => compareChecksums(inner, found));
  for (const { role, path: file, fault } of differing) {
    if (found.index!.manifest.files.docs && (role === 'text' || role === 'docs')) {
      throw badInput(
        `${file} is damaged, and the arrays cannot restore it. Build the index again from its inputs.`,
      );
    }
    onNotice?.(
      role === 'text' ? `${file} has changed. The new index is for the text as it is now.` : fault.message,
    );
  }
  return differing.map(({ role }) => role);
}

/** `file` is read, and `published` is where it will be. */
async function describeFile(
  workspace: Workspace,
  prefix: string,
  file: string,
  published: string,
): Promise<ManifestFile> {
  const size = sizeOf(file);
  const checksum = await workspace.phase('checksums', 0.01, (inner) =>
    checksumOf(inner, { path: file, start: 0, end: size }),
  );
  return { path: pathFromManifest(prefix, published), size, checksum: formatChecksum(checksum) };
}

/** The new arrays pass the exact check before they appear, whole or not at all. */
export async function repair(indexOrText: string, given: RepairOptions): Promise<RepairResult> {
  checkArguments('repair', [indexOrText], given, REPAIR_OPTIONS);
  const prefix = given?.output;
  if (!prefix) throw badInput('Name the repaired index with -o.');
  checkPrefix(prefix);
  const found = findCheckedFiles(indexOrText, given);
  const { index, listed } = found;
  const text = openText(found.text.path, found.text.symbolBytes);
  const width = checkWidth(found.sa.width, text.length);
  const paths = outputPaths(found, prefix);
  const outputs = [...Object.values(paths), manifestPath(prefix)];
  const read = [...new Set([found.sa, found.lcp ?? [], listed].flat().map((file) => file.path))];
  const inputs = [text.path, ...read, ...(index ? [manifestPath(index.prefix)] : [])];
  spareSources(outputs, docsOf(found));
  checkOutputs({ outputs, inputs, force: given.force });
  const options = withRoomToRebuild(found, paths, { ...given, shareOut });

  return withStaging(prefix, async (staging) => {
    const staged: Paths = Object.fromEntries(
      Object.entries(paths).map(([role, file]) => [role, staging.pathOf(file)]),
    );
    const setting = {
      options,
      inputBytes: text.length * text.symbolBytes,
      diskTarget: 0,
      near: staging,
    };
    const { result, stats } = await runJob(setting, async (job) => {
      const { workspace } = job;
      job.files.counters.add('held', sum(read.filter((file) => file !== text.path).map(sizeOf)));
      const damaged = await findDamage(workspace, found, options);
      const newBwt = damaged.includes('bwt') || damaged.includes('text') ? staged.bwt : undefined;
      const arrays = await repairArrays(
        job,
        found,
        { sa: staged.sa!, lcp: staged.lcp, bwt: newBwt },
        options,
      );
      for (const { role, path: file } of listed) {
        if (staged[role] && !fs.existsSync(staged[role])) await copyFile(workspace, file, staged[role]);
        if (role === 'docs') await moveTable(workspace, file, staged.docs!, paths.docs!);
      }

      const files: Partial<Record<FileRole, ManifestFile>> = {};
      const textFile = staged.text ?? text.path;
      const textEntry = await describeFile(workspace, prefix, textFile, paths.text ?? text.path);
      files.text = { ...textEntry, mtimeMs: fs.statSync(textFile).mtimeMs };
      for (const role of Object.keys(paths) as FileRole[]) {
        files[role] ??= await describeFile(workspace, prefix, staged[role]!, paths[role]!);
      }
      const manifest = encodeManifest({
        ...index?.manifest,
        n: text.length,
        symbolBytes: text.symbolBytes,
        width,
        options: index?.manifest.options ?? {},
        files: files as Manifest['files'],
        bwt: newBwt || !paths.bwt ? arrays.bwt : index?.manifest.bwt,
      });
      fs.writeFileSync(staging.pathOf(manifestPath(prefix)), manifest);
      return arrays;
    });
    await staging.publish(outputs);
    const files = { text: text.path, ...paths, manifest: manifestPath(prefix) };
    return { prefix, n: text.length, rebuilt: result.rebuilt, ranges: result.ranges, files, stats };
  });
}
