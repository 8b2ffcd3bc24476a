// One level of the builder. docs/architecture.md walks through it.
import { plainBufferBytes, type Limits, type Workspace } from '../../io/workspace.js';
import { cutBlocks } from './blocks.js';
import { invert, sortInRam, type Written } from './in-ram.js';
import { Induction, type InductionOptions } from './induce.js';
import { canInduceLcp } from './induced-lcp.js';
import { chooseBlockSize, isFastestInRam, textFrameBytes } from './plan.js';
import { reducedText, type Naming, type NamingReport } from './reduction.js';
import type { Text, TextShape } from './text.js';
import { comparePrints } from './verify.js';

/** What all levels of a build share. */
export interface Method {
  readonly naming: Naming;
  /** Keys the scans' queue by symbol and successor's rank, as DSA-IS does. */
  readonly keyByRank?: boolean;
  /** Sorts every level in blocks of this size, even where it fits in RAM. */
  readonly blockSize?: number;
  /** Sorts the text in RAM, which it must fit. */
  readonly inRam?: boolean;
}

export interface Level extends InductionOptions {
  readonly text: Text;
  readonly depth: number;
  /** Frees the text. */
  readonly release: () => void;
}

export interface LevelReport extends TextShape, Partial<NamingReport> {
  readonly sortedBy: 'blocks' | 'ram' | 'inversion';
  readonly blocks?: number;
}

export interface Sorted extends Written {
  /** This level, and those below it. */
  readonly levels: LevelReport[];
}

/** Of a level's time, as measured on source code. */
const SHARES = { naming: 0.12, recursion: 0.48, seedLcp: 0, preinduce: 0.14, scanL: 0.105, scanS: 0.153 };
const SHARES_WITH_LCP = {
  naming: 0.1,
  recursion: 0.28,
  seedLcp: 0.27,
  preinduce: 0.1,
  scanL: 0.1,
  scanS: 0.148,
};

export const sortsInRam = (limits: Limits, method: Method, text: Text, depth: number): boolean =>
  method.inRam || (!method.blockSize && isFastestInRam(limits, text, depth));

/** Whether the top level can be given `lcp`. Otherwise the Φ routine has to follow the sort. */
export const inducesLcp = (limits: Limits, method: Method, text: Text): boolean =>
  canInduceLcp(text) && !sortsInRam(limits, method, text, 0);

async function sortInBlocks(workspace: Workspace, level: Level, method: Method): Promise<Sorted> {
  const { limits } = workspace;
  const { text, depth } = level;
  const shares = level.lcp || level.inspectSeeds ? SHARES_WITH_LCP : SHARES;
  const blocks = await cutBlocks(workspace, text, method.blockSize ?? chooseBlockSize(limits, text));

  const outputs = {
    reduced: workspace.vector('text', { frameBytes: textFrameBytes(limits) }),
    seedBuckets: workspace.vector('seedbuckets', { frameBytes: plainBufferBytes(limits) }),
  };
  const named = await method.naming(workspace, blocks, outputs, shares.naming);

  const induction = new Induction(workspace, blocks, named, { ...level, keyByRank: method.keyByRank });
  const below = await sortLevel(workspace, shares.recursion, method, {
    text: reducedText(outputs, named),
    depth: depth + 1,
    sink: () => induction.seedSink(),
    release: () => workspace.drop(outputs.reduced),
  });

  await induction.findSeedLcp(shares.seedLcp);
  const visits = await induction.preinduce(shares.preinduce);
  level.release();
  await induction.scanL(shares.scanL, visits, outputs.seedBuckets.lanes(named.seedBucketLanes ?? 1));
  const { print, ...written } = await induction.scanS(shares.scanS);
  if (below.levels.length > 0) comparePrints(below.sinkPrint, print);
  const report = { ...reportOf(text, 'blocks'), blocks: blocks.count, ...named.report };
  return { ...written, levels: [report, ...below.levels] };
}

function reportOf(
  { length, symbolBytes, alphabet }: TextShape,
  sortedBy: LevelReport['sortedBy'],
): LevelReport {
  return { length, symbolBytes, alphabet, sortedBy };
}

/** Writes the suffix array of a level's text to its sink, in a phase that has `share` of the caller's time. */
export async function sortLevel(
  outer: Workspace,
  share: number,
  method: Method,
  level: Level,
): Promise<Sorted> {
  const { text, depth, sink, release } = level;
  if (text.length === 0) return { levels: [] };
  const sorted = await outer.phase(`level ${depth}`, share, async (workspace) => {
    if (depth > 0 && text.alphabet === text.length) {
      return { ...(await invert(workspace, text, sink, release)), levels: [reportOf(text, 'inversion')] };
    }
    if (sortsInRam(workspace.limits, method, text, depth)) {
      const { below, ...written } = await sortInRam(workspace, text, sink, level.bwt);
      return { ...written, levels: [text, ...below].map((shape) => reportOf(shape, 'ram')) };
    }
    return sortInBlocks(workspace, level, method);
  });
  release();
  return sorted;
}
