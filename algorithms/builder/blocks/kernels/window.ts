// A suffix's key, which never falls as suffixes rise: its first PREFIX_BYTES, and a tail. Real texts have long runs of
// one symbol, which a prefix alone cannot part. So where the prefix is such a run, the tail is its length for an
// L suffix, and the complement of that for an S suffix. In a string set the prefix stops at a separator, and the tail is
// then the position. Otherwise it is 0.
//
// As bytes, a key is one little-endian integer: the tail, and then the symbols, the last first.
import { commonBytes, loadPacked, storePacked } from '../../../../io/kernels/memory';

export const PREFIX_BYTES: usize = 32;
export const KEY_BYTES: usize = PREFIX_BYTES + 8;

/** How many of `count` symbols, which is at least one, equal the first before any differs. */
export function runLength(at: usize, count: usize, symbolBytes: usize): usize {
  return 1 + commonBytes(at, at + symbolBytes, (count - 1) * symbolBytes) / symbolBytes;
}

@unmanaged
export class Window {
  /** How far the last symbol's run goes on, and whether a greater one then follows. */
  beyond: u64 = 0;
  rises: bool = 0;
  /** The position of the first symbol. */
  start: u64 = 0;
  isStringSet: bool = 0;
  text: usize;
  symbolBytes: usize;
  /** Zeros follow, if the text ends there. */
  length: usize = 0;
  /** The run that was measured last. */
  runFrom: usize = 0;
  runTo: usize = 0;

  @inline symbolAt(offset: usize): u64 {
    return loadPacked(this.text + offset * this.symbolBytes, this.symbolBytes);
  }

  /** Whether a suffix's key is at least the one at `key`. */
  reaches(offset: usize, key: usize): bool {
    const bytes = this.symbolBytes;
    for (let at = key + KEY_BYTES - bytes, next = offset; at >= key + 8; at -= bytes) {
      const symbol = this.symbolAt(next++);
      if (symbol != loadPacked(at, bytes)) return symbol > loadPacked(at, bytes);
      if (symbol == 0 && this.isStringSet) return this.start + offset >= load<u64>(key);
    }
    return load<u64>(key) == 0 || this.tailAt(offset) >= load<u64>(key);
  }

  writeKey(offset: usize, key: usize): void {
    const bytes = this.symbolBytes;
    memory.fill(key, 0, KEY_BYTES);
    for (let at = key + KEY_BYTES - bytes, next = offset; at >= key + 8; at -= bytes) {
      const symbol = this.symbolAt(next++);
      if (symbol == 0 && this.isStringSet) return store<u64>(key, this.start + offset);
      storePacked(at, symbol, bytes);
    }
    store<u64>(key, this.tailAt(offset));
  }

  private tailAt(offset: usize): u64 {
    const bytes = this.symbolBytes;
    const at = this.text + offset * bytes;
    if (runLength(at, PREFIX_BYTES / bytes, bytes) < PREFIX_BYTES / bytes) return 0;
    if (offset < this.runFrom || offset >= this.runTo) {
      const stop = offset < this.runFrom ? this.runFrom + 1 : this.length;
      const end = offset + runLength(at, stop - offset, bytes);
      if (offset >= this.runFrom || end < stop) this.runTo = end;
      this.runFrom = offset;
    }
    const isCut = this.runTo == this.length;
    const length = u64(this.runTo - offset) + (isCut ? this.beyond : 0);
    return (isCut ? this.rises : this.symbolAt(this.runTo) > this.symbolAt(offset)) ? ~length : length;
  }
}
