// The steps of one level of the builder. docs/architecture.md walks through them.
import { prefixSums } from '../../io/numbers.js';
import {
  inPhase,
  plainBufferBytes,
  type PhaseTitle,
  type SingleStep,
  type Workspace,
} from '../../io/tasks/workspace.js';
import { Blocks, cutBlocks } from './blocks.js';
import { invert, sortInRam, type Written } from './in-ram.js';
import type { Induction, InductionOptions } from './induce.js';
import type { SeededBlocks } from './nesting.js';
import { chooseBlockSize, textFrameBytes } from './plan.js';
import { reducedText, type Named, type Naming, type NamingOutputs, type NamingReport } from './reduction.js';
import type { Sink } from './sink.js';
import type { Text, TextShape } from './text.js';
import { comparePrints } from './verify.js';

/** What all levels of a build share. */
export interface Method {
  readonly naming: Naming;
  /** Nests each level's blocks in those below, where it can (nesting.ts). */
  readonly nests?: boolean;
  /** Keys the scans' queue by symbol and successor's rank, as DSA-IS does. */
  readonly keyByRank?: boolean;
  /** Sorts every level in blocks of this size, even where it fits in RAM. */
  readonly blockSize?: number;
  /** Sorts the text in RAM, which it must fit. */
  readonly inRam?: boolean;
}

export interface LevelReport extends TextShape, Partial<NamingReport> {
  readonly sortedBy: 'blocks' | 'ram' | 'inversion';
  /** As first cut. Nesting can add some. */
  readonly blocks?: number;
}

export interface Sorted extends Written {
  /** This level, and those below it. */
  readonly levels: LevelReport[];
}

/** Of a level's time, roughly, on source code. */
const SHARES = { naming: 0.13, recursion: 0.46, nest: 0.005, seedLcp: 0, preinduce: 0.15, scans: 0.255 };
const SHARES_WITH_LCP = {
  naming: 0.1,
  recursion: 0.28,
  nest: 0.002,
  seedLcp: 0.27,
  preinduce: 0.1,
  scans: 0.248,
};
const OF_SCANS = { l: 0.42, s: 0.58 };

export interface Level {
  readonly text: Text;
  readonly depth: number;
  /** The share of the time that it takes with all below it. */
  readonly share: number;
  readonly options: InductionOptions;
  /** Frees the text. */
  release(): void;
}

/** A level whose substrings have their names. */
export interface Reduced extends Level, SeededBlocks {
  readonly named: Named;
  readonly outputs: NamingOutputs;
}

export const hasDistinctNames = ({ text, depth }: Level): boolean =>
  depth > 0 && text.alphabet === text.length;

/** The name and the share of the phase for one of a level's steps. */
export function phaseOf({ depth, share, options }: Level, step?: keyof typeof SHARES): PhaseTitle {
  const shares = options.lcp || options.inspectSeeds ? SHARES_WITH_LCP : SHARES;
  return { name: `level ${depth}`, share: step ? share * shares[step] : share };
}

function reportOf(
  { length, symbolBytes, alphabet }: TextShape,
  sortedBy: LevelReport['sortedBy'],
): LevelReport {
  return { length, symbolBytes, alphabet, sortedBy };
}

export async function reduce(workspace: Workspace, method: Method, level: Level): Promise<Reduced> {
  const { limits } = workspace;
  const { text } = level;
  const size = method.blockSize ?? chooseBlockSize(limits, text);
  const outputs = {
    reduced: workspace.vector('text', { frameBytes: textFrameBytes(limits) }),
    seedBuckets: workspace.vector('seedbuckets', { frameBytes: plainBufferBytes(limits) }),
  };
  const { starts, named } = await inPhase(workspace, phaseOf(level, 'naming'), async (inner) => {
    const blocks = await cutBlocks(inner, text, size);
    return { starts: blocks.starts, named: await method.naming(inner, blocks, outputs, 1) };
  });
  // Substrings start at S* positions and seeds end them, so a block's seeds are one further on.
  const firstSeeds = prefixSums(named.substrings).map((first, id) => (id === 0 ? 0 : first + 1));
  return { ...level, blocks: new Blocks(workspace, text, size, starts), firstSeeds, named, outputs };
}

export function levelBelow(workspace: Workspace, level: Reduced): Level {
  const { outputs, named, depth } = level;
  return {
    text: reducedText(outputs, named),
    depth: depth + 1,
    share: phaseOf(level, 'recursion').share,
    options: {},
    release: () => workspace.drop(outputs.reduced),
  };
}

/** For the level at which the recursion ends. */
export async function sortWhole(workspace: Workspace, level: Level, sink: () => Sink): Promise<Sorted> {
  const { text, options, release } = level;
  if (text.length === 0) return { levels: [] };
  if (hasDistinctNames(level))
    return { ...(await invert(workspace, text, sink, release)), levels: [reportOf(text, 'inversion')] };
  const { below, ...written } = await sortInRam(workspace, text, sink, options.bwt);
  release();
  return { ...written, levels: [text, ...below].map((shape) => reportOf(shape, 'ram')) };
}

/** Preinduces a level, and finishes the one `below`. Returns the step that finishes this one. */
export async function induce(
  workspace: Workspace,
  level: Reduced,
  { induction, above, sink }: { induction: Induction; above?: Induction; sink: () => Sink },
  below: SingleStep<Sorted>,
): Promise<SingleStep<Sorted>> {
  const preinducing = {
    ...phaseOf(level, 'preinduce'),
    memory: induction.blocks.preinduceMemory,
    async body(inner: Workspace) {
      const visits = await induction.preinduce(inner, above);
      level.release();
      return visits;
    },
  };
  async function inTurn(): Promise<[Sorted, number]> {
    const sorted = await inPhase(workspace, below, below.body);
    await induction.findSeedLcp(phaseOf(level, 'seedLcp'));
    return [sorted, await inPhase(workspace, preinducing, preinducing.body)];
  }
  const [sorted, visits] = await (induction.isAhead ? workspace.overlap(below, preinducing) : inTurn());

  const { text, blocks, named, outputs } = level;
  async function scan(inner: Workspace): Promise<Sorted> {
    const seedBuckets = outputs.seedBuckets.lanes(named.seedBucketLanes ?? 1);
    await induction.scanL(inner, OF_SCANS.l, visits, seedBuckets, sink);
    const { print, ...written } = await induction.scanS(inner, OF_SCANS.s, sink);
    if (sorted.levels.length > 0) comparePrints(sorted.sinkPrint, print);
    induction.drop();
    inner.drop(outputs.seedBuckets);
    const report = { ...reportOf(text, 'blocks'), blocks: blocks.count, ...named.report };
    return { ...written, levels: [report, ...sorted.levels] };
  }
  return { ...phaseOf(level, 'scans'), ...induction.scanNeeds(above), body: scan };
}
