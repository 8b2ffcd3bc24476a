// Computes the arrays of a text file, inside a job.
import type { TextFile } from '../../../algorithms/text.js';
import {
  inducesLcp,
  sortByInducing,
  sortsInRam,
  type LevelReport,
} from '../../../algorithms/builder/builder.js';
import { plainBufferBytes, type Workspace } from '../../../io/tasks/workspace.js';
import type { Job } from '../../runtime/job.js';
import type { Manifest } from '../../format/manifest.js';
import { methodOf } from './methods.js';
import { shapeOf } from './plan.js';
import { checkExactly, checksWhileInducing } from './self-check.js';
import { checksExactly, type ArraySettings } from './settings.js';

export interface ArrayPaths {
  readonly sa: string;
  readonly lcp?: string;
  readonly bwt?: string;
}

export interface Arrays {
  readonly checksums: { sa: bigint; lcp?: bigint; bwt?: bigint };
  readonly bwt?: Manifest['bwt'];
  readonly levels: readonly Pick<LevelReport, 'length' | 'symbolBytes' | 'shortShare'>[];
}

// Beside the suffix array's 1.
const TIME = { lcp: 1, exactCheck: 0.5 };

function lastSymbolOf({ files }: Job, { path, length, symbolBytes }: TextFile): number {
  const symbol = Buffer.alloc(symbolBytes);
  files.read(path, (length - 1) * symbolBytes, symbol);
  return symbol.readUIntLE(0, symbolBytes);
}

export async function buildArrays(
  job: Job,
  file: TextFile,
  settings: ArraySettings,
  paths: ArrayPaths,
): Promise<Arrays> {
  const text = { ...file, isStringSet: settings.stringSet };
  const { workspace } = job;
  const { limits } = workspace;
  const { width, algorithm, verify, seed } = settings;
  const top = { ...shapeOf(text, settings), path: text.path };
  const method = algorithm === 'dc3' ? undefined : await methodOf(settings);
  const inBlocks = method !== undefined && !sortsInRam(limits, method, top, 0);
  // Inducing LCP values and keeping a ledger both need state for each symbol value.
  const perSymbolState = method !== undefined && inducesLcp(limits, method, top);
  const checksAfterwards = checksExactly(settings, inBlocks, text.symbolBytes);

  // Induced sorting writes from the end.
  const sa = job.output(paths.sa, method ? text.length * width : 0);
  const lcp =
    paths.lcp === undefined ? undefined : job.output(paths.lcp, perSymbolState ? text.length * width : 0);
  const bwt = paths.bwt === undefined ? undefined : job.output(paths.bwt, text.length * text.symbolBytes);

  async function sortSuffixes(inner: Workspace): Promise<Pick<Arrays, 'levels'> & { primary?: number }> {
    if (!method) {
      const { sortByDc3 } = await import('../../../algorithms/dc3/dc3.js');
      return { levels: await sortByDc3(inner, { text, output: sa, width }) };
    }
    const full = verify === 'full' && perSymbolState && !checksAfterwards;
    return sortByInducing(inner, method, {
      text: top,
      sink: () => ({ output: sa, width, bufferBytes: plainBufferBytes(limits) }),
      // The papers' methods all keep to one kind of scan, so that they compare.
      regionAt: algorithm === 'blockwise' ? (origin) => job.output(paths.sa, origin) : undefined,
      lcp: perSymbolState && lcp ? { output: lcp, width } : undefined,
      bwt,
      ...(verify !== 'none' && (await checksWhileInducing(inner, text, { full, seed }))),
    });
  }

  const total = 1 + (lcp ? TIME.lcp : 0) + (checksAfterwards ? TIME.exactCheck : 0);
  const sorting = 1 + (lcp && perSymbolState ? TIME.lcp : 0);
  const { levels, primary } = await workspace.phase('', sorting / total, sortSuffixes);
  if (lcp && !perSymbolState) {
    const { writeLcpArray } = await import('../../../algorithms/lcp/lcp-array.js');
    await workspace.phase('lcp', TIME.lcp / total, (inner) =>
      writeLcpArray(inner, { text, sa: { path: paths.sa, width }, output: lcp }),
    );
  }
  if (checksAfterwards) {
    await workspace.phase('verify', TIME.exactCheck / total, (inner) =>
      checkExactly(inner, text, paths, width),
    );
  }
  return {
    checksums: { sa: job.writtenChecksum(paths.sa), lcp: lcp?.checksum, bwt: bwt?.checksum },
    bwt:
      bwt && primary !== undefined && !text.isStringSet
        ? { primaryIndex: primary, lastSymbol: lastSymbolOf(job, text) }
        : undefined,
    levels,
  };
}
