// What preinducing has in common for bytes, for wider symbols and for long blocks.
import { get32, maskOf, set32 } from '../../../../io/kernels/memory';
import { Window } from '../../blocks/kernels/window';
import { Slicer } from './slicer';

/** Where a block's records go, and in which of the formats of ../preinduce.ts. */
@unmanaged
export class Records {
  l: Slicer;
  s: Slicer;
  /** For the scans of block ids: the width of an offset with its flag, and whether every suffix has its symbol. */
  offsetBytes: usize = 0;
  allSymbols: bool;
  /** For the scans in the output: the width of a seed's distance, and three tables of 256 counts to add to. */
  distanceBytes: usize;
  bucketSizes: usize;

  @inline count(kind: usize, symbol: usize, suffixes: usize): void {
    const at = this.bucketSizes + ((256 * kind + symbol) << 3);
    if (this.distanceBytes) store<f64>(at, load<f64>(at) + f64(suffixes));
  }
}

export const L_SUFFIXES: usize = 0;
export const S_SUFFIXES: usize = 1;
export const SEEDS: usize = 2;

@unmanaged
export class Block {
  window: Window;
  records: Records;
  /** The arrays of ranks.ts. */
  symbols: usize;
  alphabet: usize;
  starts: usize;
  sa: usize;
  /** The positions that the block owns. */
  owned: usize;
  /** One more, for the seed at its end, unless that is the sentinel. */
  slots: usize;

  @inline get text(): usize {
    return this.window.text;
  }

  @inline get endsText(): bool {
    return this.slots == this.owned;
  }

  /** Whether its first bucket is that of a string set's separators, which the S scan leaves out. */
  hasSeparators(): bool {
    const window = this.window;
    for (let offset: usize = 0; window.isStringSet && offset < this.slots; offset++) {
      if (window.symbolAt(offset) == 0) return true;
    }
    return false;
  }
}

/**
 * Lists the positions of the seeds in [at, end), which are indexes into `stars`, from `order` on.
 * Returns whether each is one of the `count`, and has not come before.
 */
export function readSeeds(
  at: usize,
  end: usize,
  seedBytes: usize,
  stars: usize,
  count: usize,
  order: usize,
): bool {
  const mask = u32(maskOf(seedBytes));
  for (; at < end; at += seedBytes, order += 4) {
    const index = load<u32>(at) & mask;
    if (index >= count || get32(stars, index) == 0) return false;
    store<u32>(order, get32(stars, index));
    set32(stars, index, 0);
  }
  return true;
}

/**
 * Takes those seeds out of `order` that the block does not see come out: the one at its end, and the separators
 * that stand where they belong. Returns how many are left.
 */
export function dropUnseenSeeds(block: Block, order: usize, count: usize): usize {
  for (let last: usize = 0; block.window.isStringSet && count > 0; last = get32(order, --count)) {
    const position = get32(order, count - 1);
    if (position <= last || block.window.symbolAt(position) != 0) break;
  }
  const end = block.owned;
  let kept: usize = 0;
  for (let i: usize = 0; i < count; i++) {
    const position = get32(order, i);
    set32(order, kept, position);
    kept += usize(position != end);
  }
  return kept;
}
