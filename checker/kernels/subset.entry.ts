// Finds the S* positions of a text, and copies chosen entries into slices.
import { cursorAt, MAX_VARINT_BYTES, Reader, Writer } from '../../io/kernels/cursor';
import { loadPacked } from '../../io/kernels/memory';
import { Entries } from './entries';
import { Segments } from './lookups';

/** 1 if the first change of symbol is a rise, -1 if it is a fall, 0 if there is none. */
export function firstSlope(text: Reader, symbolBytes: usize): i32 {
  const first = text.read(symbolBytes);
  while (text.more()) {
    const symbol = text.take(symbolBytes);
    if (symbol != first) return symbol > first ? 1 : -1;
  }
  return 0;
}

/** Sets a byte for each of `count` positions. `symbols` has one more on either side, the last of type `isS`. */
export function markStars(marks: usize, symbols: usize, count: usize, symbolBytes: usize, isS: bool): void {
  for (let i = count; i-- > 0;) {
    const at = symbols + i * symbolBytes;
    const symbol = loadPacked(at, symbolBytes);
    isS = symbol < loadPacked(at + symbolBytes, symbolBytes) + u64(isS);
    store<u8>(marks + i, u8(isS) & u8(loadPacked(at - symbolBytes, symbolBytes) > symbol));
  }
}

/** The layout is shared with ../reslice.ts. */
@unmanaged
class Copy {
  /** Two writers for each slice: of positions, and of LCP values. */
  writers: u64;
  positionBytes: u64;
  length: u64;
  perSlice: u64;
  /** The least LCP value since the last entry that was copied. */
  least: u64;
  slice: u64;
  inSlice: u64;
  last: u64;

  @inline put(position: u64, lcp: u64): void {
    const first = (<usize>this.slice) << 1;
    cursorAt<Writer>(<usize>this.writers, first).write(position, <usize>this.positionBytes);
    const lcps = cursorAt<Writer>(<usize>this.writers, first + 1);
    lcps.reserve(MAX_VARINT_BYTES);
    lcps.putVarint(lcp);
  }
}

/** Copies the entries whose answer in `marks` is not 0, or all if it is null. */
export function copyEntries(copy: Copy, entries: Entries, marks: Segments): void {
  for (let left = entries.past - entries.first; left > 0; left--) {
    const position = min(entries.nextPosition(), copy.length);
    copy.least = min(copy.least, entries.nextLcp());
    if (changetype<usize>(marks) && (position == copy.length || !marks.answerFor(position).take(1))) continue;
    if (copy.inSlice++ == copy.perSlice) {
      copy.slice++;
      copy.inSlice = 1;
      copy.put(copy.last, 0);
    }
    copy.put(position, copy.least);
    copy.last = position;
    copy.least = u64.MAX_VALUE;
  }
}
