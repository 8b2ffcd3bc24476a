// See queue.ts.
import { RadixHeap } from '../../../../io/kernels/radix-heap';

/** To its users it is a heap whose keys are symbols. */
@unmanaged
export class RankedHeap {
  /** The rank that `push` gives next. */
  clock: u64;
  /** A key is a symbol, then this many bits of a rank: all but its lowest `lowBits`. */
  rankBits: u64;
  lowBits: u64;
  heap: RadixHeap;

  @inline get bound(): u64 {
    return this.heap.bound >> this.rankBits;
  }

  @inline pushRanked(symbol: u64, rank: u64, value: u64): void {
    this.heap.push((symbol << this.rankBits) | (rank >> this.lowBits), value);
  }

  /** For suffixes, which all differ: each successor ranks above the one before. */
  @inline push(symbol: u64, value: u64): void {
    this.pushRanked(symbol, this.clock++, value);
  }

  @inline minAtMost(symbol: u64): bool {
    return this.heap.minAtMost(((symbol + 1) << this.rankBits) - 1);
  }

  @inline hasFront(): bool {
    return this.heap.hasFront();
  }

  @inline pop(): u64 {
    return this.heap.pop();
  }
}
