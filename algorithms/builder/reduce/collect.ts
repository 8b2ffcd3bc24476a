// Collects each block's S*-substrings: those that start in [start, end). The distinct ones are written as a
// sorted run, cut into stripes at the bounds of bounds.ts. The block itself goes to its group as the sequence
// of their ranks, its local names.
//
// Memory: the text, its run, and 37 bytes a substring. Disk: the run, and up to 4 bytes a substring.
import { bytesFor, firstWhere, KiB } from '../../../io/numbers.js';
import { defineTask, type TaskIo } from '../../../io/tasks/task.js';
import { defineWork, Team, type TeamOptions } from '../../../io/tasks/team.js';
import { LaneWriter } from '../../../io/vectors/lane-cursors.js';
import type { Lane } from '../../../io/vectors/lane.js';
import {
  openStripeBuffers,
  StripeWriter,
  type StripeBuffers,
  type StripeLanes,
} from '../../../io/vectors/stripes.js';
import { loadTable } from '../../../io/vectors/table.js';
import { BufferWriter, VARINT } from '../../../io/wasm/cursor.js';
import { listBlockStars } from '../blocks/block-stars.js';
import { blockAt, loadBlocks, type Block, type Blocks, type LoadedBlocks } from '../blocks/blocks.js';
import { TextSource, type Text, type TextShape } from '../blocks/text.js';
import { collectKernel, Dictionary, ITEM_BYTES, RECORD_EXTRA } from './kernels/collect.host.js';
import { seedsOf } from './reduction.js';

/** Of the slice that has a block's local names. The names of stripe r follow with the tag r + 1. */
export const LOCAL_NAMES_TAG = 0;

export const mostRunBytes = ({ symbolBytes }: TextShape, symbols: number): number =>
  Math.ceil((1.5 * symbolBytes + 1) * (symbols + 2)) + 2 * RECORD_EXTRA;

const endsOnSentinel = ({ text, end }: Block): boolean => end === text.length && !text.isStringSet;

/** A dictionary for so many substrings, which `find` fills. Returns it sorted. */
export function sortDistinct(
  io: TaskIo,
  { symbolBytes }: Text,
  substrings: number,
  find: (dictionary: number) => number,
) {
  const { arena } = io;
  const steps = io.kernel(collectKernel);
  const dictionary = arena.allocate(Dictionary.bytes);
  const [entries, items] = [arena.allocate(8 * substrings), arena.allocate(2 * ITEM_BYTES * substrings)];
  steps.openDictionary(dictionary, entries, items, substrings, symbolBytes > 2);
  const distinct = find(dictionary);
  steps.sortDistinct(dictionary, arena.allocate(distinct + 16), arena.allocate(8 * KiB));
  return { dictionary, distinct };
}

/** The distinct substrings of a block in RAM. `ids` lists the number of each of its substrings. */
export function sortSubstrings(io: TaskIo, source: TextSource, block: Block) {
  const { text, start, end } = block;
  const { turnBigEndian, findDistinct } = io.kernel(collectKernel);
  const past = Math.min(end + 1, text.length);
  const symbols = source.load(start, past);
  const { list, inner } = listBlockStars(io, block, symbols);
  const [ids, substrings] = start === 0 ? [list, inner] : [list - 4, inner + 1];
  if (substrings === 0) return undefined;
  turnBigEndian(symbols, past - start, text.symbolBytes);
  const find = (dictionary: number): number =>
    findDistinct(
      dictionary,
      symbols,
      text.symbolBytes,
      ids,
      substrings,
      endsOnSentinel(block),
      !!text.isStringSet,
    );
  return { symbols, ids, substrings, ...sortDistinct(io, text, substrings, find) };
}

interface Setting {
  readonly stripes: number;
  /** How much of a substring its record holds. */
  readonly inlineBytes: number;
  readonly blocksPerGroup: number;
}

interface Shared extends Setting {
  readonly blocks: LoadedBlocks;
  readonly runs: StripeBuffers;
  readonly groups: StripeBuffers;
  /** Tables in the arena. */
  readonly bounds: number;
  readonly counts: number;
}

