// A loser tree over sorted runs, for records of any kind. The nodes hold a 128-bit digest of each
// record, so that few matches touch a run. `Order` supplies, for readers that stand at a record:
//   high(run), low(run): u64   the digest, never greater than a greater record's; called in turn
//   mayDiffer(low: u64): bool  whether records with this digest can still differ
//   precedes(a, b): bool       asked only then
import { cursorAt, Reader } from './cursor';

const ENDED: u32 = 1 << 31;

/** Takes `mergerBytes` (sorter.ts): the fields, then a digest and a run's number for each node. */
@unmanaged
export class Merger<Order> {
  order: Order;
  runs: usize;
  count: usize;
  /** The run that holds the least record, and that record's digest. */
  winner: u32;
  high: u64;
  low: u64;

  start(order: Order, runs: usize, count: usize): void {
    this.order = order;
    this.runs = runs;
    this.count = count;
    this.winner = ENDED;
    if (count > 0) this.playOut(1);
  }

  @inline more(): bool {
    return this.winner < ENDED;
  }

  /** Stands at the least record. Move it past that record, then call `replay`. */
  @inline least(): Reader {
    return cursorAt<Reader>(this.runs, this.winner);
  }

  @inline replay(): void {
    const leaf = this.count + this.winner;
    this.enter(this.winner);
    this.climb(leaf >> 1, 0);
  }

  /** Plays the winner against the loser at `index` and at each node above it, short of `stop`. */
  @inline private climb(index: usize, stop: usize): void {
    let run = this.winner;
    let high = this.high;
    let low = this.low;
    for (; index > stop; index >>= 1) {
      const node = this.node(index);
      const otherHigh = load<u64>(node);
      const otherLow = load<u64>(node, 8);
      const other = load<u32>(node, 16);
      // Who wins is a coin toss, and so is a tie: only the rare undecided tie gets a branch.
      let yields = u32(otherHigh < high) | (u32(otherHigh == high) & u32(otherLow < low));
      const isOpen = u32(low == u64.MAX_VALUE) | u32(this.order.mayDiffer(low));
      if (u32(((otherHigh ^ high) | (otherLow ^ low)) == 0) & isOpen) yields = u32(this.winsTie(other, run));
      const mask = -i64(yields);
      const highChange = (high ^ otherHigh) & mask;
      const lowChange = (low ^ otherLow) & mask;
      const runChange = (run ^ other) & u32(mask);
      store<u64>(node, otherHigh ^ highChange);
      store<u64>(node, otherLow ^ lowChange, 8);
      store<u32>(node, other ^ runChange, 16);
      high ^= highChange;
      low ^= lowChange;
      run ^= runChange;
    }
    this.winner = run;
    this.high = high;
    this.low = low;
  }

  @inline private node(index: usize): usize {
    return changetype<usize>(this) + 32 + index * 24;
  }

  @inline private enter(run: u32): void {
    const reader = cursorAt<Reader>(this.runs, run);
    if (reader.more()) {
      this.winner = run;
      this.high = this.order.high(reader);
      this.low = this.order.low(reader);
    } else {
      this.winner = ENDED;
      this.high = this.low = u64.MAX_VALUE;
    }
  }

  private winsTie(a: u32, b: u32): bool {
    if ((a | b) >= ENDED) return a < b;
    return this.order.precedes(cursorAt<Reader>(this.runs, a), cursorAt<Reader>(this.runs, b));
  }

  /** Fills the subtree at `index` with its losers, and leaves its winner in `winner`. */
  private playOut(index: usize): void {
    if (index >= this.count) {
      this.enter(index - this.count);
      return;
    }
    this.playOut(2 * index);
    store<u64>(this.node(index), this.high);
    store<u64>(this.node(index), this.low, 8);
    store<u32>(this.node(index), this.winner, 16);
    this.playOut(2 * index + 1);
    this.climb(index, index >> 1);
  }
}
