// What a global scan keeps in order to induce LCP values: see induced-lcp.ts.
import { BackwardReader, BackwardWriter, MAX_VARINT_BYTES, Reader, Writer } from '../../../io/kernels/cursor';
import { get64, set64 } from '../../../io/kernels/memory';

const SYMBOLS: usize = 256;
const STACK_ENTRIES: usize = 64;
const NOTHING = u64.MAX_VALUE;

/**
 * The layout is shared with induced-lcp.ts. The 64-bit fields and the tables start as zeros, and
 * are what a checkpoint saves.
 *
 * Each symbol needs the least value scanned since it was last induced. Mostly the same symbol is
 * induced again and again, so only the end of such a streak is booked: on a stack of rising minima.
 * All minima are held plus one, so that a symbol that was never induced gives 0.
 */
@unmanaged
export class LcpCarrier {
  /** The value of the next item of the sorted input, where it does not bring its own. */
  carried: u64;
  /** The symbol that was induced last, the minimum since then, and the one over its streak until then. */
  symbol: u64;
  sinceLast: u64;
  inStreak: u64;
  /** How many streaks have ended. */
  streaks: u64;
  depth: u64;

  /** For each symbol: its minimum up to the end of a streak, and the number of that streak. */
  minima: usize;
  /** Pairs of a minimum and a streak's number, after one pair of zeros. */
  stack: usize;
  /** For each symbol, the value where its L part meets what the scan has beside it. */
  seams: usize;
  idBits: u32;
  /** The L scan reads the seeds' values and writes the L suffixes'. The S scan reads those, and writes the array. */
  input: usize;
  output: usize;

  @inline scan(value: u64): void {
    this.sinceLast = min(this.sinceLast, value + 1);
  }

  /** The queue item of a suffix that starts with `symbol`, induced by the one scanned last. */
  @inline induce(symbol: u64, id: u64): u64 {
    let value = this.sinceLast;
    if (symbol == this.symbol) this.inStreak = min(this.inStreak, value);
    else value = this.startStreak(symbol);
    this.sinceLast = NOTHING;
    return (value << this.idBits) | id;
  }

  @inline idOf(item: u64): u64 {
    return item & ((u64(1) << this.idBits) - 1);
  }

  /** Call before items of the queue. `meets`: the sorted input goes on in the same bucket. */
  @inline enterBucket(symbol: u64, meets: bool): void {
    this.carried = meets ? get64(this.seams, usize(symbol)) : 0;
  }

  @inline keepL(value: u64): void {
    const output = changetype<Writer>(this.output);
    output.reserve(MAX_VARINT_BYTES);
    output.putBackwardVarint(value);
  }

  /** A bucket's first seed has the value 0 among the seeds, and the seam is all it can have more. */
  @inline takeSeed(): u64 {
    const input = changetype<Reader>(this.input);
    input.next();
    const value = input.takeVarint() | this.carried;
    this.carried = 0;
    return value;
  }

  /** An L suffix brings its value with its left neighbour, which the S scan visits next. */
  @inline takeSortedL(): u64 {
    const input = changetype<BackwardReader>(this.input);
    const value = this.carried;
    input.next();
    this.carried = input.takeVarint();
    return value;
  }

  @inline emit(value: u64, width: usize): void {
    changetype<BackwardWriter>(this.output).write(value, width);
  }

  @inline private minimumOf(symbol: usize): u64 {
    const slot = this.minima + (symbol << 4);
    const since = load<u64>(slot, 8);
    let least = load<u64>(slot);
    for (let at = this.stack + (usize(this.depth) << 4); load<u64>(at, 8) > since; at -= 16) {
      least = min(least, load<u64>(at));
    }
    return least;
  }

  @inline private startStreak(symbol: u64): u64 {
    if (this.depth == STACK_ENTRIES) this.emptyStack();
    const least = min(this.inStreak, this.sinceLast);
    const streak = ++this.streaks;
    let top = this.stack + (usize(this.depth) << 4);
    while (top > this.stack && load<u64>(top) >= least) top -= 16;
    store<u64>(top, least, 16);
    store<u64>(top, streak, 24);
    this.depth = u64((top - this.stack) >> 4) + 1;

    const slot = this.minima + (usize(this.symbol) << 4);
    store<u64>(slot, this.sinceLast);
    store<u64>(slot, streak, 8);
    this.symbol = symbol;
    this.inStreak = NOTHING;
    return this.minimumOf(usize(symbol));
  }

  private emptyStack(): void {
    for (let symbol: usize = 0; symbol < SYMBOLS; symbol++)
      set64(this.minima, 2 * symbol, this.minimumOf(symbol));
    this.depth = 0;
  }
}
