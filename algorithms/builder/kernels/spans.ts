// See spans.ts.
import { Writer } from '../../../io/kernels/cursor';
import { get32, set32 } from '../../../io/kernels/memory';
import { FLAG, putAtTail } from '../../kernels/induce';
import { BlockFinder, guessBlock } from './block-finder';
import { Block } from './preinduce-block';

/** Lists the positions by their owners, the greatest suffix first. Returns the slots' spans, which overwrite the buckets. */
export function dealSeeds(
  block: Block,
  finder: BlockFinder,
  owners: usize,
  tails: usize,
  seeds: usize,
): usize {
  const sa = block.sa;
  const spans = block.starts;
  const granules = finder.granules;
  const bits = finder.granuleBits;
  const count = finder.count;
  for (let slot: usize = 0, slots = block.slots; slot < slots; slot++) {
    const entry = get32(sa, slot);
    if (entry == 0) continue;
    const position = entry & ~FLAG;
    let span = guessBlock(position, granules, bits);
    if (span >= count) span = finder.search(position);
    set32(spans, slot, span);
    putAtTail(seeds, tails, get32(owners, span), position);
  }
  return spans;
}

/** Writes `count` listed positions, less `first`. */
export function writeSeeds(from: usize, count: usize, first: u32, out: Writer, seedBytes: usize): void {
  for (const end = from + (count << 2); from < end;) {
    out.reserve(seedBytes);
    let at = out.at;
    for (const stop = from + min(end - from, ((out.limit - at) / seedBytes) << 2); from < stop; from += 4) {
      store<u32>(at, load<u32>(from) - first);
      at += seedBytes;
    }
    out.at = at;
  }
}
