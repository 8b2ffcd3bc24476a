// See block-finder.ts.
import { get64 } from '../../../../io/kernels/memory';

/** Where this gives no block's id, `BlockFinder.search` does. A loop keeps the two fields in registers. */
export function guessBlock(position: u64, granules: usize, granuleBits: u64): u32 {
  return u32((get64(granules, usize(position >> granuleBits)) + position) >> granuleBits);
}

@unmanaged
export class BlockFinder {
  length: u64;
  granuleBits: u64;
  granules: usize;
  count: u32;
  starts: usize;

  @inline search(position: u64): u32 {
    // A damaged entry must not lead outside the tables. Its checksum is compared only later.
    if (position >= this.length) unreachable();
    let id = guessBlock(position, this.granules, this.granuleBits) - this.count;
    while (position >= get64(this.starts, id + 1)) id++;
    return id;
  }
}
