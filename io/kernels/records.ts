// Records of a fixed size, ordered by the little-endian integer in their first bytes.
import { Reader } from './cursor';
import { bump32, copySpilling, countsToOffsets, get32, loadPacked } from './memory';
import { Merger } from './merger';

/** Touches nothing outside the target, by letting the last two moves overlap. */
function copyRecord(to: usize, from: usize, bytes: usize): void {
  if (bytes >= 8) {
    for (let i: usize = 0; i + 8 < bytes; i += 8) store<u64>(to + i, load<u64>(from + i));
    store<u64>(to + bytes - 8, load<u64>(from + bytes - 8));
  } else if (bytes >= 4) {
    store<u32>(to, load<u32>(from));
    store<u32>(to + bytes - 4, load<u32>(from + bytes - 4));
  } else {
    for (let i: usize = 0; i < bytes; i++) store<u8>(to + i, load<u8>(from + i));
  }
}

/** A digest holds so many bytes of a key beside a run's address. */
const DIGEST_KEY_BYTES: usize = 12;

/** Equal keys go by the addresses of their runs' readers, which lie in the runs' order. */
@unmanaged
export class RecordOrder {
  recordBytes: usize;
  keyBytes: usize;

  @inline high(run: Reader): u64 {
    const bytes = min<usize>(this.keyBytes, 8);
    return loadPacked(run.at + this.keyBytes - bytes, bytes);
  }

  @inline low(run: Reader): u64 {
    const rest = this.keyBytes - 8;
    if (this.keyBytes <= 8) return changetype<usize>(run);
    if (this.keyBytes <= DIGEST_KEY_BYTES) return (loadPacked(run.at, rest) << 32) | changetype<usize>(run);
    const bytes = min<usize>(rest, 8);
    return loadPacked(run.at + rest - bytes, bytes);
  }

  @inline mayDiffer(_low: u64): bool {
    return this.keyBytes > DIGEST_KEY_BYTES;
  }

  @inline precedes(a: Reader, b: Reader): bool {
    for (let rest = <isize>this.keyBytes - 16; rest > 0; rest -= 8) {
      const bytes = min(rest, 8);
      const left = loadPacked(a.at + rest - bytes, bytes);
      const right = loadPacked(b.at + rest - bytes, bytes);
      if (left != right) return left < right;
    }
    return changetype<usize>(a) < changetype<usize>(b);
  }
}

/** An LSD radix sort. Returns whichever of `data` and `spare` holds the result. */
export function sortRecords(
  order: RecordOrder,
  data: usize,
  bytes: usize,
  spare: usize,
  counts: usize,
): usize {
  const size = order.recordBytes;
  const keyBytes = order.keyBytes;
  memory.fill(counts, 0, keyBytes << 10);
  for (let at = data; at < data + bytes; at += size) {
    for (let digit: usize = 0; digit < keyBytes; digit++) bump32(counts, (digit << 8) | load<u8>(at + digit));
  }
  for (let digit: usize = 0; digit < keyBytes; digit++) {
    const offsets = counts + (digit << 10);
    if (get32(offsets, load<u8>(data + digit)) * size == bytes) continue;
    countsToOffsets(offsets, 256);
    for (let at = data; at < data + bytes; at += size) {
      copyRecord(spare + bump32(offsets, load<u8>(at + digit)) * size, at, size);
    }
    const sorted = spare;
    spare = data;
    data = sorted;
  }
  return data;
}

export function startMerge(merger: Merger<RecordOrder>, order: RecordOrder, runs: usize, count: usize): void {
  merger.start(order, runs, count);
}

/** Moves the next records to `to`, as many as fit, and returns their size. */
export function mergeRecords(merger: Merger<RecordOrder>, to: usize, capacity: usize): usize {
  const size = merger.order.recordBytes;
  let filled: usize = 0;
  for (; filled + size <= capacity && merger.more(); filled += size) {
    const run = merger.least();
    copySpilling(to + filled, run.at, size);
    run.at += size;
    merger.replay();
  }
  return filled;
}
