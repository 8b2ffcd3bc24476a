// The main job: from an input file to a published index.
import fs from 'node:fs';
import path from 'node:path';
import { ENTRY_WIDTHS, openText, type EntryWidth, type SymbolBytes, type TextFile } from '../input-file.js';
import { runJob } from '../job.js';
import {
  encodeManifest,
  formatChecksum,
  manifestPath,
  pathFromManifest,
  type ManifestFile,
} from '../manifest.js';
import type { JobStats } from '../options.js';
import type { Tuning } from '../resources.js';
import { checkOutputs, withStaging } from '../staging.js';
import { buildArrays, type ArrayPaths, type Arrays } from './arrays.js';
import { planArrays, type BuildPlan } from './plan.js';
import { arraySettings, type ArrayOptions, type ArraySettings } from './settings.js';

export interface BuildOptions extends ArrayOptions {
  /** What the outputs' paths start with. Default: the input's path. */
  readonly output?: string;
  /** Replaces an existing index, once the new one is whole. */
  readonly force?: boolean;
}

export interface BuildResult {
  readonly prefix: string;
  /** The text's length in symbols. */
  readonly n: number;
  readonly symbolBytes: SymbolBytes;
  readonly width: EntryWidth;
  readonly files: ArrayPaths & { readonly text: string; readonly manifest: string };
  /** The texts that the recursion sorted, from the input down. */
  readonly levels: Arrays['levels'];
  readonly stats: JobStats;
}

const arrayPaths = (
  prefix: string,
  { width, lcp, bwt }: Pick<ArraySettings, 'width' | 'lcp' | 'bwt'>,
): ArrayPaths => ({
  sa: `${prefix}.sa${width}`,
  ...(lcp && { lcp: `${prefix}.lcp${width}` }),
  ...(bwt && { bwt: `${prefix}.bwt` }),
});

function describeIndex(prefix: string, text: TextFile, settings: ArraySettings, arrays: Arrays): Buffer {
  const { length: n, symbolBytes } = text;
  const { width, algorithm, verify } = settings;
  const entry = (file: string, bytes: number, checksum: bigint): ManifestFile => ({
    path: pathFromManifest(prefix, file),
    size: n * bytes,
    checksum: formatChecksum(checksum),
  });
  const paths = arrayPaths(prefix, settings);
  const { checksums } = arrays;
  const files = {
    text: { ...entry(text.path, symbolBytes, checksums.text), mtimeMs: fs.statSync(text.path).mtimeMs },
    sa: entry(paths.sa, width, checksums.sa),
    lcp: paths.lcp === undefined ? undefined : entry(paths.lcp, width, checksums.lcp!),
    bwt: paths.bwt === undefined ? undefined : entry(paths.bwt, symbolBytes, checksums.bwt!),
  };
  return encodeManifest({ n, symbolBytes, width, options: { algorithm, verify }, files, bwt: arrays.bwt });
}

/** What `build` would do with these arguments. It refuses what `build` would refuse to start. */
export async function planBuild(input: string, options: BuildOptions = {}): Promise<BuildPlan> {
  const text = openText(input, options.symbolBytes);
  return planArrays(text, arraySettings(options, text), options);
}

/** Builds the index of a file. The outputs appear whole or not at all. */
export async function build(input: string, options: BuildOptions = {}): Promise<BuildResult> {
  const text = openText(input, options.symbolBytes);
  const settings = arraySettings(options, text);
  const plan = planArrays(text, settings, options);
  const prefix = options.output ?? input;
  const paths = arrayPaths(prefix, settings);
  const outputs = [...Object.values(paths), manifestPath(prefix)];
  checkOutputs({ outputs, inputs: [input], force: options.force });

  return withStaging(prefix, async (staging) => {
    const staged = Object.fromEntries(
      Object.entries(paths).map(([role, file]) => [role, staging.pathOf(file)]),
    );
    const inputBytes = text.length * text.symbolBytes;
    const tuning: Tuning = { deferDeletion: options.keepTemp, ...(options as { tuning?: Tuning }).tuning };
    const setting = {
      options: { ...options, tuning },
      inputBytes,
      diskTarget: plan.peakDiskBytes - 1.4 * inputBytes,
      near: staging.folder,
    };
    const { result: arrays, stats } = await runJob(setting, (job) =>
      buildArrays(job, text, settings, staged as unknown as ArrayPaths),
    );
    fs.writeFileSync(staging.pathOf(manifestPath(prefix)), describeIndex(prefix, text, settings, arrays));
    const others = ENTRY_WIDTHS.flatMap((width) =>
      Object.values(arrayPaths(prefix, { width, lcp: true, bwt: true })),
    );
    const replacesIndex = fs.existsSync(manifestPath(prefix));
    const stale = others.filter(
      (file) => replacesIndex && !outputs.includes(file) && path.resolve(file) !== path.resolve(input),
    );
    await staging.publish(outputs, stale);
    const files = { text: input, ...paths, manifest: manifestPath(prefix) };
    const { length: n, symbolBytes } = text;
    return { prefix, n, symbolBytes, width: settings.width, files, levels: arrays.levels, stats };
  });
}
