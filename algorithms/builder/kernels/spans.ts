// See spans.ts.
import { Writer } from '../../../io/kernels/cursor';
import { get32, set32 } from '../../../io/kernels/memory';
import { FLAG, putAtTail } from '../../kernels/induce';
import { BlockFinder, guessBlock } from './block-finder';
import { Block } from './preinduce-block';

/** Gives each slot its span, in place of the buckets. An empty slot gets the first. */
function findSpans(block: Block, finder: BlockFinder): usize {
  const sa = block.sa;
  const spans = block.starts;
  const granules = finder.granules;
  const bits = finder.granuleBits;
  const count = finder.count;
  for (let at: usize = 0, end = block.slots << 2; at < end; at += 4) {
    const position = load<u32>(sa + at) & ~FLAG;
    const span = guessBlock(position, granules, bits);
    store<u32>(spans + at, span < count ? span : finder.search(position));
  }
  return spans;
}

/** Lists the positions by their owners, the greatest suffix first. Returns the slots' spans. */
export function dealSeeds(
  block: Block,
  finder: BlockFinder,
  owners: usize,
  tails: usize,
  seeds: usize,
): usize {
  const sa = block.sa;
  const spans = findSpans(block, finder);
  // The coming owner is loaded before the present seed is stored: see docs/architecture.md.
  set32(spans, block.slots, 0);
  let coming = get32(owners, get32(spans, 0));
  for (let slot: usize = 0, slots = block.slots; slot < slots; slot++) {
    const entry = get32(sa, slot);
    const owner = coming;
    coming = get32(owners, get32(spans + 4, slot));
    if (entry != 0) putAtTail(seeds, tails, owner, entry & ~FLAG);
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
