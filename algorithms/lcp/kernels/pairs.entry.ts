// See pairs.ts. An entry's route is a code, and then a varint if the code is odd: the length that
// is known without comparing. Half the code is 0 if that is all, else 1 + the pair's bucket.
import { cursorAt, MAX_VARINT_BYTES, Reader, Writer } from '../../../io/kernels/cursor';
import { maskOf } from '../../../io/kernels/memory';
import { matchInMemory, matchInText, matchStep, TextWindow } from './window';

// WebAssembly has no prefetch. A loop of bare loads ahead of the work lets the misses overlap.
const BATCH: usize = 128;
// A shorter bound saves less than it costs to store.
const LEAST_USEFUL_BOUND: i64 = 32;

/** Returns the bytes written, or -1 - i if entry i proves to be out of order. */
export function deal(
  entries: usize,
  count: usize,
  width: usize,
  previous: u64,
  length: u64,
  reaches: usize,
  reachBytes: usize,
  intervalShift: u64,
  segmentLength: u64,
  offsetBits: u64,
  buckets: usize,
  route: Writer,
  codeBytes: usize,
): i32 {
  const pairBytes = usize((2 * offsetBits + 7) >> 3);
  const entryMask = maskOf(width);
  const reachMask = maskOf(reachBytes);
  let written = count * codeBytes;
  for (let first: usize = 0; first < count; first += BATCH) {
    const past = min(count, first + BATCH);
    let touched: u32 = 0;
    for (let i = first; i < past; i++) {
      touched |= load<u8>(
        reaches + usize((load<u64>(entries + i * width) & entryMask) >> intervalShift) * reachBytes,
      );
    }
    store<u32>(reaches - 4, touched);

    for (let i = first; i < past; i++) {
      const position = load<u64>(entries + i * width) & entryMask;
      const slot = reaches + usize(position >> intervalShift) * reachBytes;
      const reach = load<u64>(slot) & reachMask;
      let known: u64 = 0;
      let exact = false;
      if (i64(reach - position) >= LEAST_USEFUL_BOUND) {
        known = reach - position;
        exact = reach == (load<u64>(slot + reachBytes) & reachMask);
      }
      const low = min(position, previous) + known;
      const high = max(position, previous) + known;
      if (high > length || position == previous) return -1 - i32(i);
      previous = position;

      let code: u64 = 0;
      if (!exact && high < length) {
        const row = high / segmentLength;
        const column = low / segmentLength;
        const bucket = ((row * (row + 1)) >> 1) + column;
        const pair = ((high - row * segmentLength) << offsetBits) | (low - column * segmentLength);
        cursorAt<Writer>(buckets, usize(bucket)).write(pair, pairBytes);
        written += pairBytes;
        code = (bucket + 1) << 1;
      }
      route.reserve(codeBytes + MAX_VARINT_BYTES);
      route.put(code | u64(known != 0), codeBytes);
      if (known != 0) {
        written -= route.at;
        route.putVarint(known);
        written += route.at;
      }
    }
  }
  return i32(written);
}

/** A long match, by the byte positions at which it was looked up. */
@unmanaged
class Memo {
  high: u64;
  low: u64;
  bytes: u64;
}

/** What `compare` works with; pairs.ts fills it. All counts are of bytes. */
@unmanaged
class Comparer {
  textBytes: u64;
  /** A power of two. Matches that pass two multiples of it are remembered. */
  grid: u64;
  memoCount: u64;
  memos: u64;
  spillHigh: u64;
  spillLow: u64;
  touched: u64;
}

/**
 * The suffixes at the start of a long repeat all have to find the same mismatch. So matching stops
 * at a grid line, where they meet, and only the first of them goes on.
 */
function matchLong(
  comparer: Comparer,
  row: TextWindow,
  a: usize,
  column: TextWindow,
  b: usize,
  room: usize,
): u64 {
  const start = row.start + u64(a - row.base);
  const head = min(room, usize(2 * comparer.grid - (start & (comparer.grid - 1))));
  const near = matchInMemory(a, b, head);
  if (near < head) return u64(near);

  const high = start + u64(head);
  const low = column.start + u64(b - column.base + head);
  const hash = ((high * 0x9e3779b1 + low) * 0x9e3779b97f4a7c15) >> 32;
  const slot = usize((hash * comparer.memoCount) >> 32);
  const memo = changetype<Memo>(usize(comparer.memos) + slot * offsetof<Memo>());
  if (memo.high == high && memo.low == low) return u64(head) + memo.bytes;

  let bytes = u64(matchInMemory(a + head, b + head, room - head));
  if (bytes == u64(room - head)) {
    const spillHigh = changetype<TextWindow>(usize(comparer.spillHigh));
    const spillLow = changetype<TextWindow>(usize(comparer.spillLow));
    bytes += matchInText(spillHigh, high + bytes, spillLow, low + bytes, comparer.textBytes - high - bytes);
  }
  if (bytes >= memo.bytes) {
    memo.high = high;
    memo.low = low;
    memo.bytes = bytes;
  }
  return u64(head) + bytes;
}

/** Writes the length of each pair's match. */
export function compare(
  comparer: Comparer,
  pairs: usize,
  bytes: usize,
  offsetBits: u64,
  symbolShift: usize,
  row: TextWindow,
  column: TextWindow,
  output: Writer,
): void {
  const pairBytes = usize((2 * offsetBits + 7) >> 3);
  const mask = (u64(1) << offsetBits) - 1;
  const rowBase = row.base;
  const columnBase = column.base;
  const rowBytes = usize(row.end - row.start);
  const columnBytes = usize(column.end - column.start);
  for (let first = pairs, end = pairs + bytes; first < end; first += BATCH * pairBytes) {
    const past = min(end, first + BATCH * pairBytes);
    let touched: u32 = 0;
    for (let at = first; at < past; at += pairBytes) {
      const pair = load<u64>(at);
      const a = rowBase + (usize((pair >> offsetBits) & mask) << symbolShift);
      const b = columnBase + (usize(pair & mask) << symbolShift);
      touched |= u32(load<u8>(a)) | load<u8>(a, 31) | load<u8>(b) | load<u8>(b, 31);
    }
    comparer.touched = touched;

    for (let at = first; at < past; at += pairBytes) {
      const pair = load<u64>(at);
      const a = usize((pair >> offsetBits) & mask) << symbolShift;
      const b = usize(pair & mask) << symbolShift;
      const room = min(rowBytes - a, columnBytes - b);
      let matched = u64(matchStep(rowBase + a, columnBase + b));
      if (matched >= u64(min(room, 32)))
        matched = matchLong(comparer, row, rowBase + a, column, columnBase + b, room);
      output.reserve(MAX_VARINT_BYTES);
      output.putVarint(matched >> u64(symbolShift));
    }
  }
}

/** Follows the routes in one buffer. A `width` of 0 writes varints. */
export function collect(route: Reader, codeBytes: usize, matches: usize, output: Writer, width: usize): void {
  const mask = maskOf(codeBytes);
  while (route.at != route.limit) {
    const code = usize(load<u64>(route.at) & mask);
    route.at += codeBytes;
    let value = code & 1 ? route.takeVarint() : 0;
    if (code > 1) {
      const bucket = cursorAt<Reader>(matches, (code >> 1) - 1);
      bucket.next();
      value += bucket.takeVarint();
    }
    output.reserve(MAX_VARINT_BYTES);
    if (width) output.put(value, width);
    else output.putVarint(value);
  }
}
