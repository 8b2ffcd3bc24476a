// Computes the arrays of a text file, inside a job.
import { createHash, randomBytes } from 'node:crypto';
import { inducesLcp, sortLevel, type LevelReport } from '../../algorithms/builder/level.js';
import { failedCheck } from '../../algorithms/builder/verify.js';
import { checksumOf } from '../../io/file-checksum.js';
import type { OutputFile } from '../../io/file-cursors.js';
import { plainBufferBytes, type Workspace } from '../../io/workspace.js';
import type { TextFile } from '../input-file.js';
import type { Job } from '../job.js';
import type { Manifest } from '../manifest.js';
import { methodOf } from './methods.js';
import { shapeOf } from './plan.js';
import type { ArraySettings } from './settings.js';

export interface ArrayPaths {
  readonly sa: string;
  readonly lcp?: string;
  readonly bwt?: string;
}

export interface Arrays {
  readonly checksums: { text: bigint; sa: bigint; lcp?: bigint; bwt?: bigint };
  readonly bwt?: Manifest['bwt'];
  readonly levels: readonly Pick<LevelReport, 'length' | 'symbolBytes' | 'shortShare'>[];
}

interface Outputs {
  readonly sa: OutputFile;
  readonly lcp?: OutputFile;
  readonly bwt?: OutputFile;
}

/** A phase, so that a resumed build goes on with the same base. */
async function drawBase(workspace: Workspace, seed?: number): Promise<bigint> {
  const draw = (): Buffer =>
    seed === undefined ? randomBytes(8) : createHash('sha256').update(`${seed}`).digest();
  return workspace.phase('start', 0, async () => 1n + (draw().readBigUInt64LE() % (2n ** 61n - 2n)));
}

const topLevelOf = (text: TextFile) => ({ ...shapeOf(text), path: text.path });

async function sortSuffixes(workspace: Workspace, text: TextFile, settings: ArraySettings, outputs: Outputs) {
  const { width, algorithm, verify, seed } = settings;
  if (algorithm === 'dc3') {
    const { sortByDc3 } = await import('../../algorithms/dc3/dc3.js');
    return { levels: await sortByDc3(workspace, { text, output: outputs.sa, width }), primary: undefined };
  }
  const bufferBytes = plainBufferBytes(workspace.limits);
  return sortLevel(workspace, 1, await methodOf(settings), {
    text: topLevelOf(text),
    depth: 0,
    sink: () => ({ output: outputs.sa, width, bufferBytes }),
    release: () => {},
    lcp: outputs.lcp,
    bwt: outputs.bwt,
    verifyBase: verify === 'none' ? undefined : await drawBase(workspace, seed),
  });
}

async function checkExactly(
  workspace: Workspace,
  text: TextFile,
  paths: ArrayPaths,
  width: number,
): Promise<void> {
  const { checkExact } = await import('../../checker/exact.js');
  const lcp = paths.lcp === undefined ? undefined : { path: paths.lcp, width };
  const { fault } = await checkExact(workspace, { text, sa: { path: paths.sa, width }, lcp });
  if (fault) throw failedCheck(fault.message.replace(/\.$/, ''));
}

function lastSymbolOf({ files }: Job, { path, length, symbolBytes }: TextFile): number {
  const symbol = Buffer.alloc(symbolBytes);
  files.read(path, (length - 1) * symbolBytes, symbol);
  return symbol.readUIntLE(0, symbolBytes);
}

export async function buildArrays(
  job: Job,
  text: TextFile,
  settings: ArraySettings,
  paths: ArrayPaths,
): Promise<Arrays> {
  const { workspace } = job;
  const { width, algorithm, verify } = settings;
  const textBytes = text.length * text.symbolBytes;
  const induced =
    algorithm !== 'dc3' && inducesLcp(workspace.limits, await methodOf(settings), topLevelOf(text));
  // Induced sorting writes from the end.
  const lcp = paths.lcp === undefined ? undefined : job.output(paths.lcp, induced ? text.length * width : 0);
  const outputs = {
    sa: job.output(paths.sa, algorithm === 'dc3' ? 0 : text.length * width),
    lcp: induced ? lcp : undefined,
    bwt: paths.bwt === undefined ? undefined : job.output(paths.bwt, textBytes),
  };
  const checksExactly = verify === 'full' || (verify === 'fast' && algorithm === 'dc3');
  const total = 1 + (settings.lcp ? 1 : 0) + (checksExactly ? 0.4 : 0);

  const textChecksum = await workspace.phase('checksum', 0.002, (inner) =>
    checksumOf(inner, { path: text.path, start: 0, end: textBytes }),
  );
  const { levels, primary } = await workspace.phase('', (outputs.lcp ? 2 : 1) / total, (inner) =>
    sortSuffixes(inner, text, settings, outputs),
  );
  if (lcp && !induced) {
    const { writeLcpArray } = await import('../../algorithms/lcp/lcp-array.js');
    const sa = { path: paths.sa, width };
    await workspace.phase('lcp', 1 / total, (inner) => writeLcpArray(inner, { text, sa, output: lcp }));
  }
  if (checksExactly)
    await workspace.phase('verify', 0.4 / total, (inner) => checkExactly(inner, text, paths, width));

  const hasBwt = outputs.bwt && primary !== undefined;
  return {
    checksums: {
      text: textChecksum,
      sa: outputs.sa.checksum,
      lcp: lcp?.checksum,
      bwt: outputs.bwt?.checksum,
    },
    bwt: hasBwt ? { primaryIndex: primary, lastSymbol: lastSymbolOf(job, text) } : undefined,
    levels,
  };
}
