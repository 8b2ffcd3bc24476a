// What every step needs of a block: see ../blocks.ts, ../block-stars.ts, ../ranks.ts and ../window.ts.
import { Writer } from '../../../../io/kernels/cursor';
import { loadPacked } from '../../../../io/kernels/memory';
import { KEY_BYTES, Window } from './window';

export { compactAlphabet } from '../../../kernels/compact';
export { listStars, markStars } from '../../../kernels/stars';
export { KEY_BYTES, PREFIX_BYTES, runLength } from './window';

export function writeKey(window: Window, offset: usize, out: Writer): void {
  out.reserve(KEY_BYTES);
  window.writeKey(offset, out.at);
  out.at += KEY_BYTES;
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
