// Finds the block of a position, mostly with one look at a table. That has a number for each granule of
// the text: a position plus that number, divided by the granule, is the id. Where two blocks start in one
// granule, no number does that. There the result is the count of blocks plus the id at the granule's start.
// So it is in the first granule too, which lets a scan look for suffix 0 outside its hot loop.
import type { TaskIo } from '../../../io/tasks/task.js';
import { loadPrefixSums, type Counts } from '../../../io/vectors/table.js';
import { BlockFinder } from '../preinduce/kernels/sink.host.js';

/** There are at most four granules for each block. */
export const blockFinderCost = (blocks: number): number => 40 * blocks + 256;

/** The address of a `BlockFinder` (kernels/block-finder.ts), for blocks of `factor` times these lengths. */
export function openBlockFinder(io: TaskIo, lengths: Counts, factor = 1): number {
  const { arena } = io;
  const [count, length, starts] = [
    lengths.length,
    factor * lengths.total,
    loadPrefixSums(io, lengths, BigInt(factor)),
  ];
  const startOf = (id: number): number => (id > count ? Infinity : arena.integerAt(starts, id));
  const granuleBits = Math.max(0, Math.floor(Math.log2(length / count / 2)));
  const granule = 2 ** granuleBits;
  const granules = arena.allocate(8 * Math.ceil(length / granule));
  for (let from = 0, id = 0, at = granules; from < length; from += granule, at += 8) {
    while (startOf(id + 1) <= from) id++;
    const to = from + granule;
    const needsSearch = from === 0 || startOf(id + 2) < to;
    const number = needsSearch
      ? (count + id) * granule - from
      : (id + 1) * granule - Math.min(to, startOf(id + 1));
    arena.data.setBigInt64(at, BigInt(number), true);
  }
  return BlockFinder.create(arena, { length, granuleBits, granules, count, starts }).address;
}
