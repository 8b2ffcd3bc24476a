// The job behind `suffixmill lcp`: the LCP array of a text and a finished suffix array.
import fs from 'node:fs';
import path from 'node:path';
import type { TextFile } from '../../../algorithms/text.js';
import { writeLcpArray } from '../../../algorithms/lcp/lcp-array.js';
import { lcpFits } from '../../../algorithms/lcp/plan.js';
import { badInput, SuffixmillError } from '../../../io/errors.js';
import type { Limits, Workspace } from '../../../io/tasks/workspace.js';
import { checkArguments, JOB_OPTIONS, NUMBER, PATH, SWITCH, type Schema } from '../../options/arguments.js';
import { compareChecksums, docsOf, findCheckedFiles, type CheckedFiles } from '../check/check-files.js';
import { spareSources } from '../../corpus/source-guard.js';
import { statReadable, type EntryWidth, type SymbolBytes } from '../../format/input-file.js';
import { runJob } from '../../runtime/job.js';
import { encodeManifest, formatChecksum, manifestPath } from '../../format/manifest.js';
import type { JobOptions, JobStats } from '../../options/options.js';
import { budgetThatFits, limitsThatFit, onThreads, type TunedOptions } from '../../runtime/resources.js';
import { checkOutputs, withStaging, type Staging } from '../../store/staging.js';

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

const SA_SUFFIX = /\.sa([4568])$/;

/** An index knows its text and its suffix array, so values from a changed one are never written. */
async function refuseChanged(workspace: Workspace, files: CheckedFiles): Promise<void> {
  const listed = files.listed.filter(({ role }) => role === 'text' || role === 'sa');
  if (listed.length === 0) return;
  const [changed] = await workspace.phase('checksums', 0.04, (inner) =>
    compareChecksums(inner, { ...files, listed }),
  );
  if (changed) throw badInput(changed.fault.message);
}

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

/** Writes the LCP array of `input`, which is a text or an index. The text need not fit in memory. */
export async function buildLcp(input: string, options: LcpOptions = {}): Promise<LcpResult> {
  checkArguments('buildLcp', [input], options, LCP_OPTIONS);
  const files = findCheckedFiles(input, { sa: options.sa, symbolBytes: options.symbolBytes });
  const [text, sa] = [files.text, files.sa.path];
  const width = entryWidthOf(sa, text);
  const { index } = files;
  const ownPath = index && options.sa === undefined ? `${index.prefix}.lcp${width}` : undefined;
  const output = options.output ?? ownPath ?? `${sa.replace(SA_SUFFIX, '')}.lcp${width}`;
  const joinsIndex = index && output === ownPath;
  const others = files.listed.filter(({ role }) => !(joinsIndex && role === 'lcp')).map((file) => file.path);
  const inputs = [text.path, sa, ...others, ...(index ? [manifestPath(index.prefix)] : [])];
  spareSources([output], docsOf(files));
  checkOutputs({ outputs: [output], inputs, force: options.force });
  const fitting = onThreads(options, threadsForLcp(text, options));

  const { length: n, symbolBytes } = text;
  const inputBytes = n * symbolBytes;
  const write = async (staging: Staging): Promise<LcpResult> => {
    const setting = {
      options: fitting,
      inputBytes,
      diskTarget: 2 * n * width + inputBytes / 2,
      near: staging,
    };
    const { result: checksum, stats } = await runJob(setting, async (job) => {
      // The suffix array is on the disk as well.
      job.files.counters.add('held', n * width);
      await refuseChanged(job.workspace, files);
      const values = job.output(staging.pathOf(output));
      await writeLcpArray(job.workspace, { text, sa: { path: sa, width }, output: values });
      return values.checksum;
    });
    await staging.publish([output]);
    if (joinsIndex) {
      // A step of its own, so that the index has a manifest at every moment.
      const { prefix, manifest } = index;
      const lcp = { path: path.basename(output), size: n * width, checksum: formatChecksum(checksum) };
      fs.writeFileSync(
        staging.pathOf(manifestPath(prefix)),
        encodeManifest({ ...manifest, files: { ...manifest.files, lcp } }),
      );
      await staging.publish([manifestPath(prefix)]);
    }
    return { output, n, symbolBytes, width, stats };
  };
  // The index's own lock keeps a build from replacing it meanwhile.
  return withStaging(joinsIndex ? index.prefix : output, write, options);
}
