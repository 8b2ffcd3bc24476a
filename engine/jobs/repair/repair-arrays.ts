// Makes right arrays out of damaged ones, by the cheapest way that ends in a passed check: rebuild
// some ranks, or the LCP array, or everything. All work is on copies.
import { writeLcpArray } from '../../../algorithms/lcp/lcp-array.js';
import { lcpFits } from '../../../algorithms/lcp/plan.js';
import { checkExact } from '../../../checker/exact/exact.js';
import { mend, rangesOf } from '../../../checker/repair/mend.js';
import { SuffixmillError } from '../../../io/errors.js';
import { addChecksums } from '../../../io/files/file-cursors.js';
import type { ArrayPaths, Arrays } from '../build/arrays.js';
import { limitsToBuild, planArrays } from '../build/plan.js';
import { arraySettings, type ArraySettings } from '../build/settings.js';
import type { CheckedFiles } from '../check/check-files.js';
import type { EntryWidth } from '../../format/input-file.js';
import type { Job } from '../../runtime/job.js';
import { threadsForLcp } from '../lcp/lcp.js';
import type { Manifest } from '../../format/manifest.js';
import type { JobOptions } from '../../options/options.js';
import { limitsThatFit, onThreads, type TunedOptions } from '../../runtime/resources.js';
import { copyFile } from './copy-file.js';

export type Rebuilt = 'nothing' | 'ranges' | 'lcp' | 'everything';

export interface RepairedArrays {
  readonly rebuilt: Rebuilt;
  readonly ranges: [first: number, last: number][];
  /** Of the files as they were written. */
  readonly checksums: Arrays['checksums'];
  /** Of a BWT that was built again. */
  readonly bwt?: Manifest['bwt'];
}

const rebuildSettings = ({ text, sa }: CheckedFiles, { lcp, bwt }: Partial<ArrayPaths>): ArraySettings =>
  arraySettings(
    {
      width: sa.width as EntryWidth,
      lcp: lcp !== undefined,
      bwt: bwt !== undefined,
      stringSet: text.isStringSet,
    },
    text,
  );

/**
 * How much has to be built again shows only late, so the job's threads are chosen for the most that
 * the budget allows. Patching serves longer texts still, so nothing is refused here.
 */
export function withRoomToRebuild(
  found: CheckedFiles,
  paths: Partial<ArrayPaths>,
  options: TunedOptions,
): TunedOptions {
  const { text } = found;
  const limits =
    limitsToBuild(text, rebuildSettings(found, paths), options) ??
    limitsThatFit(options, (tried) => paths.lcp === undefined || lcpFits(tried, text));
  return limits ? onThreads(options, limits.threads) : options;
}

/** `paths` is where the new arrays go. Only a whole build writes a BWT, so `paths.bwt` asks for one. */
export async function repairArrays(
  job: Job,
  found: CheckedFiles,
  paths: ArrayPaths,
  options: JobOptions,
): Promise<RepairedArrays> {
  const { workspace, files } = job;
  const { text } = found;
  const width = found.sa.width as EntryWidth;
  const sa = { path: paths.sa, width };
  const lcp = paths.lcp === undefined ? undefined : { path: paths.lcp, width };
  const proven = async (result: RepairedArrays): Promise<RepairedArrays> => {
    const { fault } = await workspace.phase('', 0.1, (inner) => checkExact(inner, { text, sa, lcp }));
    if (!fault) return result;
    const wayOut = 'Nothing was published. Test the memory and the disk, and try again.';
    throw new SuffixmillError(
      'WRONG_ARRAY',
      `The rebuilt arrays failed their check: ${fault.message} ${wayOut}`,
    );
  };

  /** No checkpoint may count on the copy once it is gone, nor delete what takes its place. */
  const discard = async (copy: string): Promise<void> => {
    await job.settled();
    await workspace.phase('', 0, async () => files.shrink(copy, 0));
    await job.settled();
  };

  if (paths.bwt === undefined) {
    const size = text.length * width;
    const checksums: Arrays['checksums'] = { sa: await copyFile(workspace, found.sa.path, sa.path, size) };
    let changed: number[] = [];
    const mended = async (withLcp: boolean): Promise<boolean> => {
      const { isRight, patches } = await workspace.phase('', 0.3, (inner) =>
        mend(inner, { text, sa, lcp: withLcp ? lcp : undefined }, job.settled),
      );
      for (const patch of patches) {
        for (const role of withLcp && isRight ? (['sa', 'lcp'] as const) : (['sa'] as const)) {
          changed = changed.concat(patch[role].ranks);
          checksums[role] = addChecksums(checksums[role]!, patch[role].checksum);
        }
      }
      return isRight;
    };
    const patched = (): RepairedArrays => ({
      rebuilt: changed.length > 0 ? 'ranges' : 'nothing',
      ranges: rangesOf(changed),
      checksums,
    });

    if (lcp && found.lcp!.width === width) {
      checksums.lcp = await copyFile(workspace, found.lcp!.path, lcp.path, size);
      if (await mended(true)) return patched();
      await discard(lcp.path);
    }
    if (await mended(false)) {
      if (!lcp) return patched();
      options.onNotice?.(
        'The suffix array is right now, but the LCP array cannot be patched. Computing it again.',
      );
      // Refuses a text that is too long for the budget.
      threadsForLcp(text, options);
      const output = job.output(lcp.path);
      await workspace.phase('lcp', 0.24, (inner) => writeLcpArray(inner, { text, sa, output }));
      return proven({ ...patched(), rebuilt: 'lcp', checksums: { ...checksums, lcp: output.checksum } });
    }
    await discard(sa.path);
    options.onNotice?.('The damage is too wide to patch. Building the arrays again.');
  }

  const { buildArrays } = await import('../build/arrays.js');
  const settings = rebuildSettings(found, paths);
  // Refuses a text that is too long for the budget.
  planArrays(text, settings, options);
  const { bwt, checksums } = await workspace.phase('', paths.bwt === undefined ? 0.24 : 0.8, (inner) =>
    buildArrays({ ...job, workspace: inner }, text, settings, paths),
  );
  return proven({ rebuilt: 'everything', ranges: [], bwt, checksums });
}
