// The builder: each level names its S*-substrings, has the level below sort the text of those names, and induces its
// own suffix array from that. docs/architecture.md walks through the steps.
import { bytesFor } from '../../io/numbers.js';
import { Stripes } from '../../io/vectors/stripes.js';
import {
  inPhase,
  plainBufferBytes,
  type Limits,
  type PhaseTitle,
  type Workspace,
} from '../../io/tasks/workspace.js';
import { tableVector } from '../../io/vectors/table.js';
import { cutBlocks } from './blocks/blocks.js';
import { shapeOf, type Text, type TextShape } from './blocks/text.js';
import { sortInRam, type Written } from './in-ram.js';
import { Induction, type InductionOptions, type InductionReport } from './induce.js';
import { canInduceLcp } from './lcp/induced-lcp.js';
import {
  bucketFrameBytes,
  chooseBlockSize,
  isFastestInRam,
  planDropping,
  textFrameBytes,
} from './plan/plan.js';
import type { Sink } from './preinduce/sink.js';
import { type Named, type Naming, type NamingOutputs, type NamingReport } from './reduce/reduction.js';
import { restoreDropped } from './unique/restore.js';
import { compareFingerprints } from './verify.js';

/** What all levels of a build share. */
export interface Method {
  readonly naming: Naming;
  /** Whether the naming has a lane for each block, which makes blocks larger and limits the text's length. */
  readonly withLanes?: boolean;
  /** Keys the scans' queue by symbol and successor's rank, as DSA-IS does. */
  readonly keyByRank?: boolean;
  /** Sorts every level in blocks of this size, even where it fits in RAM. */
  readonly blockSize?: number;
  /** Sorts the text in RAM, which it must fit. */
  readonly inRam?: boolean;
}

export interface LevelReport extends TextShape, Partial<NamingReport>, Partial<InductionReport> {
  readonly sortedBy: 'blocks' | 'ram' | 'inversion';
  readonly blocks?: number;
  /** How many of its S*-substrings the level below was spared, as their names are unique. */
  readonly dropped?: number;
}

export interface Sorted extends Written {
  /** This level, and those below it. */
  readonly levels: LevelReport[];
}

export interface TopLevel extends InductionOptions {
  readonly text: Text;
  /** Gives the sink as it stands. */
  readonly sink: () => Sink;
}

interface Level extends TopLevel {
  readonly depth: number;
  /** The share of the time that it takes with all below it. */
  readonly share: number;
  /** Whether each symbol below its length occurs once. */
  readonly isPermutation?: boolean;
  /** Frees the text. */
  release(): void;
}

/** Of a level's time, roughly, on source code. */
const SHARES = { naming: 0.13, recursion: 0.46, seedLcp: 0, preinduce: 0.15, scans: 0.26 };
const SHARES_WITH_LCP = { naming: 0.1, recursion: 0.28, seedLcp: 0.27, preinduce: 0.1, scans: 0.25 };

const RESTORING_SHARE = 0.1;

export const sortsInRam = (limits: Limits, method: Method, text: Text, depth: number): boolean =>
  method.inRam || (!method.blockSize && isFastestInRam(limits, text, depth));

/** Whether the top level can be given `lcp`. Otherwise the Φ routine has to follow the sort. */
export const inducesLcp = (limits: Limits, method: Method, text: Text): boolean =>
  canInduceLcp(text) && !sortsInRam(limits, method, text, 0);

/** Has the level below sort a level's reduced text, and passes all its seeds to `sink` in that order. */
async function sortSeeds(
  workspace: Workspace,
  method: Method,
  { text: { isStringSet }, depth, share, sink }: Level,
  { outputs, named }: { outputs: Required<NamingOutputs>; named: Named },
): Promise<Sorted> {
  const [length, alphabet] = [(named.kept ?? named.seeds).total - 1, named.names];
  const text = {
    lane: outputs.reduced.lane(),
    length,
    alphabet,
    symbolBytes: bytesFor(alphabet),
    isStringSet,
  };
  const level = { text, depth: depth + 1, release: () => workspace.drop(outputs.reduced) };
  if (!named.kept)
    return sortLevel(workspace, method, {
      ...level,
      share,
      sink,
      isPermutation: named.names === text.length,
    });
  const entries = workspace.vector('entries', { frameBytes: plainBufferBytes(workspace.limits) });
  const below = () => ({ lane: entries.lane(), width: bytesFor(text.length) });
  const { levels } = await sortLevel(workspace, method, {
    ...level,
    share: (1 - RESTORING_SHARE) * share,
    sink: below,
  });
  const restored = await workspace.phase(`level ${depth}`, RESTORING_SHARE * share, (outer) =>
    outer.phase('restore', 1, (inner) => restoreDropped(inner, named, outputs.dropped, below, sink)),
  );
  return { levels, sinkFingerprint: restored.fingerprint };
}

