// SA-IS in RAM (Nong, Zhang and Chan, "Linear Suffix Array Construction by Almost Pure
// Induced-Sorting"). The reduced text and its suffix array share the space of the result.
import { commonBytes, get32, set32 } from '../../io/kernels/memory';
import { cursorsAtTails, findBuckets, FLAG, induceL, induceS, putAtTail, symbolAt } from './induce';
import { isStar, listStars, markStars, nextStar } from './stars';

/** Names the `count` sorted S*-substrings at the front of `sa`, into a text at its back. */
function nameSubstrings<Symbol>(text: usize, sa: usize, length: usize, count: usize, bitmap: usize): usize {
  memory.fill(sa + (count << 2), 0, (length - count) << 2);
  let names: usize = 0;
  let previous: usize = 0;
  let previousBytes: usize = 0;
  for (let i: usize = 0; i < count; i++) {
    const p = get32(sa, i);
    const end = nextStar(bitmap, length, p);
    const at = text + p * sizeof<Symbol>();
    // The substring that holds the sentinel equals no other.
    const bytes = end == length ? 0 : (end - p + 1) * sizeof<Symbol>();
    if (bytes == 0 || bytes != previousBytes || commonBytes(at, previous, bytes) != bytes) names++;
    previous = at;
    previousBytes = bytes;
    // S* positions are at least two apart.
    set32(sa, count + (p >> 1), names);
  }
  for (let from = length, to = length; from > count;) {
    const name = get32(sa, --from);
    if (name != 0) set32(sa, --to, name - 1);
  }
  return names;
}

/**
 * `starts` has 8 bytes for each of `max(alphabet, length / 2) + 1` buckets, and `bitmap` has
 * `length / 4 + 512` bytes for all levels together. Each level notes its length and alphabet in `trace`.
 */
export function sais<Symbol>(
  text: usize,
  sa: usize,
  length: usize,
  alphabet: usize,
  starts: usize,
  bitmap: usize,
  trace: usize,
): void {
  set32(trace, 0, length);
  set32(trace, 1, alphabet);
  const count = markStars(text, length, sizeof<Symbol>(), bitmap);
  const reduced = sa + ((length - count) << 2);
  findBuckets<Symbol>(text, length, alphabet, starts);

  if (count > 0) {
    memory.fill(sa, 0, length << 2);
    const tails = cursorsAtTails(starts, alphabet);
    for (let p = nextStar(bitmap, length, 0); p < length; p = nextStar(bitmap, length, p)) {
      putAtTail(sa, tails, symbolAt<Symbol>(text, p), p);
    }
    induceL<Symbol>(text, sa, length, starts, alphabet, true);
    induceS<Symbol>(text, sa, length, starts, alphabet);
    for (let i: usize = 0, found: usize = 0; i < length; i++) {
      const p = get32(sa, i) & ~FLAG;
      set32(sa, found, p);
      found += usize(isStar(bitmap, p));
    }

    const names = nameSubstrings<Symbol>(text, sa, length, count, bitmap);
    if (names < count) {
      sais<u32>(reduced, sa, count, names, starts, bitmap + (((length >> 6) + 1) << 3), trace + 8);
      findBuckets<Symbol>(text, length, alphabet, starts);
    } else {
      for (let i: usize = 0; i < count; i++) set32(sa, get32(reduced, i), i);
    }
    listStars(bitmap, length, reduced);
    for (let i: usize = 0; i < count; i++) set32(sa, i, get32(reduced, get32(sa, i)));
  }

  memory.fill(sa + (count << 2), 0, (length - count) << 2);
  const tails = cursorsAtTails(starts, alphabet);
  for (let i = count; i-- > 0;) {
    const p = get32(sa, i);
    set32(sa, i, 0);
    putAtTail(sa, tails, symbolAt<Symbol>(text, p), p);
  }
  induceL<Symbol>(text, sa, length, starts, alphabet, true);
  induceS<Symbol>(text, sa, length, starts, alphabet);
  for (let i: usize = 0; i < length; i++) set32(sa, i, get32(sa, i) & ~FLAG);
}
