// Cuts a level afresh, so that the seeds of each block lie in a single block of the level below. That one
// knows their order as soon as it is preinduced, and deals them itself (spans.ts). So this level can be
// preinduced while the level below is scanned, and those scans have no positions to carry.
//
// Reads about half of each block in which a new cut falls.
import { seedsKernel } from './kernels/seeds.host.js';
import { lastAtMost } from '../../io/numbers.js';
import { defineTask } from '../../io/tasks/task.js';
import { inPhase, type PhaseTitle, type Workspace } from '../../io/tasks/workspace.js';
import { listBlockStars } from './block-stars.js';
import { Blocks, type Block } from './blocks.js';
import { affordsBlocks, canHoldNested, nestedBlockSize } from './plan.js';
import { MOST_NESTED_BLOCKS } from './spans.js';
import { TextSource } from './text.js';

export interface SeededBlocks {
  readonly blocks: Blocks;
  /** Seeds are numbered in text order. Each block's first, then their number with the sentinel. */
  readonly firstSeeds: readonly number[];
  /** The starts of the blocks below, if these are nested in them. */
  readonly nestedIn?: readonly number[];
}

interface Cut {
  readonly start: number;
  readonly firstSeed: number;
}

/** S* positions are spread evenly enough that so much more than their share of a block mostly holds them. */
const READ_MARGIN = 0.1;

interface LocateArgs {
  readonly block: Block;
  readonly seedCount: number;
  /** Ascending, counted from the block's first seed. None is its last. */
  readonly wanted: readonly number[];
}

const locateCuts = defineTask(import.meta.url, function locateCuts(io, args: LocateArgs): number[] {
  const { block, seedCount, wanted } = args;
  const { text, start, end } = block;
  const last = wanted[wanted.length - 1];
  const within = (past: number): number[] | undefined => {
    const close = io.scope();
    const symbols = new TextSource(io, text).load(start, past);
    // A part of a block can lack its last S* position, but shows no false one.
    const { list, inner } = listBlockStars(io, io.kernel(seedsKernel), { ...block, end: past }, symbols);
    const found = last < inner ? wanted.map((seed) => start + io.words[list / 4 + seed]) : undefined;
    close();
    return found;
  };
  const likely = start + Math.ceil((end - start) * (last / seedCount + READ_MARGIN));
  return (likely < end && within(likely)) || within(end)!;
});

/** For each block, the cuts in it that make one of `firsts` the first seed of a block. */
async function cutsAtSeeds(
  workspace: Workspace,
  { blocks, firstSeeds }: SeededBlocks,
  firsts: readonly number[],
): Promise<Map<number, Cut[]>> {
  const inner = new Map<number, number[]>();
  for (const first of firsts) {
    const id = lastAtMost(firstSeeds, first);
    if (first > firstSeeds[id]) inner.set(id, [...(inner.get(id) ?? []), first]);
  }
  const ids = [...inner.keys()];
  const starts = await workspace.map(
    locateCuts,
    ids.length,
    blocks.preinduceMemory,
    (index) => {
      const id = ids[index];
      const wanted = inner.get(id)!.map((first) => first - 1 - firstSeeds[id]);
      return { block: blocks.at(id), seedCount: firstSeeds[id + 1] - firstSeeds[id], wanted };
    },
    (index) => blocks.stretchesAt(ids[index]),
  );
  const cutsOf = (id: number, index: number): Cut[] =>
    inner.get(id)!.map((firstSeed, i) => ({ start: starts[index][i], firstSeed }));
  return new Map(ids.map((id, index) => [id, cutsOf(id, index)]));
}

/** Keeps the cuts at `firsts`, and of the others those without which a block would be longer than `size`. */
function thinOut(cuts: readonly Cut[], firsts: readonly number[], size: number): Cut[] {
  const needed = new Set(firsts);
  const kept: Cut[] = [];
  cuts.forEach((cut, index) => {
    const next = cuts[index + 1];
    if (!next || needed.has(cut.firstSeed) || next.start - kept[kept.length - 1].start > size) kept.push(cut);
  });
  return kept;
}

const dealsItself = ({ text, count, starts, size }: Blocks, { firstSeeds }: SeededBlocks): boolean =>
  canHoldNested(text) &&
  starts.slice(0, count).every((start, id) => {
    const end = starts[id + 1];
    const overlapped = lastAtMost(firstSeeds, end) - lastAtMost(firstSeeds, start) + 1;
    return end - start <= size && overlapped < MOST_NESTED_BLOCKS;
  });

/**
 * Gives a level's blocks nested in those `below`. They stay as they are where some block below could not deal its
 * seeds, or where there would be too many for the scans' buffers. The S scan below then deals them (sink.ts).
 */
export async function nestBlocks(
  workspace: Workspace,
  title: PhaseTitle,
  level: SeededBlocks,
  below: Blocks,
): Promise<SeededBlocks> {
  if (!dealsItself(below, level)) return level;
  const { limits } = workspace;
  const { text, starts, count } = level.blocks;
  const size = nestedBlockSize(limits, text, level.blocks.size);
  const firsts = below.starts.slice(0, -1);
  const cutAfresh = async (inner: Workspace) => {
    const added = await cutsAtSeeds(inner, level, firsts);
    const all = starts.flatMap((start, id) => [
      { start, firstSeed: level.firstSeeds[id] },
      ...(added.get(id) ?? []),
    ]);
    const cuts = thinOut(all, firsts, size);
    return { starts: cuts.map(({ start }) => start), firstSeeds: cuts.map(({ firstSeed }) => firstSeed) };
  };
  const nested = await inPhase(workspace, title, (outer) => outer.phase('nest', 1, cutAfresh));
  const blocks = new Blocks(workspace, text, size, nested.starts);
  if (!affordsBlocks(limits, blocks.count, count)) return level;
  return { blocks, firstSeeds: nested.firstSeeds, nestedIn: below.starts };
}
