// The job behind `suffixmill lcp`: the LCP array of a text and a finished suffix array.
import fs from 'node:fs';
import { forecastLcpArray, writeLcpArray } from '../../../algorithms/lcp/lcp-array.js';
import { lcpFits } from '../../../algorithms/lcp/plan.js';
import type { TextFile } from '../../../algorithms/text.js';
import { badInput, SuffixmillError } from '../../../io/errors.js';
import { sum } from '../../../io/numbers.js';
import type { Limits } from '../../../io/tasks/workspace.js';
import { spareSources } from '../../corpus/source-guard.js';
import { statReadable, type EntryWidth, type SymbolBytes } from '../../format/input-file.js';
import { manifestPath } from '../../format/manifest.js';
import { checkIndexOutputs } from '../../format/own-files.js';
import { pagesPath } from '../../format/pages.js';
import { readBack, verifyIndex } from '../../format/whole-files.js';
import { stageIndex } from '../../format/write-index.js';
import { checkArguments, NUMBER, PATH, SWITCH, type Schema } from '../../../io/options/arguments.js';
import { JOB_OPTIONS, type JobOptions, type JobStats } from '../../options/options.js';
import {
  budgetThatFits,
  limitsThatFit,
  memoryBudget,
  onThreads,
  resolveLimits,
  type TunedOptions,
} from '../../runtime/resources.js';
import { absolute, shown } from '../../store/names.js';
import { checkOutputs } from '../../store/output-rules.js';
import { inputFiles, runResumable } from '../../store/resumable.js';
import {
  anchored,
  docsOf,
  findCheckedFiles,
  pathsOf,
  rolesOf,
  sizeOf,
  type CheckedFiles,
} from '../check/check-files.js';
import type { ScanPlan } from '../check/options.js';

export interface LcpOptions extends JobOptions {
  /** The suffix array. Default: the index's, or else TEXT.sa5 (or .sa4, .sa6, .sa8). */
  readonly sa?: string;
  /** Default: the suffix array's path, with .lcp5 for .sa5. */
  readonly output?: string;
  /** Default: the index's, or else 1. */
  readonly symbolBytes?: SymbolBytes;
  /** Replaces an existing output. */
  readonly force?: boolean;
}

const LCP_OPTIONS: Schema<LcpOptions> = {
  ...JOB_OPTIONS,
  sa: PATH,
  output: PATH,
  symbolBytes: NUMBER,
  force: SWITCH,
};

export interface LcpResult {
  readonly output: string;
  /** The text's length in symbols. */
  readonly n: number;
  readonly symbolBytes: SymbolBytes;
  /** The bytes of an entry, as in the suffix array. */
  readonly width: EntryWidth;
  readonly stats: JobStats;
}

export interface LcpPlan extends ScanPlan {
  /** How often the text is read. More memory lowers it. */
  readonly textPasses: number;
}

const SA_SUFFIX = /\.sa([4568])$/;
const CHECKSUMS_SHARE = 0.03;

/** From the file's size. A name such as .sa5 must agree, or an array cut to 4/5 would pass for whole. */
function entryWidthOf(sa: string, { path: textPath, length }: TextFile): EntryWidth {
  const { size } = statReadable(sa, 'suffix array');
  const named = Number(SA_SUFFIX.exec(sa)?.[1]);
  const widths = ([5, 4, 6, 8] as const).filter((width) => !named || width === named);
  const width = widths.find((bytes) => bytes * length === size && 256 ** bytes >= length);
  if (width) return width;
  const wanted = named ? `${named * length} bytes` : '4, 5, 6 or 8 bytes for each';
  throw badInput(
    `${sa} has the wrong size: ${size} bytes, where the ${length} symbols of ${textPath} need ${wanted}. ` +
      'Check that the two belong together, and --symbol-bytes.',
  );
}

/** The most threads that leave room for the Φ routine. Refuses a text too long for one, and names a budget that serves. */
export function threadsForLcp(text: TextFile, options: TunedOptions): number {
  const fits = (limits: Limits): boolean => lcpFits(limits, text);
  const limits = limitsThatFit(options, fits);
  if (limits) return limits.threads;
  const enough = budgetThatFits(options, fits);
  const wayOut = enough ? `Give --mem ${enough} or more.` : 'Cut the text into shards.';
  throw new SuffixmillError(
    'RESOURCE',
    `${text.path} is too long for an LCP array in this memory. ${wayOut}`,
  );
}

interface LcpWork {
  /** Of an index's files, those that are read. */
  readonly files: CheckedFiles;
  readonly width: EntryWidth;
  /** As the user would name it. */
  readonly output: string;
  readonly joinsIndex: boolean;
  /** The files that the output may not replace. */
  readonly spared: string[];
  readonly docs?: string;
}

