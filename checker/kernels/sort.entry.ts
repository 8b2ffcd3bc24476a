// The three scans of ../sort/sort.ts. Ranks and positions take `bytes` bytes each.
import { Reader, Writer } from '../../io/kernels/cursor';
import { Entries } from './entries';
import { Findings, Kind } from './findings';

/** Writes (position, rank). */
export function pairWithRanks(
  entries: Entries,
  pairs: Writer,
  length: f64,
  bytes: usize,
  findings: Findings,
): void {
  for (let rank = entries.from; rank < entries.to; rank++) {
    const position = entries.nextPosition();
    if (position >= <u64>length && !findings.raise(Kind.Range, rank, position)) return;
    pairs.reserve(2 * bytes);
    pairs.put(position, bytes);
    pairs.put(rank, bytes);
  }
}

/** The last pair that was read. */
@unmanaged
class Link {
  position: u64;
  rank: u64;
}

/**
 * From pairs in the text's order, writes (rank, symbol, 1 + the next position's rank, or else 0) for what `text`
 * has buffered. With n entries in the text's range, any that is missing shows as another that stands twice.
 */
export function linkRanks(
  last: Link,
  pairs: Reader,
  text: Reader,
  triples: Writer,
  bytes: usize,
  symbolBytes: usize,
  findings: Findings,
): void {
  while (text.at != text.limit) {
    const isLast = !pairs.more();
    const position = isLast ? last.position + 1 : pairs.take(bytes);
    const rank = isLast ? u64.MAX_VALUE : pairs.take(bytes);
    if (position == last.position && !findings.raise(Kind.Duplicate, position, last.rank, rank)) return;
    triples.reserve(2 * bytes + symbolBytes);
    triples.put(last.rank, bytes);
    triples.put(text.take(symbolBytes), symbolBytes);
    triples.put(rank + 1, bytes);
    last.position = position;
    last.rank = rank;
  }
}

/** The last triple that was read. */
@unmanaged
class Key {
  symbol: u64 = 0;
  next: u64 = 0;
}

/** Reads up to `count` triples, and says whether to go on. A finding holds whether the symbols are equal. */
export function compareKeys(
  last: Key,
  triples: Reader,
  count: u32,
  bytes: usize,
  symbolBytes: usize,
  findings: Findings,
): bool {
  for (; count > 0; count--) {
    if (!triples.more()) return false;
    const rank = triples.take(bytes);
    const symbol = triples.take(symbolBytes);
    const next = triples.take(bytes);
    const falls = symbol < last.symbol || (symbol == last.symbol && next < last.next);
    if (falls && !findings.raise(Kind.Order, rank, u64(symbol == last.symbol))) return false;
    last.symbol = symbol;
    last.next = next;
  }
  return true;
}
