// Collects a block's S*-substrings: those that start in [start, end). It writes the distinct ones
// as a sorted run, cut where the ranges of name-ranges.ts meet, and the block as the sequence of
// their ranks, its local names.
//
// Memory: the text, and 37 bytes a substring. Disk: the run, and up to 4 bytes a substring.
import { collectKernel } from './kernels/collect.host.js';
import type { Lane } from '../../io/vectors/lane.js';
import { LaneWriter } from '../../io/vectors/lane-cursors.js';
import { bytesFor, firstWhere, KiB } from '../../io/numbers.js';
import { defineTask, type TaskIo } from '../../io/tasks/task.js';
import type { Block } from './blocks.js';
import { listBlockStars } from './block-stars.js';
import { TextSource } from './text.js';

/** How much of a substring its record holds, so that the record fits in a frame. */
export const inlineBytesOf = (run: Lane): number => run.shape.frameBytes - 20;

export interface Collected {
  readonly substrings: number;
  readonly distinct: number;
}

interface CollectArgs {
  readonly block: Block;
  /** A run for each range, and the least key of each range but the first. */
  readonly runs: readonly Lane[];
  readonly bounds: readonly bigint[];
  readonly localNames: Lane;
}

function collectLong(io: TaskIo, { block, runs, bounds, localNames }: CollectArgs): Collected {
  const { text, start, end } = block;
  // What lies before the text's first S* position is no substring.
  if (start === 0) return { substrings: 0, distinct: 0 };
  const { turnBigEndian, keyOfLong, writeLongSubstring } = io.kernel(collectKernel);
  const inlineBytes = inlineBytesOf(runs[0]);
  const length = Math.min(end + 1, text.length) - start;
  const kept = Math.min(length, Math.ceil(inlineBytes / text.symbolBytes));
  const at = new TextSource(io, text).load(start, start + kept);
  turnBigEndian(at, kept, text.symbolBytes);
  const substring = [at, length * text.symbolBytes, end === text.length] as const;
  const key = BigInt.asUintN(64, keyOfLong(...substring));
  const run = runs[firstWhere(bounds.length, (range) => bounds[range] > key)];
  writeLongSubstring(...substring, start, new LaneWriter(io, run).address, inlineBytes);
  new LaneWriter(io, localNames).write(0, 1);
  return { substrings: 1, distinct: 1 };
}

/** The distinct substrings of a block in RAM. `ids` lists the number of each of its substrings. */
export function sortSubstrings(io: TaskIo, block: Block) {
  const { text, start, end } = block;
  const { symbolBytes } = text;
  const { arena } = io;
  const steps = io.kernel(collectKernel);

  const past = Math.min(end + 1, text.length);
  const symbols = new TextSource(io, text).load(start, past);
  const { list, inner } = listBlockStars(io, steps, block, symbols);
  const [ids, substrings] = start === 0 ? [list, inner] : [list - 4, inner + 1];
  if (substrings === 0) return undefined;
  steps.turnBigEndian(symbols, past - start, symbolBytes);

  const dictionary = arena.allocate(32);
  const [entries, items] = [arena.allocate(8 * substrings), arena.allocate(24 * substrings)];
  steps.openDictionary(dictionary, entries, items, substrings, symbolBytes > 2);
  const distinct = steps.findDistinct(dictionary, symbols, symbolBytes, ids, substrings, end === text.length);
  steps.sortDistinct(dictionary, arena.allocate(distinct + 16), arena.allocate(8 * KiB));
  const keyAt = (rank: number): bigint => BigInt.asUintN(64, steps.keyAt(dictionary, rank));
  return { dictionary, symbols, ids, substrings, distinct, keyAt };
}

export const collectBlock = defineTask(
  import.meta.url,
  function collectBlock(io, args: CollectArgs): Collected {
    const { block, runs, bounds } = args;
    if (block.isLong) return collectLong(io, args);
    const sorted = sortSubstrings(io, block);
    if (!sorted) return { substrings: 0, distinct: 0 };
    const { dictionary, symbols, ids, substrings, distinct, keyAt } = sorted;
    const { writeLocalNames, writeRun } = io.kernel(collectKernel);
    const localNames = new LaneWriter(io, args.localNames).address;
    writeLocalNames(dictionary, ids, substrings, localNames, bytesFor(distinct));

    const cuts = [
      0,
      ...bounds.map((bound) => firstWhere(distinct, (rank) => keyAt(rank) >= bound)),
      distinct,
    ];
    const place = [symbols, block.start, block.text.symbolBytes] as const;
    runs.forEach((run, range) => {
      const close = io.scope();
      const writer = new LaneWriter(io, run).address;
      writeRun(dictionary, cuts[range], cuts[range + 1], ...place, writer, inlineBytesOf(run));
      close();
    });
    return { substrings, distinct };
  },
);