const collecting = defineWork(import.meta.url, function collecting(io, args: Shared) {
  const { blocks, inlineBytes } = args;
  const bounds = new BigUint64Array(io.arena.buffer, args.bounds, args.stripes - 1);
  const { text } = blocks;
  const { symbolBytes } = text;
  const steps = io.kernel(collectKernel);
  const source = new TextSource(io, text);
  const [runs, groups] = [args.runs, args.groups].map((buffers) => new StripeWriter(io, buffers));
  const runBytes = mostRunBytes(text, Math.min(blocks.size, text.length)) + inlineBytes;
  const out = new BufferWriter(io, io.arena.allocate(runBytes), runBytes);
  const stripeOf = (key: bigint): number => firstWhere(bounds.length, (stripe) => bounds[stripe] > key);
  const appendLocalNames = (id: number): void =>
    groups.append(Math.floor(id / args.blocksPerGroup), id, LOCAL_NAMES_TAG, out.base, out.rewind());

  function collectLong(block: Block): number {
    const { id, start, end } = block;
    // What lies before the text's first S* position is no substring.
    if (start === 0) return 0;
    const isSeparator = text.isStringSet && source.symbolAt(start) === 0;
    const length = isSeparator ? 1 : Math.min(end + 1, text.length) - start;
    const kept = Math.min(length, Math.ceil(inlineBytes / symbolBytes));
    const at = source.load(start, start + kept);
    steps.turnBigEndian(at, kept, symbolBytes);
    const substring = [at, length * symbolBytes, endsOnSentinel(block)] as const;
    steps.writeLongSubstring(...substring, start, out.address, inlineBytes);
    runs.append(stripeOf(steps.keyOfLong(...substring)), id, 0, out.base, out.rewind());
    out.write(0, 1);
    appendLocalNames(id);
    return 1;
  }

  function collectInRam(block: Block): number {
    const sorted = sortSubstrings(io, source, block);
    if (!sorted) return 0;
    const { dictionary, symbols, ids, substrings, distinct } = sorted;
    steps.writeLocalNames(dictionary, ids, substrings, out.address, bytesFor(distinct));
    appendLocalNames(block.id);
    for (let first = 0, past; first < distinct; first = past) {
      const stripe = stripeOf(steps.keyAt(dictionary, first));
      past = firstWhere(distinct, (rank) => steps.keyAt(dictionary, rank) >= bounds[stripe]);
      steps.writeRun(dictionary, first, past, symbols, block.start, symbolBytes, out.address, inlineBytes);
      runs.append(stripe, block.id, 0, out.base, out.rewind());
    }
    return substrings;
  }

  return {
    block(id: number): void {
      const close = io.scope();
      const block = blockAt(io, blocks, id);
      io.words[args.counts / 4 + id] = block.isLong ? collectLong(block) : collectInRam(block);
      close();
    },
  };
});

interface CollectArgs extends Setting {
  readonly blocks: Blocks;
  readonly team: TeamOptions;
  readonly runs: StripeLanes;
  readonly groups: StripeLanes;
  readonly bounds: Lane;
  /** Gets each block's number of seeds. */
  readonly seeds: Lane;
}

export const collectBlocks = defineTask(
  import.meta.url,
  function collectBlocks(io, args: CollectArgs, next: number = 0) {
    const [blocks, bounds] = [loadBlocks(io, args.blocks), loadTable(io, args.bounds)];
    const [counts, seeds] = [io.arena.allocate(4 * blocks.count), new LaneWriter(io, args.seeds)];
    const [runs, groups] = [args.runs, args.groups].map((stripes) => openStripeBuffers(io, stripes));
    const team = Team.open(io, collecting, { ...args, blocks, bounds, runs, groups, counts }, args.team);
    return team.forEachWithCheckpoints('block', next, blocks.count, (id, to) => {
      for (; id < to; id++) seeds.write(seedsOf(id, io.words[counts / 4 + id]), VARINT);
      return to;
    });
  },
);
