// A loser tree over sorted runs, for records of any kind. The nodes hold a 128-bit digest of each
// record, so that few matches touch a run. `Order` supplies, for readers that stand at a record:
//   high(run), low(run): u64   the digest, never greater than a greater record's; called in turn
//   mayDiffer(low: u64): bool  whether records with this digest can still differ
//   precedes(a, b): bool       asked only then
import { cursorAt, Reader } from './cursor';

const ENDED: u32 = 1 << 31;

// A node has the layout of the merger's last four fields.
const NODES: usize = 16;
const NODE_BYTES: usize = 24;

/** Takes `mergerBytes` (sorter.ts): the fields, and then a node for each run but one. */
@unmanaged
export class Merger<Order> {
  order: Order;
  runs: usize;
  count: usize;
  /** The least record's digest, and the run that holds it. */
  high: u64;
  low: u64;
  winner: u32;
  /** 1 if all records with this digest are equal. */
  isWhole: u32;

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
    for (; index > stop && (index = this.climbToTie(index, stop)) > stop; index >>= 1) {
      const other = load<u32>(this.node(index), 16);
      if (!this.winsTie(other, this.winner)) continue;
      store<u32>(this.node(index), this.winner, 16);
      this.winner = other;
    }
  }

  /** Returns where it stopped. Who wins is a coin toss, so only a tie that digests cannot settle gets a branch. */
  private climbToTie(index: usize, stop: usize): usize {
    let high = this.high;
    let low = this.low;
    let run = load<u64>(this.node(0), 16);
    do {
      const node = this.node(index);
      const otherHigh = load<u64>(node);
      const otherLow = load<u64>(node, 8);
      const other = load<u64>(node, 16);
      if (((otherHigh ^ high) | (otherLow ^ low) | (other >> 32)) == 0) break;
      const mask = -i64(select<bool>(otherLow < low, otherHigh < high, otherHigh == high));
      const highChange = (high ^ otherHigh) & mask;
      store<u64>(node, otherHigh ^ highChange);
      high ^= highChange;
      const lowChange = (low ^ otherLow) & mask;
      store<u64>(node, otherLow ^ lowChange, 8);
      low ^= lowChange;
      const runChange = (run ^ other) & mask;
      store<u64>(node, other ^ runChange, 16);
      run ^= runChange;
    } while ((index >>= 1) > stop);
    this.high = high;
    this.low = low;
    store<u64>(this.node(0), run, 16);
    return index;
  }

  @inline private node(index: usize): usize {
    return changetype<usize>(this) + NODES + index * NODE_BYTES;
  }

  /** The run and its flag are stored as one word, as they will be loaded. */
  @inline private enter(run: u32): void {
    const reader = cursorAt<Reader>(this.runs, run);
    if (reader.more()) {
      this.high = this.order.high(reader);
      const low = this.order.low(reader);
      this.low = low;
      // A digest of all ones may meet an ended run's.
      const isWhole = u64(low != u64.MAX_VALUE) & u64(!this.order.mayDiffer(low));
      store<u64>(this.node(0), run | (isWhole << 32), 16);
    } else {
      store<u64>(this.node(0), ENDED, 16);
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
    memory.copy(this.node(index), this.node(0), NODE_BYTES);
    this.playOut(2 * index + 1);
    this.climb(index, index >> 1);
  }
}
