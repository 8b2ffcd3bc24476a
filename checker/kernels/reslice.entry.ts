// See ../fingerprint/reslice.ts.
import { cursorAt, MAX_VARINT_BYTES, Writer } from '../../io/kernels/cursor';
import { Entries } from './entries';

@unmanaged
class Copy {
  length: u64;
  perSlice: u64;
  inSlice: u64 = 0;
  last: u64 = 0;
  slice: usize = 0;
  /** Two writers for each slice: of positions, and of LCP values. */
  writers: usize;
  positionBytes: usize;

  @inline put(position: u64, lcp: u64): void {
    cursorAt<Writer>(this.writers, 2 * this.slice).write(position, this.positionBytes);
    const lcps = cursorAt<Writer>(this.writers, 2 * this.slice + 1);
    lcps.reserve(MAX_VARINT_BYTES);
    lcps.putVarint(lcp);
  }
}

export function copyEntries(copy: Copy, entries: Entries): void {
  for (let left = entries.to - entries.from; left > 0; left--) {
    const position = min(entries.nextPosition(), copy.length);
    if (copy.inSlice++ == copy.perSlice) {
      copy.slice++;
      copy.inSlice = 1;
      copy.put(copy.last, 0);
    }
    copy.put(position, entries.nextLcp());
    copy.last = position;
  }
}
