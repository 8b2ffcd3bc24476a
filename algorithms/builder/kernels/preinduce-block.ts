// What preinducing has in common for bytes and for wider symbols.
import { Reader } from '../../../io/kernels/cursor';
import { get32, maskOf, set32 } from '../../../io/kernels/memory';

/** The layout is shared with preinduce.ts. */
@unmanaged
export class Block {
  text: usize;
  symbolBytes: usize;
  /** The arrays of ranks.ts. */
  symbols: usize;
  alphabet: usize;
  starts: usize;
  sa: usize;
  /** The positions that the block owns. */
  owned: usize;
  /** One more, for the seed at its end, unless that is the sentinel. */
  slots: usize;

  @inline get endsText(): bool {
    return this.slots == this.owned;
  }
}

/**
 * Lists the positions of the seeds, which come greatest first as indexes into `stars`, in `order`.
 * Returns whether each of the `count` came exactly once.
 */
export function readSeeds(seeds: Reader, seedBytes: usize, stars: usize, count: usize, order: usize): bool {
  const mask = u32(maskOf(seedBytes));
  let listed: usize = 0;
  while (seeds.more()) {
    const end = seeds.limit;
    for (let at = seeds.at; at < end; at += seedBytes) {
      const index = load<u32>(at) & mask;
      if (index >= count || get32(stars, index) == 0) return false;
      set32(order, listed++, get32(stars, index));
      set32(stars, index, 0);
    }
    seeds.at = end;
  }
  return listed == count;
}

/** Takes the seed at the block's end out of `order`, as the block does not see it come out. Returns how many are left. */
export function dropEndSeed(block: Block, order: usize, count: usize): usize {
  const end = block.owned;
  let kept: usize = 0;
  for (let i: usize = 0; i < count; i++) {
    const position = get32(order, i);
    set32(order, kept, position);
    kept += usize(position != end);
  }
  return kept;
}
