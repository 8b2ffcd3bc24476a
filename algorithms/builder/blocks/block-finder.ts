// Finds the block of a position, mostly with one look at a table. That has a number for each granule of
// the text: a position plus that number, divided by the granule, is the id. Where two blocks start in one
// granule, no number does that. There the result is the count of blocks plus the id at the granule's start.
// So it is in the first granule too, which lets a scan look for suffix 0 outside its hot loop.
import { lastAtMost } from '../../../io/numbers.js';
import type { TaskIo } from '../../../io/tasks/task.js';
import { BlockFinder } from '../preinduce/kernels/sink.host.js';
import type { Table } from './table.js';

/** There are at most four granules for each block. */
export const blockFinderCost = (blocks: number): number => 40 * blocks + 256;

/** The address of a `BlockFinder` (kernels/block-finder.ts). `starts` has each block's start, then the text's length. */
export function openBlockFinder({ arena }: TaskIo, starts: Table): number {
  const count = starts.length - 1;
  const length = starts[count];
  const granuleBits = Math.max(0, Math.floor(Math.log2(length / count / 2)));
  const granule = 2 ** granuleBits;
  const granules = arena.allocate(8 * Math.ceil(length / granule));
  for (let from = 0, at = granules; from < length; from += granule, at += 8) {
    const [id, to] = [lastAtMost(starts, from), from + granule];
    const needsSearch = from === 0 || starts[id + 2] < to;
    const number = needsSearch
      ? (count + id) * granule - from
      : (id + 1) * granule - Math.min(to, starts[id + 1]);
    arena.data.setBigInt64(at, BigInt(number), true);
  }
  return BlockFinder.create(arena, {
    length,
    granuleBits,
    granules,
    count,
    starts: arena.allocateIntegers(starts),
  }).address;
}
