// What a global scan keeps in order to induce LCP values: see induced-lcp.ts.
import {
  readBackwardVarints,
  readVarints,
  writeBackwardVarints,
  writeIntegers,
} from '../../../../io/kernels/batches';
import { BackwardReader, BackwardWriter, Reader, Writer } from '../../../../io/kernels/cursor';
import { get64, set64 } from '../../../../io/kernels/memory';

const SYMBOLS: usize = 256;
const STACK_ENTRIES: usize = 64;
/** The sizes of the two tables. */
export const MINIMA_BYTES: usize = 16 * SYMBOLS;
export const STACK_BYTES: usize = 16 * (STACK_ENTRIES + 1);
export const NOTHING = u64.MAX_VALUE;

/**
 * The 64-bit fields and the tables start as zeros, and
 * are what a checkpoint saves.
 *
 * Each symbol needs the least value scanned since it was last induced. Mostly the same symbol is
 * induced again and again, so only the end of such a streak is booked: on a stack of rising minima.
 * All minima are held plus one, so that a symbol that was never induced gives 0.
 */
@unmanaged
export class LcpCarrier {
  /** The value of the next item of the sorted input, where it does not bring its own. */
  carried: u64 = 0;
  /** The symbol that was induced last, the minimum since then, and the one over its streak until then. */
  symbol: u64 = 0;
  sinceLast: u64 = 0;
  inStreak: u64 = 0;
  /** How many streaks have ended. */
  streaks: u64 = 0;
  depth: u64 = 0;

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
  /** Of the array's entries. */
  width: usize = 0;

  /** The queue item of a suffix that starts with `symbol`. `least` is the minimum since the last call. */
  @inline induce(symbol: u64, id: u64, least: u64): u64 {
    let value = least;
    if (symbol == this.symbol) this.inStreak = min(this.inStreak, least);
    else value = this.startStreak(symbol, least);
    return (value << this.idBits) | id;
  }

  /** Splits queue items: their values stay, and their ids go to `ids`. */
  split(items: usize, count: usize, ids: usize, idBytes: usize): void {
    const idBits = u64(this.idBits);
    const idMask = (u64(1) << idBits) - 1;
    for (const end = items + (count << 3); items < end; items += 8, ids += idBytes) {
      const item = load<u64>(items);
      store<u32>(ids, u32(item & idMask));
      store<u64>(items, item >> idBits);
    }
  }

  /** Call before items of the queue. `meets`: the sorted input goes on in the same bucket. */
  @inline enterBucket(symbol: u64, meets: bool): void {
    this.carried = meets ? get64(this.seams, usize(symbol)) : 0;
  }

  @inline keepL(values: usize, count: usize): void {
    writeBackwardVarints(changetype<Writer>(this.output), values, count);
  }

  /** A bucket's first seed has the value 0 among the seeds, and the seam is all it can have more. */
  @inline takeSeeds(values: usize, count: usize): void {
    readVarints(changetype<Reader>(this.input), values, count);
    store<u64>(values, load<u64>(values) | this.carried);
    this.carried = 0;
  }

  /** An L suffix brings its value with its left neighbour, which the S scan visits next. Uses one word more. */
  @inline takeSortedL(values: usize, count: usize): void {
    store<u64>(values, this.carried);
    readBackwardVarints(changetype<BackwardReader>(this.input), values + 8, count);
    this.carried = get64(values, count);
  }

  @inline emit(values: usize, count: usize): void {
    writeIntegers(changetype<BackwardWriter>(this.output), values, count, this.width);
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

  @inline private startStreak(symbol: u64, sinceLast: u64): u64 {
    if (this.depth == STACK_ENTRIES) this.emptyStack();
    const least = min(this.inStreak, sinceLast);
    const streak = ++this.streaks;
    let top = this.stack + (usize(this.depth) << 4);
    while (top > this.stack && load<u64>(top) >= least) top -= 16;
    store<u64>(top, least, 16);
    store<u64>(top, streak, 24);
    this.depth = u64((top - this.stack) >> 4) + 1;

    const slot = this.minima + (usize(this.symbol) << 4);
    store<u64>(slot, sinceLast);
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
