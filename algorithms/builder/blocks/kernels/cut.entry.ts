// What every step needs of a block: see ../blocks.ts, ../block-stars.ts, ../ranks.ts and ../window.ts.
import { Writer } from '../../../../io/kernels/cursor';
import { loadPacked, maskOf, storePacked } from '../../../../io/kernels/memory';
import { KEY_BYTES, Window } from './window';

export { compactAlphabet } from '../../../kernels/compact';
export { listStars, markStars } from '../../../kernels/stars';
export { KEY_BYTES, PREFIX_BYTES, runLength } from './window';

export function writeKey(window: Window, offset: usize, out: Writer): void {
  out.reserve(KEY_BYTES);
  window.writeKey(offset, out.at);
  out.at += KEY_BYTES;
}

/** Adds 1 to each symbol of 1, 2 or 4 bytes, and the greatest becomes 0. */
export function raiseSymbols(at: usize, bytes: usize, symbolBytes: usize): void {
  const end = at + bytes;
  for (; at + 16 <= end; at += 16) {
    const symbols = v128.load(at);
    if (symbolBytes == 1) v128.store(at, i8x16.add(symbols, i8x16.splat(1)));
    else if (symbolBytes == 2) v128.store(at, i16x8.add(symbols, i16x8.splat(1)));
    else v128.store(at, i32x4.add(symbols, i32x4.splat(1)));
  }
  for (; at < end; at += symbolBytes) storePacked(at, (load<u64>(at) + 1) & maskOf(symbolBytes), symbolBytes);
}

/** How many of `count` symbols are left without the zeros at their end. */
export function trimZeros(at: usize, count: usize, symbolBytes: usize): usize {
  while (count > 0 && loadPacked(at + (count - 1) * symbolBytes, symbolBytes) == 0) count--;
  return count;
}

/** Both are positions in the text, or 0. */
@unmanaged
class Search {
  /** The last descent: S*, if the next change of symbol is a rise. */
  candidate: f64 = 0;
  found: f64 = 0;
}

/**
 * Goes on looking for the last S* position up to `limit`, or else the first after it, in `length`
 * symbols of which the first has the position `first`. Returns whether `found` is final.
 */
export function findStar(
  search: Search,
  text: usize,
  length: usize,
  bytes: usize,
  first: f64,
  limit: f64,
): bool {
  let previous = loadPacked(text, bytes);
  for (let i: usize = 1; i < length; i++) {
    const symbol = loadPacked(text + i * bytes, bytes);
    if (symbol < previous) {
      search.candidate = first + f64(i);
      if (search.candidate > limit && search.found > 0) return true;
    } else if (symbol > previous && search.candidate > 0) {
      search.found = search.candidate;
      if (search.found > limit) return true;
    }
    previous = symbol;
  }
  return false;
}