function findWork(input: string, options: LcpOptions): LcpWork {
  const found = findCheckedFiles(input, { sa: options.sa, symbolBytes: options.symbolBytes });
  const index = options.sa === undefined ? found.index : undefined;
  const width = index?.manifest.width ?? entryWidthOf(found.sa.path, found.text);
  const derived = `${index?.prefix ?? found.sa.path.replace(SA_SUFFIX, '')}.lcp${width}`;
  const output = options.output ?? derived;
  const joinsIndex = index !== undefined && absolute(output) === absolute(derived);
  // The index's page checksums are written anew, so each of its files is read.
  const listed = found.listed.filter(({ role }) =>
    joinsIndex ? role !== 'lcp' : role === 'text' || role === 'sa',
  );
  const files = anchored({ ...found, lcp: undefined, listed });
  const others = files.index ? [manifestPath(files.index.prefix), pagesPath(files.index.prefix)] : [];
  const spared = [...pathsOf(joinsIndex ? files : { ...files, listed: found.listed }), ...others];
  return { files, width, output, joinsIndex, spared, docs: docsOf(found) };
}

/** A name that the user never typed may be that of a file of theirs. */
function checkOutput(work: LcpWork, output: string, { force, output: named }: LcpOptions): void {
  const { files, joinsIndex, width } = work;
  spareSources([output], work.docs);
  const rules = { outputs: [output], inputs: work.spared, force };
  if (joinsIndex) {
    const { prefix } = files.index!;
    checkIndexOutputs(prefix, { outputs: [pagesPath(prefix)], inputs: [], force: true });
    if (named === undefined) return checkIndexOutputs(prefix, rules);
  } else if (named === undefined && fs.existsSync(output) && sizeOf(output) !== files.text.length * width) {
    const cause = 'its size is not that of this LCP array, so not even --force replaces it';
    throw badInput(`${shown(output)} exists, and ${cause}. Move it, or name the output with -o.`);
  }
  checkOutputs(rules);
}

/** What `buildLcp` would take. It reads no array, and writes nothing. */
export async function planLcp(input: string, options: LcpOptions = {}): Promise<LcpPlan> {
  checkArguments('planLcp', [input], options, LCP_OPTIONS);
  const { files, width } = findWork(input, options);
  const { text, listed } = files;
  const limits = resolveLimits({ ...options, threads: threadsForLcp(text, options) });
  const { ioBytes, diskBytes, textPasses } = forecastLcpArray(limits, text, width);
  const verified = sum(listed.map(({ entry }) => entry.size)) + text.length * width;
  return {
    n: text.length,
    memoryBytes: memoryBudget(options),
    threads: limits.threads,
    ioBytes: ioBytes + verified,
    peakDiskBytes: text.length * (text.symbolBytes + width) + diskBytes,
    textPasses,
  };
}

/** Writes the LCP array of `input`, which is a text or an index. The text need not fit in memory. */
export async function buildLcp(input: string, options: LcpOptions = {}): Promise<LcpResult> {
  checkArguments('buildLcp', [input], options, LCP_OPTIONS);
  const work = findWork(input, options);
  const { files, width, joinsIndex } = work;
  const { text, sa, index } = files;
  const { length: n, symbolBytes } = text;
  const output = absolute(work.output);
  const command = {
    command: 'lcp',
    // The index's own lock keeps a build from replacing it meanwhile.
    prefix: joinsIndex ? index!.prefix : output,
    input: inputFiles(pathsOf(files)),
    settings: { symbolBytes, width },
    options,
    checkOutputs: () => checkOutput(work, output, options),
  };
  return runResumable(command, async (run) => {
    const [inputBytes, size] = [n * symbolBytes, n * width];
    const pages = joinsIndex ? run.scratch : undefined;
    const fitting = onThreads(run.options, threadsForLcp(text, run.options));
    const setting = { options: fitting, inputBytes, diskTarget: 2 * size + inputBytes / 2 };
    const { result: summed, stats } = await run.job(setting, async (job) => {
      const { workspace } = job;
      // The suffix array is on the disk as well.
      job.files.counters.add('held', size);
      const sound =
        index &&
        (await workspace.phase('checksums', CHECKSUMS_SHARE, (inner) =>
          verifyIndex(inner, index, rolesOf(files), pages),
        ));
      const request = { text, sa: { path: sa.path, width }, output: job.output(run.pathOf(output)) };
      await workspace.phase('', 1 - CHECKSUMS_SHARE, (inner) => writeLcpArray(inner, request));
      return { ...sound, ...(await readBack(job, { lcp: { path: run.pathOf(output), size } }, pages)) };
    });
    const result = { output: work.output, n, symbolBytes, width, stats };
    if (!joinsIndex) return run.publish([output], result);
    const content = { ...index!.manifest, files: summed, paths: { lcp: output } };
    return run.publish([output, ...(await stageIndex(run.staging, index!.prefix, content))], result, {
      amends: true,
    });
  });
}
