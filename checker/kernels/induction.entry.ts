// One pass of ../exact/induction.ts. An item is a position, what is left of its first symbol, and a
// value: the LCP value that induction gives it, or 0 where the item before it has another symbol.
import { cursorAt, MAX_VARINT_BYTES, Reader, Writer } from '../../io/kernels/cursor';
import { get64, maskOf, set64 } from '../../io/kernels/memory';
import { Entries } from './entries';
import { Findings, Kind } from './findings';
import { SegmentCursors } from './lookups';
import { Minima, NO_DIGIT } from './minima';

export { MINIMA_BYTES } from './minima';

/** Where a pass puts its items, by the lowest byte of the symbol. */
@unmanaged
class Buckets {
  /** Null without an LCP array. */
  minima: Minima = changetype<Minima>(0);
  /** 256 cursors: writers, or else readers of the SA, which 256 readers of the LCP array follow. */
  table: usize;
  positionBytes: usize;
  /** For writers: the bytes of a symbol that later passes need. */
  restBytes: usize = 0;
  lcpBytes: usize = 0;
  /** For readers: each bucket's first LCP value plus 1, and the value induced for it. Else null. */
  heads: usize = 0;
  findings: Findings;
  isStringSet: bool = 0;

  @inline get hasLcps(): bool {
    return changetype<usize>(this.minima) != 0;
  }

  @inline place(symbol: u64, position: u64, value: u64): bool {
    const digit = (<usize>symbol) & 255;
    const least = this.hasLcps ? this.minima.next(digit, value) : 0;
    if (this.heads) return this.compare(digit, position, least);
    const bucket = cursorAt<Writer>(this.table, digit);
    bucket.reserve(this.restBytes + this.positionBytes + MAX_VARINT_BYTES);
    bucket.put(symbol >> 8, this.restBytes);
    bucket.put(position, this.positionBytes);
    if (this.hasLcps) bucket.putVarint(least);
    return true;
  }

  /** Findings are at the digit, with the position induced, the entry found, and the value induced. */
  @inline private compare(digit: usize, position: u64, least: u64): bool {
    const positions = cursorAt<Reader>(this.table, digit);
    if (!positions.more()) return this.findings.raise(Kind.Duplicate, digit, position);
    const found = positions.take(this.positionBytes);
    if (found != position) return this.findings.raise(Kind.Order, digit, position, found);
    if (!this.hasLcps) return true;
    const lcp = cursorAt<Reader>(this.table, 256 + digit).read(this.lcpBytes);
    if (get64(this.heads, 2 * digit) != 0) {
      return lcp == least || this.findings.raise(Kind.Lcp, digit, position, lcp, least);
    }
    // The range behind this value may begin in an earlier slice, so the host judges it.
    set64(this.heads, 2 * digit, min(lcp, u64.MAX_VALUE - 1) + 1);
    set64(this.heads, 2 * digit + 1, least);
    return true;
  }
}

export function startMinima(minima: Minima, carried: usize): void {
  minima.start(carried);
}

export function finishMinima(minima: Minima): void {
  minima.finish();
}

/** The empty suffix comes before all others, and induces the text's last position. */
export function induceLast(buckets: Buckets, symbol: f64, length: f64): bool {
  return buckets.place(<u64>symbol, <u64>length - 1, 0);
}

export function induceFromEntries(
  buckets: Buckets,
  entries: Entries,
  preceding: SegmentCursors,
  symbolBytes: usize,
  textLength: f64,
): bool {
  const length = <u64>textLength;
  const separator = maskOf(buckets.isStringSet ? symbolBytes : 8);
  for (let rank = entries.from, past = entries.to; rank < past; rank++) {
    const position = entries.nextPosition();
    const value = buckets.hasLcps ? min(entries.nextLcp(), length) + 1 : 0;
    if (position - 1 < length - 1) {
      const symbol = preceding.answerFor(position - 1).take(symbolBytes);
      if (symbol != separator) {
        if (!buckets.place(symbol, position - 1, value)) return false;
        continue;
      }
    } else if (position != 0) return buckets.findings.raise(Kind.Range, rank, position);
    if (buckets.hasLcps) buckets.minima.next(NO_DIGIT, value);
  }
  return true;
}

export function induceFromItems(
  buckets: Buckets,
  items: Reader,
  symbolBytes: usize,
  positionBytes: usize,
): bool {
  while (items.at != items.limit) {
    const symbol = symbolBytes ? items.take(symbolBytes) : 0;
    const position = items.take(positionBytes);
    if (!buckets.place(symbol, position, buckets.hasLcps ? items.takeVarint() : 0)) return false;
  }
  return true;
}
