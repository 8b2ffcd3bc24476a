// The ranges of a query that occur in a corpus, and no longer do if they grow on either side.
//
// Invariant: the next maximal match of `minLength` or more starts at `start` or later, and ends at `end` or later.
// Cost: both only move forwards, by galloping. So a symbol of the query costs about one search at each of
// them where matches are short, and a long match costs about 2 log2 of its length.
import { gallop } from './gallop.js';
import type { Span } from './text.js';

/** In the order of their starts, which is that of their ends. `occurs` is asked of no empty range. */
export function* maximalMatches(
  length: number,
  minLength: number,
  occurs: (start: number, end: number) => boolean,
): Generator<Span> {
  for (let start = 0, end = minLength; end <= length; end = Math.max(end, start + minLength)) {
    // What starts earlier does not reach `end`, so this start cannot grow to the left.
    start = gallop(start, end, (from) => occurs(from, end));
    if (end - start < minLength) continue;
    end = gallop(end + 1, length + 1, (to) => !occurs(start, to));
    yield { start: start++, end: end - 1 };
  }
}
