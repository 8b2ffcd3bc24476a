// See pairs.ts. An entry's route is a code, and then a varint if the code is odd: the length that
// is known without comparing. Half the code is 0 if that is all, else 1 + the pair's bucket.
import { cursorAt, MAX_VARINT_BYTES, Reader, Writer } from '../../../io/kernels/cursor';
import { maskOf } from '../../../io/kernels/memory';
import { matchInMemory, matchInText, matchStep, TextWindow } from './window';

// Each batch goes through several short loops. The first has no branch and stores to known places,
// so its cache misses overlap. `notes` has 32 bytes for each entry of a batch (NOTES_BYTES).
const BATCH: usize = 256;
// A shorter bound saves less than it costs to store.
const LEAST_USEFUL_BOUND: i64 = 32;

@unmanaged
class Note {
  /** The length of the match, as far as it is known. */
  known: u64;
  pair: u64;
  /** 1 + the bucket, or 0 if nothing is left to compare. */
  bucket: u32;
}

function noteAt(notes: usize, index: usize): Note {
  return changetype<Note>(notes + (index << 5));
}

/** Returns the bytes written, or -1 if the entries prove to be out of order. */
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
  notes: usize,
): i32 {
  const pairBytes = usize((2 * offsetBits + 7) >> 3);
  const entryMask = maskOf(width);
  const reachMask = maskOf(reachBytes);
  let written = count * codeBytes;
  for (let first: usize = 0; first < count; first += BATCH, entries += BATCH * width) {
    const size = min(count - first, BATCH);
    for (let i: usize = 0; i < size; i++) {
      const position = load<u64>(entries + i * width) & entryMask;
      const slot = reaches + usize(position >> intervalShift) * reachBytes;
      const reach = load<u64>(slot) & reachMask;
      const useful = u64(0) - u64(i64(reach - position) >= LEAST_USEFUL_BOUND);
      noteAt(notes, i).known = (reach - position) & useful;
      noteAt(notes, i).bucket = u32(useful) & u32(reach == (load<u64>(slot + reachBytes) & reachMask));
    }

    for (let i: usize = 0; i < size; i++) {
      const note = noteAt(notes, i);
      const position = load<u64>(entries + i * width) & entryMask;
      const swap = (position ^ previous) & (u64(0) - u64(position < previous));
      const high = (position ^ swap) + note.known;
      const low = (previous ^ swap) + note.known;
      if (high > length || high == low) return -1;
      previous = position;
      const row = high / segmentLength;
      const column = low / segmentLength;
      const isOpen = (note.bucket ^ 1) & u32(high < length);
      note.pair = ((high - row * segmentLength) << offsetBits) | (low - column * segmentLength);
      note.bucket = u32(((row * (row + 1)) >> 1) + column + 1) * isOpen;
    }

    for (let i: usize = 0; i < size; i++) {
      const note = noteAt(notes, i);
      if (note.bucket == 0) continue;
      cursorAt<Writer>(buckets, note.bucket - 1).write(note.pair, pairBytes);
      written += pairBytes;
    }

    for (let i: usize = 0; i < size; i++) {
      const note = noteAt(notes, i);
      route.reserve(codeBytes + MAX_VARINT_BYTES);
      route.put((note.bucket << 1) | u32(note.known != 0), codeBytes);
      if (note.known == 0) continue;
      written -= route.at;
      route.putVarint(note.known);
      written += route.at;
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
  notes: u64;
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
  const notes = usize(comparer.notes);
  for (let first = pairs, end = pairs + bytes; first < end; first += BATCH * pairBytes) {
    const size = min(BATCH, (end - first) / pairBytes);
    for (let i: usize = 0; i < size; i++) {
      const pair = load<u64>(first + i * pairBytes);
      const a = rowBase + (usize((pair >> offsetBits) & mask) << symbolShift);
      const b = columnBase + (usize(pair & mask) << symbolShift);
      noteAt(notes, i).known = matchStep(a, b);
    }

    for (let i: usize = 0; i < size; i++) {
      const pair = load<u64>(first + i * pairBytes);
      const a = usize((pair >> offsetBits) & mask) << symbolShift;
      const b = usize(pair & mask) << symbolShift;
      const room = min(rowBytes - a, columnBytes - b);
      let matched = noteAt(notes, i).known;
      if (matched >= u64(min(room, 32))) {
        matched = matchLong(comparer, row, rowBase + a, column, columnBase + b, room);
      }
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
