// See ../merge.ts and ../name.ts.
import { VALUE_SHIFT } from '../../../../io/kernels/block-word';
import { MAX_VARINT_BYTES, Reader, Writer } from '../../../../io/kernels/cursor';
import { call } from '../../../../io/kernels/host';
import { commonBytes, copySpilling, get64, loadPacked, maskOf } from '../../../../io/kernels/memory';
import { Merger } from '../../../../io/kernels/merger';
import { compareBytes, compareEnds, keyOf, RECORD_EXTRA } from './substring';

export { RECORD_EXTRA } from './substring';

const GOES_ON: u64 = 1;

@unmanaged
class SubstringOrder {
  /** Of the record that `high` saw last. */
  head: u64 = 0;
  /** How many names occur once. With `flagBits` of 1, a name is doubled, plus 1 for those. */
  uniques: f64 = 0;
  flagBits: u32 = 0;
  inlineBytes: usize;
  symbolBytes: usize;
  /** The host's comparison of two ranges of the text. */
  compareText: u32;
  /** Two readers to parse records with, which leaves the runs' own where they are. */
  left: Reader;
  right: Reader;
  /** Room for a copy of one record. */
  copy: usize;

  @inline high(run: Reader): u64 {
    this.head = SubstringOrder.open(this.left, run.at);
    return keyOf(this.left.at, this.head, 0);
  }

  /** Seven more bytes, and then what `compareEnds` would say if the substring ends within them. */
  @inline low(_run: Reader): u64 {
    const bytes = this.head >> 1;
    const end = select<u64>(GOES_ON, (255 - bytes) & ((this.head & 1) - 1), bytes > 15);
    return (keyOf(this.left.at, this.head, 8) & ~u64(255)) | end;
  }

  @inline mayDiffer(low: u64): bool {
    return (low & 255) == GOES_ON;
  }

  @inline precedes(a: Reader, b: Reader): bool {
    return this.compare(a.at, b.at) < 0;
  }

  @inline compare(a: usize, b: usize): i32 {
    const leftHead = SubstringOrder.open(this.left, a);
    const rightHead = SubstringOrder.open(this.right, b);
    const left = this.left.at;
    const right = this.right.at;
    const shared = min(leftHead, rightHead) >> 1;
    const inline = this.inlineBytes;
    let order = compareBytes(left, right, usize(min<u64>(shared, inline)));
    if (order == 0 && shared > inline) {
      const symbols = f64(shared / this.symbolBytes);
      order = i32(
        call(this.compareText, f64(load<u64>(left + inline)), f64(load<u64>(right + inline)), symbols),
      );
    }
    return order != 0 ? order : compareEnds(leftHead, rightHead);
  }

  /** Moves a run past its record, and returns that record's number of occurrences. */
  @inline skip(run: Reader): u64 {
    const bytes = run.takeVarint() >> 1;
    run.at += bytes > this.inlineBytes ? this.inlineBytes + 8 : usize(bytes);
    return run.takeVarint();
  }

  @inline private static open(parser: Reader, record: usize): u64 {
    parser.at = record;
    return parser.takeVarint();
  }
}

export function startNaming(
  merger: Merger<SubstringOrder>,
  order: SubstringOrder,
  runs: usize,
  count: usize,
): void {
  order.left.limit = order.right.limit = usize.MAX_VALUE;
  merger.start(order, runs, count);
}

/** How many of the `bytes` bytes at `from` are surely whole records. */
export function wholeRecords(order: SubstringOrder, from: usize, bytes: usize): usize {
  const parser = order.right;
  parser.limit = usize.MAX_VALUE;
  let whole = from;
  while (from + bytes - whole >= order.inlineBytes + RECORD_EXTRA) {
    parser.at = whole;
    order.skip(parser);
    whole = parser.at;
  }
  return whole - from;
}

export function hasMore(merger: Merger<SubstringOrder>): bool {
  return merger.more();
}

/** Gives out up to `batch` names from `firstName` on, and returns the next one. */
export function giveNames(
  merger: Merger<SubstringOrder>,
  firstName: f64,
  batch: u32,
  names: Writer,
  seedBuckets: Writer,
): f64 {
  const order = merger.order;
  const symbolShift = u64(64 - 8 * order.symbolBytes);
  const nameShift = VALUE_SHIFT + order.flagBits;
  let uniques: u32 = 0;
  let name = u64(firstName);
  let seeds: u64 = 0;
  for (const stop = name + batch; name < stop && merger.more();) {
    const high = merger.high;
    const low = merger.low;
    const isWhole = !order.mayDiffer(low);
    const before = seeds;
    do {
      const run = merger.least();
      const record = run.at;
      seeds += order.skip(run);
      // The replay may refill the run's buffer.
      if (!isWhole) copySpilling(order.copy, record, run.at - record);
      names.write((name << nameShift) | merger.winner, 8);
      merger.replay();
    } while (
      ((merger.high ^ high) | (merger.low ^ low)) == 0 &&
      (isWhole || order.compare(order.copy, merger.least().at) == 0)
    );

    const isUnique = u32(seeds - before == 1) & order.flagBits;
    store<u64>(names.at - 8, load<u64>(names.at - 8) | (u64(isUnique) << VALUE_SHIFT));
    uniques += isUnique;

    if (++name < stop && merger.more() && (merger.high ^ high) >> symbolShift == 0) continue;
    seedBuckets.reserve(order.symbolBytes + MAX_VARINT_BYTES);
    seedBuckets.put(high >> symbolShift, order.symbolBytes);
    seedBuckets.putVarint(seeds);
    seeds = 0;
  }
  order.uniques += uniques;
  return f64(name);
}

/** The sign of the order of two ranges of little-endian symbols. */
export function compareSymbols(a: usize, b: usize, count: usize, symbolBytes: usize): i32 {
  const common = commonBytes(a, b, count * symbolBytes) / symbolBytes;
  if (common == count) return 0;
  const at = common * symbolBytes;
  return loadPacked(a + at, symbolBytes) < loadPacked(b + at, symbolBytes) ? -1 : 1;
}

/** The names in [at, end) count from `first`, and have their flags. Returns where the table goes on. */
export function loadNames(at: usize, end: usize, nameBytes: usize, first: f64, table: usize): usize {
  const offset = 2 * u64(first);
  for (; at < end; at += nameBytes, table += 8) store<u64>(table, offset + loadPacked(at, nameBytes));
  return table;
}

/** Writes the table's entry for each of the `count` local names at `from`. */
export function translate(
  from: usize,
  count: usize,
  localBytes: usize,
  table: usize,
  to: usize,
  bytes: usize,
): void {
  const mask = u32(maskOf(localBytes));
  for (const end = to + count * bytes; to < end; from += localBytes, to += bytes)
    store<u64>(to, get64(table, load<u32>(from) & mask) >> 1);
}
