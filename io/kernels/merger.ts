// A loser tree over sorted runs, for records of any kind. `Order` supplies, for a reader that
// stands at a record:
//   prefix(run: Reader): u64             never greater than a greater record's
//   precedes(a: Reader, b: Reader): bool asked only where the prefixes are equal
import { cursorAt, Reader } from './cursor';

const ENDED: u32 = 1 << 31;

/** Takes `mergerBytes` (sorter.ts): the fields, then a prefix and a run number for each node. */
@unmanaged
export class Merger<Order> {
  order: Order;
  runs: usize;
  count: usize;
  /** The run that holds the least record. */
  winner: u32;
  winnerPrefix: u64;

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
    let run = this.winner;
    let prefix = this.winnerPrefix;
    for (let index = leaf >> 1; index > 0; index >>= 1) {
      const node = this.node(index);
      const otherPrefix = load<u64>(node);
      const other = load<u32>(node, 8);
      let yields = otherPrefix < prefix;
      if (otherPrefix == prefix) yields = this.winsTie(other, run);
      // Who wins is a coin toss, so swap by a mask and not by a branch.
      const mask = -(<i64>yields);
      const prefixChange = (prefix ^ otherPrefix) & mask;
      const runChange = (run ^ other) & (<u32>mask);
      store<u64>(node, otherPrefix ^ prefixChange);
      store<u32>(node, other ^ runChange, 8);
      prefix ^= prefixChange;
      run ^= runChange;
    }
    this.winner = run;
    this.winnerPrefix = prefix;
  }

  @inline private node(index: usize): usize {
    return changetype<usize>(this) + 32 + (index << 4);
  }

  @inline private enter(run: u32): void {
    const reader = cursorAt<Reader>(this.runs, run);
    const more = reader.more();
    this.winner = more ? run : ENDED;
    this.winnerPrefix = more ? this.order.prefix(reader) : u64.MAX_VALUE;
  }

  @inline private winsTie(a: u32, b: u32): bool {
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
    const left = this.winner;
    const prefix = this.winnerPrefix;
    this.playOut(2 * index + 1);
    const leftWins =
      prefix == this.winnerPrefix ? this.winsTie(left, this.winner) : prefix < this.winnerPrefix;
    store<u64>(this.node(index), leftWins ? this.winnerPrefix : prefix);
    store<u32>(this.node(index), leftWins ? this.winner : left, 8);
    if (!leftWins) return;
    this.winner = left;
    this.winnerPrefix = prefix;
  }
}
