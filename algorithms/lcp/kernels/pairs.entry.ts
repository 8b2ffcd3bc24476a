// Takes each suffix with the one before it, on the way to their bucket (distribute.ts) and back (collect.ts).
import { cursorAt, MAX_VARINT_BYTES, Reader, Writer } from '../../../io/kernels/cursor';
import { maskOf } from '../../../io/kernels/memory';

/** The most entries in one call. */
export const BATCH: usize = 256;
// A store to a place that depends on the entry holds up the loads after it, so few are made for counting.
const COUNTING_STEP: usize = 8;
// Positions have no more bits than this, and segments 16.
const INVERSE_BITS: u64 = 47;

/** What a segment means for a pair whose higher position lies in it. */
@unmanaged
class Segment {
  /** About how many such pairs there were. */
  pairs: u64 = 0;
  /** Where it starts in its row. */
  offset: u32;
  /** The bucket that it shares with the first segment. */
  bucket: u32;
}

@unmanaged
class Pair {
  /** The higher position within its row, above the lower within its segment. */
  offsets: u64;
  bucket: u32;
  /** That of the higher position. */
  segment: u16;
  /** 1 if the suffix that is listed first has the higher position. */
  higherIsFirst: u16;
}

@unmanaged
class Pairing {
  textLength: u64;
  segmentLength: u64;
  segmentBits: u64;
  /** The suffix before the next entry. Before rank 0 it is the empty one. */
  previous: u64;
  /** From one segment's bucket to the next one's. */
  bucketStep: u32;
  entryBytes: usize;
  segments: usize;
  /** Room for a batch. */
  pairs: usize;

  @inline pair(index: usize): Pair {
    return changetype<Pair>(this.pairs + index * offsetof<Pair>());
  }
}

/** A position's segment, above its offset there. A division would take several times as long. */
function placeOf(position: u64, segmentLength: u64, inverse: u64): u64 {
  const segment = (position * inverse) >> INVERSE_BITS;
  const offset = position - segment * segmentLength;
  // The estimate is right, or one too low.
  return (segment << 32) + offset + select<u64>((u64(1) << 32) - segmentLength, 0, offset >= segmentLength);
}

/** Fills the batch. Returns how many entries were in range and unlike the one before. */
export function pairUp(pairing: Pairing, entries: usize, count: usize): usize {
  const segmentLength = pairing.segmentLength;
  const inverse = (u64(1) << INVERSE_BITS) / segmentLength;
  const width = pairing.entryBytes;
  const mask = maskOf(width);
  const length = pairing.textLength;
  const first = pairing.pairs;
  const end = first + count * offsetof<Pair>();
  let previous = placeOf(pairing.previous, segmentLength, inverse);
  // Two loops, as one would run out of registers.
  for (let at = first; at < end; at += offsetof<Pair>(), entries += width) {
    const position = load<u64>(entries) & mask;
    if (position >= length) return (at - first) / offsetof<Pair>();
    changetype<Pair>(at).offsets = placeOf(position, segmentLength, inverse);
  }
  pairing.previous = load<u64>(entries - width) & mask;
  const bits = pairing.segmentBits;
  const step = pairing.bucketStep;
  const segments = pairing.segments;
  for (let at = first; at < end; at += offsetof<Pair>()) {
    const pair = changetype<Pair>(at);
    const own = pair.offsets;
    if (own == previous) return (at - first) / offsetof<Pair>();
    // Either order is as likely, so a branch would be mispredicted.
    const higherIsFirst = (own - previous) >> 63;
    const swap = (own ^ previous) & (u64(0) - higherIsFirst);
    const high = own ^ swap;
    const low = previous ^ swap;
    const segment = changetype<Segment>(segments + usize(high >> 32) * offsetof<Segment>());
    pair.offsets = (u64(u32(high) + segment.offset) << bits) | u64(u32(low));
    pair.bucket = segment.bucket + u32(low >> 32) * step;
    pair.segment = u16(high >> 32);
    pair.higherIsFirst = u16(higherIsFirst);
    previous = own;
  }
  return count;
}

/** Writes those of the batch whose buckets lie in [from, to). `writers` starts at `from`. */
export function distribute(
  pairing: Pairing,
  count: usize,
  from: u32,
  to: u32,
  writers: usize,
  pairBytes: usize,
): void {
  for (let i: usize = 0; i < count; i += COUNTING_STEP) {
    changetype<Segment>(pairing.segments + pairing.pair(i).segment * offsetof<Segment>()).pairs += u64(
      min(COUNTING_STEP, count - i),
    );
  }
  const first = pairing.pairs;
  let kept = first;
  for (let at = first, end = first + count * offsetof<Pair>(); at < end; at += offsetof<Pair>()) {
    const bucket = changetype<Pair>(at).bucket - from;
    changetype<Pair>(kept).offsets = changetype<Pair>(at).offsets;
    changetype<Pair>(kept).bucket = bucket;
    kept += usize(bucket < to - from) * offsetof<Pair>();
  }
  for (let at = first; at < kept; at += offsetof<Pair>()) {
    const pair = changetype<Pair>(at);
    cursorAt<Writer>(writers, pair.bucket).write(pair.offsets, pairBytes);
  }
}

/** Writes the batch's values, as varints if `width` is 0. Returns how many pairs were in the right order. */
export function collect(pairing: Pairing, count: usize, matches: usize, output: Writer, width: usize): usize {
  for (let i: usize = 0; i < count; i++) {
    const pair = pairing.pair(i);
    const bucket = cursorAt<Reader>(matches, pair.bucket);
    bucket.next();
    const match = bucket.takeVarint();
    if ((u32(match) & 1) != pair.higherIsFirst) return i;
    output.reserve(MAX_VARINT_BYTES);
    if (width) output.put(match >> 1, width);
    else output.putVarint(match >> 1);
  }
  return count;
}
