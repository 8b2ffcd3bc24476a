// See ../compare.ts. Positions and lengths count bytes. A match's ending is twice the position at which
// its higher side differs or runs out, plus 1 if that side is the lesser suffix.
import { MAX_VARINT_BYTES, Writer } from '../../../io/kernels/cursor';
import { loadPacked, maskOf, touch } from '../../../io/kernels/memory';
import { Memo } from './memo';
import { matchInMemory, matchStep, TextWindow } from './window';

export { OVERREAD_BYTES } from './window';

// Pairs whose cache misses overlap.
const BATCH: usize = 64;

@unmanaged
class Comparer {
  textBytes: u64;
  /** Powers of two. Matches are looked up at multiples of the first, and at least at each multiple of the second. */
  shortStride: u64;
  middleStride: u64;
  longStride: u64;
  segmentBits: u64;
  pairBytes: usize;
  symbolShift: usize;
  /** In a string set, the bytes of a symbol. */
  separatorBytes: usize;
  /** A table of so many for each stride, so that the many lines of a finer grid do not push out the coarser. */
  memoCount: usize;
  memos: usize;
  /** This thread's own, for what it has recalled. */
  memo: Memo;
  /** A word that is 1 while some thread follows a long match through the file. */
  lock: usize;
  row: TextWindow;
  column: TextWindow;
  /** For what lies outside those two. */
  highSpill: TextWindow;
  lowSpill: TextWindow;

  /** For the symbols at which a match ends. Of two separators, the one at the higher position is the greater. */
  @inline higherIsLess(higher: usize, lower: usize): u64 {
    const raise = u64(this.separatorBytes != 0);
    const mask = maskOf(usize(1) << this.symbolShift);
    return u64(((load<u64>(higher) + raise) & mask) < ((load<u64>(lower) + raise) & mask));
  }

  @inline windowFor(position: u64, spill: TextWindow): TextWindow {
    if (this.row.holds(position)) return this.row;
    return this.column.holds(position) ? this.column : spill;
  }

  @inline memoFor(line: u64, distance: u64): Memo {
    const grid = usize((line & (this.middleStride - 1)) == 0) + usize(this.isCoarse(line));
    const table = grid * this.memoCount * offsetof<Memo>();
    return Memo.of(this.memos + table, this.memoCount, line, distance);
  }

  @inline recall(line: u64, distance: u64): u64 {
    return this.memoFor(line, distance).recall(line, distance, this.memo);
  }

  @inline isCoarse(line: u64): bool {
    return (line & (this.longStride - 1)) == 0;
  }

  /** The strides double along a match, so that a long one takes few entries. */
  @inline lineAfter(line: u64): u64 {
    return line + min(line & (u64(0) - line), this.longStride);
  }
}

/** The ending if it comes before `to`, and else 0. */
function matchUpTo(comparer: Comparer, from: u64, to: u64, distance: u64): u64 {
  const symbolBytes = usize(1) << comparer.symbolShift;
  for (let high = from; high < to;) {
    if (high == comparer.textBytes) return 2 * high + 1;
    const low = high - distance;
    const highWindow = comparer.windowFor(high, comparer.highSpill);
    const lowWindow = comparer.windowFor(low, comparer.lowSpill);
    const a = highWindow.addressOf(high);
    const b = lowWindow.addressOf(low);
    const room = usize(min(min(to, highWindow.end) - high, lowWindow.end - low));
    const same = matchInMemory(a, b, room, comparer.separatorBytes) & (0 - symbolBytes);
    high += u64(same);
    if (same < room) return 2 * high + comparer.higherIsLess(a + same, b + same);
  }
  return 0;
}

/**
 * Every suffix in a repeat has to find the same mismatch. A memo at a line of a grid says where the match through it
 * ends, and how far back it is known. So each part of a repeat is compared once, in whatever order its pairs come.
 */
function matchLong(comparer: Comparer, high: u64, distance: u64): u64 {
  const stride = comparer.shortStride;
  const first = (high + stride + (stride >> 1)) & (u64(0) - stride);
  let ending = matchUpTo(comparer, high, first, distance);
  if (ending != 0) return ending;
  let line = first;
  let isLocked = false;
  for (let matched = first; ending == 0;) {
    let recalled = comparer.recall(line, distance);
    while (recalled == 0 && !comparer.isCoarse(line))
      recalled = comparer.recall((line = comparer.lineAfter(line)), distance);
    const known = recalled ? line - comparer.memo.reach : line;
    if (recalled && known <= first && matched == first) return recalled;
    if (!isLocked && !recalled && matched > first && !comparer.row.holds(line)) {
      // The other threads are likely to be in the same repeat, and would each read all of it.
      while (atomic.xchg<i32>(comparer.lock, 1) != 0) atomic.wait<i32>(comparer.lock, 1, -1);
      isLocked = true;
      continue;
    }
    ending = matchUpTo(comparer, matched, known, distance);
    if (ending == 0) ending = recalled;
    if (ending == 0) line = (matched = line) + comparer.longStride;
  }
  for (let at = first, next = at; at <= line && at < ending >> 1; at = next) {
    next = comparer.lineAfter(at);
    if (next < ending >> 1 && !comparer.isCoarse(at)) continue;
    comparer.memoFor(at, distance).note(at, distance, ending, u32(min(at - high, comparer.longStride)));
  }
  if (isLocked) {
    atomic.store<i32>(comparer.lock, 0);
    atomic.notify(comparer.lock, 1);
  }
  return ending;
}

/** Writes for each pair twice its LCP value, plus 1 if the higher position has the lesser suffix. */
export function compare(comparer: Comparer, pairs: usize, bytes: usize, output: Writer): void {
  const pairBytes = comparer.pairBytes;
  const bits = comparer.segmentBits;
  const mask = (u64(1) << bits) - 1;
  const shift = comparer.symbolShift;
  const symbolBytes = usize(1) << shift;
  const row = comparer.row;
  const column = comparer.column;
  const rowBase = row.base;
  const columnBase = column.base;
  const rowBytes = usize(row.end - row.start);
  const columnBytes = usize(column.end - column.start);
  for (let first = pairs, end = pairs + bytes; first < end; first += BATCH * pairBytes) {
    const past = min(end, first + BATCH * pairBytes);
    for (let at = first; at < past; at += pairBytes) {
      const pair = loadPacked(at, pairBytes);
      const a = rowBase + (usize(pair >> bits) << shift);
      const b = columnBase + (usize(pair & mask) << shift);
      touch(a);
      touch(a + 31);
      touch(b);
      touch(b + 31);
    }
    for (let at = first; at < past; at += pairBytes) {
      const pair = loadPacked(at, pairBytes);
      const high = usize(pair >> bits) << shift;
      const low = usize(pair & mask) << shift;
      const a = rowBase + high;
      const b = columnBase + low;
      const same = matchStep(a, b, comparer.separatorBytes) & (0 - symbolBytes);
      let match: u64;
      if (same < min(32, min(rowBytes - high, columnBytes - low))) {
        match = u64(2 * (same >> shift)) + comparer.higherIsLess(a + same, b + same);
      } else {
        const position = row.start + u64(high);
        const ending = matchLong(comparer, position, position - column.start - u64(low));
        match = 2 * (((ending >> 1) - position) >> u64(shift)) + (ending & 1);
      }
      output.reserve(MAX_VARINT_BYTES);
      output.putVarint(match);
    }
  }
}
