// A loser tree over sorted runs, for records of any kind. It keeps a 128-bit digest of each run's
// record, so that few matches touch a run. `Order` supplies, for readers that stand at a record:
//   high(run), low(run): u64   the digest, never greater than a greater record's; called in turn
//   mayDiffer(low: u64): bool  whether records with this digest can still differ
//   precedes(a, b): bool       asked only then
import { cursorAt, Reader } from './cursor';

const ENDED: u32 = 1 << 31;

/** Entry i describes the record at which run i stands, and is node i of the tree as well. */
@unmanaged
class Entry {
  high: u64;
  low: u64;
  /** The run's number, or ENDED. */
  run: u32;
  /** 1 if all records with this digest are equal. */
  isWhole: u32;
  /** The entry that lost the match at this node. At node 0, the one that is playing. */
  loser: Entry;
}

const ENTRIES: usize = 32;

/** Takes `mergerBytes` (sorter.ts): the fields, and then 32 bytes for each run's entry. */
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
    if (count > 0) this.declare(this.playOut(1));
  }

  @inline more(): bool {
    return this.winner < ENDED;
  }

  /** Stands at the least record. Move it past that record, then call `replay`. */
  @inline least(): Reader {
    return cursorAt<Reader>(this.runs, this.winner);
  }

  @inline replay(): void {
    const run = this.winner;
    this.declare(this.climb(this.enter(run), (this.count + run) >> 1, 0));
  }

  @inline private declare(least: Entry): void {
    this.winner = least.run;
    this.high = least.high;
    this.low = least.low;
  }

  /** Plays an entry against the loser at `index` and at each node above it, short of `stop`. Returns the winner. */
  @inline private climb(entry: Entry, index: usize, stop: usize): Entry {
    for (; index > stop; index >>= 1) {
      index = this.climbToTie(entry, index, stop);
      entry = this.entry(0).loser;
      if (index <= stop) break;
      const node = this.entry(index);
      const other = node.loser;
      if (!this.winsTie(other.run, entry.run)) continue;
      node.loser = entry;
      entry = other;
    }
    return entry;
  }

  /** Returns where it stopped. Who wins is a coin toss, so only a tie that digests cannot settle gets a branch. */
  private climbToTie(entry: Entry, index: usize, stop: usize): usize {
    let playing = changetype<usize>(entry);
    let high = entry.high;
    let low = entry.low;
    do {
      const node = this.entry(index);
      const other = node.loser;
      const otherHigh = other.high;
      const otherLow = other.low;
      const highDifference = otherHigh ^ high;
      const lowDifference = otherLow ^ low;
      if ((highDifference | lowDifference | other.isWhole) == 0) break;
      const mask = -i64(select<bool>(otherHigh < high, otherLow < low, highDifference != 0));
      high ^= highDifference & mask;
      low ^= lowDifference & mask;
      const change = (playing ^ changetype<usize>(other)) & usize(mask);
      playing ^= change;
      node.loser = changetype<Entry>(changetype<usize>(other) ^ change);
    } while ((index >>= 1) > stop);
    this.entry(0).loser = changetype<Entry>(playing);
    return index;
  }

  @inline private entry(index: usize): Entry {
    return changetype<Entry>(changetype<usize>(this) + ENTRIES + (index << 5));
  }

  @inline private enter(run: u32): Entry {
    const reader = cursorAt<Reader>(this.runs, run);
    const entry = this.entry(run);
    if (reader.more()) {
      entry.high = this.order.high(reader);
      const low = this.order.low(reader);
      entry.low = low;
      entry.run = run;
      // A digest of all ones may meet an ended run's.
      entry.isWhole = u32(low != u64.MAX_VALUE) & u32(!this.order.mayDiffer(low));
    } else {
      entry.high = entry.low = u64.MAX_VALUE;
      entry.run = ENDED;
      entry.isWhole = 0;
    }
    return entry;
  }

  private winsTie(a: u32, b: u32): bool {
    if ((a | b) >= ENDED) return a < b;
    return this.order.precedes(cursorAt<Reader>(this.runs, a), cursorAt<Reader>(this.runs, b));
  }

  /** Fills the subtree at `index` with its losers, and returns its winner. */
  private playOut(index: usize): Entry {
    if (index >= this.count) return this.enter(index - this.count);
    this.entry(index).loser = this.playOut(2 * index);
    return this.climb(this.playOut(2 * index + 1), index, index >> 1);
  }
}
