// Finds the block of a position, mostly with one look at a table. That has a number for each granule of
// the text: a position plus that number, divided by the granule, is the id. Where two blocks start in one
// granule, no number does that. There the result is the count of blocks plus the id at the granule's start.
// So it is in the first granule too, which lets a scan look for suffix 0 outside its hot loop.
import { lastAtMost } from '../../io/numbers.js';
import type { TaskIo } from '../../io/tasks/task.js';

export interface BlockLayout {
  /** Each block's start, then the text's length. */
  readonly starts: readonly number[];
  /** Few are much shorter. */
  readonly size: number;
}

/** The address of a `BlockFinder` (kernels/block-finder.ts). It takes 8 bytes for each block and each granule. */
export function openBlockFinder(io: TaskIo, { starts, size }: BlockLayout): number {
  const count = starts.length - 1;
  const granuleBits = Math.max(0, Math.floor(Math.log2(size / 2)));
  const granule = 2 ** granuleBits;
  const numbers = Array.from({ length: Math.ceil(starts[count] / granule) }, (_, index) => {
    const [from, to] = [index * granule, (index + 1) * granule];
    const id = lastAtMost(starts, from);
    if (index === 0 || starts[id + 2] < to) return (count + id) * granule - from;
    return (id + 1) * granule - Math.min(to, starts[id + 1]);
  });
  return io.struct(
    [io.arena.allocateIntegers(numbers), count, io.arena.allocateIntegers(starts)],
    [starts[count], granuleBits].map(BigInt),
  );
}