async function sortInBlocks(workspace: Workspace, method: Method, level: Level): Promise<Sorted> {
  const { limits } = workspace;
  const { text, depth } = level;
  const shares = level.lcp || level.inspectSeeds ? SHARES_WITH_LCP : SHARES;
  const step = (name: keyof typeof SHARES): PhaseTitle => ({
    name: `level ${depth}`,
    share: level.share * shares[name],
  });
  const size = method.blockSize ?? chooseBlockSize(limits, text, method.withLanes);
  const dropping = planDropping(limits, { text, size, count: Math.ceil(text.length / size) });
  const [lengths, seeds, kept] = ['lengths', 'seedcounts', 'kept'].map((name) =>
    tableVector(workspace, name),
  );
  const outputs = {
    seeds,
    kept,
    reduced: workspace.vector('text', { frameBytes: textFrameBytes(limits) }),
    seedBuckets: workspace.vector('seedbuckets', { frameBytes: bucketFrameBytes(limits) }),
    dropped: new Stripes(workspace, 'dropped', dropping.stripes, dropping.buffers),
  };
  const { blocks, named } = await inPhase(workspace, step('naming'), async (inner) => {
    const blocks = await cutBlocks(inner, text, size, () => lengths.lane());
    return { blocks, named: await method.naming(inner, blocks, outputs) };
  });
  const induction = new Induction(workspace, blocks, named, {
    ...level,
    keyByRank: method.keyByRank,
  });
  // The scans in the output know the buckets' sizes from the blocks.
  if (induction.report.queue === 'output') workspace.drop(outputs.seedBuckets);

  const recursion = { ...level, share: step('recursion').share, sink: () => induction.seedSink() };
  const below = await sortSeeds(workspace, method, recursion, { outputs, named });
  await induction.findSeedLcp(step('seedLcp'));
  const preinduced = await inPhase(workspace, step('preinduce'), (inner) => induction.preinduce(inner));
  level.release();
  return inPhase(workspace, step('scans'), async (inner) => {
    const { fingerprint, ...written } = await induction.scan(
      inner,
      preinduced,
      outputs.seedBuckets,
      level.sink,
    );
    if (below.levels.length > 0) compareFingerprints(below.sinkFingerprint, fingerprint);
    inner.drop(outputs.seedBuckets, lengths, seeds, kept);
    const report = {
      ...shapeOf(text),
      sortedBy: 'blocks',
      blocks: blocks.count,
      ...induction.report,
      ...named.report,
      ...(named.kept && { dropped: named.seeds.total - named.kept.total }),
    } as const;
    return { ...written, levels: [report, ...below.levels] };
  });
}

async function sortLevel(workspace: Workspace, method: Method, level: Level): Promise<Sorted> {
  const { text, depth, share, sink, release, isPermutation } = level;
  if (text.length === 0) return { levels: [] };
  if (!isPermutation && !sortsInRam(workspace.limits, method, text, depth))
    return sortInBlocks(workspace, method, level);
  return workspace.phase<Sorted>(`level ${depth}`, share, async (inner) => {
    if (isPermutation) {
      const { invert } = await import('./papers/invert.js');
      return {
        ...(await invert(inner, text, sink, release)),
        levels: [{ ...shapeOf(text), sortedBy: 'inversion' }],
      };
    }
    const { below, ...written } = await sortInRam(inner, text, sink, level.bwt);
    release();
    return { ...written, levels: [text, ...below].map((shape) => ({ ...shapeOf(shape), sortedBy: 'ram' })) };
  });
}

/** Writes the suffix array of a text to its sink. It takes all the time of the workspace's phase. */
export function sortByInducing(workspace: Workspace, method: Method, top: TopLevel): Promise<Sorted> {
  return sortLevel(workspace, method, { ...top, depth: 0, share: 1, release() {} });
}
