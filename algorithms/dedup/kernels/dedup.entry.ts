// The loops of repeated-windows.ts and crossing-windows.ts.
import { cursorAt, Reader, Writer } from '../../../io/kernels/cursor';
import { ensure, get32, get64, set32 } from '../../../io/kernels/memory';

const NONE: u64 = u64.MAX_VALUE;

function setBit(bitmap: usize, bit: usize): void {
  const at = bitmap + (bit >> 3);
  store<u8>(at, load<u8>(at) | (u8(1) << u8(bit & 7)));
}

/** A walk over the ranks that goes on from one call to the next. */
@unmanaged
class Scan {
  minLength: u64;
  textLength: u64;
  /** The segments that have a writer in this round. */
  firstSegment: u64;
  segments: u64;
  segmentBits: u64;
  /** The least position so far in the current group, or NONE. */
  least: u64;
  /** The rest of the current word of `crossing`, under a leading one. */
  crossingBits: u64;
  sa: Reader;
  lcp: Reader;
  /** A bit per rank, in 32-bit words; 0 if no rank is left out. */
  crossing: usize;
  writers: usize;
  width: usize;
  removeAll: bool;
  /** Whether a group has begun in this task's ranks. */
  begun: bool;
  leastIsMarked: bool;

  @inline mark(position: u64): void {
    const segment = (position >> this.segmentBits) - this.firstSegment;
    if (segment >= this.segments) return;
    const offset = position & ((u64(1) << this.segmentBits) - 1);
    cursorAt<Writer>(this.writers, <usize>segment).write(offset, <usize>((this.segmentBits + 7) >> 3));
  }

  @inline nextCrosses(): bool {
    if (this.crossing == 0) return false;
    let bits = this.crossingBits;
    if (bits == 1) bits = changetype<Reader>(this.crossing).read(4) | (u64(1) << 32);
    this.crossingBits = bits >> 1;
    return (bits & 1) != 0;
  }
}

export function scanBytes(): usize {
  return offsetof<Scan>();
}

export function startScan(
  scan: Scan,
  sa: Reader,
  lcp: Reader,
  crossing: usize,
  width: usize,
  textLength: f64,
  minLength: f64,
  removeAll: bool,
): void {
  scan.sa = sa;
  scan.lcp = lcp;
  scan.crossing = crossing;
  scan.crossingBits = 1;
  scan.width = width;
  scan.textLength = <u64>textLength;
  scan.minLength = <u64>minLength;
  scan.removeAll = removeAll;
  scan.begun = false;
}

export function aimScan(
  scan: Scan,
  writers: usize,
  firstSegment: f64,
  segments: f64,
  segmentBits: u32,
): void {
  scan.writers = writers;
  scan.firstSegment = <u64>firstSegment;
  scan.segments = <u64>segments;
  scan.segmentBits = segmentBits;
}

/**
 * Takes `count` ranks. With `finishing` they are the next task's, and serve only to end the last group.
 * Returns 1 to go on, 0 once that group has ended, and -1 for an entry that is no position.
 */
export function scanRanks(scan: Scan, count: u32, finishing: bool): i32 {
  if (finishing && !scan.begun) return 0;
  const sa = scan.sa;
  const lcp = scan.lcp;
  const width = scan.width;
  const minLength = scan.minLength;
  const textLength = scan.textLength;
  for (; count > 0; count--) {
    const position = sa.read(width);
    if (position >= textLength) return -1;
    const crosses = scan.nextCrosses();
    if (lcp.read(width) < minLength) {
      if (finishing) return 0;
      scan.begun = true;
      scan.least = crosses ? NONE : position;
      scan.leastIsMarked = false;
    } else if (scan.begun && !crosses) {
      const least = scan.least;
      if (least == NONE) scan.least = position;
      else if (scan.removeAll) {
        if (!scan.leastIsMarked) scan.mark(least);
        scan.leastIsMarked = true;
        scan.mark(position);
      } else {
        scan.least = select<u64>(least, position, least < position);
        scan.mark(select<u64>(position, least, least < position));
      }
    }
  }
  return 1;
}

export function setBits(offsets: Reader, offsetBytes: usize, bitmap: usize): void {
  while (offsets.more()) setBit(bitmap, <usize>offsets.take(offsetBytes));
}

// `starts` has the starts of `count` documents and of what follows them. Their positions are cut into
// at most `count` buckets of one size, and `directory` has the document in which each bucket begins.

function bucketBits(starts: usize, count: u32): u64 {
  return 64 - clz((get64(starts, count) - get64(starts, 0)) / count);
}

export function indexDocuments(starts: usize, count: u32, directory: usize): void {
  const bits = bucketBits(starts, count);
  let document: u32 = 0;
  for (let bucket: u32 = 0; bucket <= count; bucket++) {
    const position = get64(starts, 0) + (u64(bucket) << bits);
    while (document < count - 1 && get64(starts, document + 1) <= position) document++;
    set32(directory, bucket, document);
  }
}

/** Sets the bit of each of `ranks` ranks whose window starts in one of the documents and leaves it. */
export function flagCrossing(
  sa: Reader,
  width: usize,
  ranks: u32,
  bitmap: usize,
  minLength: f64,
  starts: usize,
  count: u32,
  directory: usize,
): void {
  const first = get64(starts, 0);
  const reach = get64(starts, count) - first;
  const bits = bucketBits(starts, count);
  const length = <u64>minLength;
  for (let rank: u32 = 0; rank < ranks; rank++) {
    const position = sa.read(width);
    if (position - first >= reach) continue;
    const bucket = <usize>((position - first) >> bits);
    ensure(bucket < count);
    let low = get32(directory, bucket);
    let high = get32(directory, bucket + 1);
    while (low < high) {
      const middle = (low + high) >> 1;
      const later = get64(starts, middle + 1) <= position;
      low = select<u32>(middle + 1, low, later);
      high = select<u32>(high, middle, later);
    }
    if (position + length >= get64(starts, low + 1)) setBit(bitmap, rank);
  }
}
