// Collects a block's S*-substrings: those that start in [start, end). It writes the distinct ones
// as a sorted run, and the block as the sequence of their ranks, its local names.
//
// Memory: the text, and 37 bytes a substring. Disk: the run, and up to 4 bytes a substring.
import { Kernel } from '../../io/kernel.js';
import type { Lane } from '../../io/lane.js';
import { LaneWriter } from '../../io/lane-cursors.js';
import { bytesFor, KiB } from '../../io/numbers.js';
import { defineTask, type TaskIo } from '../../io/task.js';
import type { Block } from './blocks.js';
import { listBlockStars, type StarKernel } from './block-stars.js';
import { TextSource } from './text.js';

export interface CollectKernel extends StarKernel {
  turnBigEndian(text: number, length: number, symbolBytes: number): void;
  openDictionary(
    dictionary: number,
    entries: number,
    items: number,
    substrings: number,
    expectMany: boolean,
  ): void;
  findDistinct(
    dictionary: number,
    text: number,
    symbolBytes: number,
    stars: number,
    count: number,
    endsText: boolean,
  ): number;
  sortDistinct(dictionary: number, stack: number, counts: number): void;
  writeLocalNames(dictionary: number, ids: number, count: number, out: number, bytes: number): void;
  writeRun(
    dictionary: number,
    text: number,
    start: number,
    symbolBytes: number,
    run: number,
    inline: number,
  ): void;
  writeLongSubstring(
    at: number,
    bytes: number,
    isLast: boolean,
    start: number,
    run: number,
    inline: number,
  ): void;
}

const kernel = new Kernel<CollectKernel>(import.meta.url, 'collect');

/** How much of a substring its record holds, so that the record fits in a frame. */
export const inlineBytesOf = (run: Lane): number => run.shape.frameBytes - 20;

export interface Collected {
  readonly substrings: number;
  readonly distinct: number;
}

interface CollectArgs {
  readonly block: Block;
  readonly run: Lane;
  readonly localNames: Lane;
}

function collectLong(io: TaskIo, { block, run, localNames }: CollectArgs): Collected {
  const { text, start, end } = block;
  // What lies before the text's first S* position is no substring.
  if (start === 0) return { substrings: 0, distinct: 0 };
  const { turnBigEndian, writeLongSubstring } = io.kernel(kernel);
  const length = Math.min(end + 1, text.length) - start;
  const kept = Math.min(length, Math.ceil(inlineBytesOf(run) / text.symbolBytes));
  const at = new TextSource(io, text).load(start, start + kept);
  turnBigEndian(at, kept, text.symbolBytes);
  const writer = new LaneWriter(io, run).address;
  writeLongSubstring(at, length * text.symbolBytes, end === text.length, start, writer, inlineBytesOf(run));
  new LaneWriter(io, localNames).write(0, 1);
  return { substrings: 1, distinct: 1 };
}

export const collectBlock = defineTask(
  import.meta.url,
  function collectBlock(io, args: CollectArgs): Collected {
    if (args.block.isLong) return collectLong(io, args);
    const { block, run, localNames } = args;
    const { text, start, end } = block;
    const { symbolBytes } = text;
    const { arena } = io;
    const steps = io.kernel(kernel);

    const past = Math.min(end + 1, text.length);
    const symbols = new TextSource(io, text).load(start, past);
    const { list, inner } = listBlockStars(io, steps, block, symbols);
    const [stars, substrings] = start === 0 ? [list, inner] : [list - 4, inner + 1];
    if (substrings === 0) return { substrings, distinct: 0 };
    steps.turnBigEndian(symbols, past - start, symbolBytes);

    const dictionary = arena.allocate(32);
    steps.openDictionary(
      dictionary,
      arena.allocate(8 * substrings),
      arena.allocate(24 * substrings),
      substrings,
      symbolBytes > 2,
    );
    const distinct = steps.findDistinct(
      dictionary,
      symbols,
      symbolBytes,
      stars,
      substrings,
      end === text.length,
    );
    steps.sortDistinct(dictionary, arena.allocate(distinct + 16), arena.allocate(8 * KiB));
    steps.writeLocalNames(
      dictionary,
      stars,
      substrings,
      new LaneWriter(io, localNames).address,
      bytesFor(distinct),
    );
    steps.writeRun(
      dictionary,
      symbols,
      start,
      symbolBytes,
      new LaneWriter(io, run).address,
      inlineBytesOf(run),
    );
    return { substrings, distinct };
  },
);
