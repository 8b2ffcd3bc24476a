// An entry is a position and a key: a window's start and its fingerprint, or a repeat's start and its copy's.
//
//   varint(step from the last position, in zigzag form; 1 bit: the key is the last one)  [key]
//
// So a window that fills much of a text costs a byte or two each time, in the one partition that gets it.
// Each chunk starts afresh, since a reader takes those of several writers.
import { cursorAt, MAX_VARINT_BYTES, Reader, Writer } from '../../../io/kernels/cursor';

export const FINGERPRINT_BYTES: usize = 16;

@unmanaged
export class Entry {
  position: u64 = 0;
  low: u64 = 0;
  high: u64 = 0;

  /** Replaces this entry by the one that follows it. Call `reader.more` first. */
  @inline read(reader: Reader, keyBytes: usize): void {
    const last = select<u64>(0, this.position, reader.at == reader.base);
    const head = reader.takeVarint();
    this.position = last + ((head >> 2) ^ (0 - ((head >> 1) & 1)));
    if (head & 1) return;
    this.low = reader.take(min<usize>(keyBytes, 8));
    if (keyBytes > 8) this.high = reader.take(8);
  }
}

/** A writer for each partition. The last `Entry` of each follows the structure. */
@unmanaged
export class Partitions {
  writers: usize;
  count: u32;
  keyBytes: usize;

  @inline write(partition: usize, position: u64, low: u64, high: u64): void {
    const writer = cursorAt<Writer>(this.writers, partition);
    const last = changetype<Entry>(
      changetype<usize>(this) + offsetof<Partitions>() + partition * offsetof<Entry>(),
    );
    const keyBytes = this.keyBytes;
    writer.reserve(MAX_VARINT_BYTES + keyBytes);
    const isFirst = writer.at == writer.base;
    const step = <i64>(position - select<u64>(0, last.position, isFirst));
    const isSame = !isFirst && low == last.low && high == last.high;
    writer.putVarint(u64(((step << 1) ^ (step >> 63)) << 1) | u64(isSame));
    last.position = position;
    if (isSame) return;
    last.low = low;
    last.high = high;
    writer.put(low, min<usize>(keyBytes, 8));
    if (keyBytes > 8) writer.put(high, 8);
  }
}

/** Maps the low 32 bits of a hash evenly to the numbers below `count`. */
export function scaled(hash: u64, count: u32): u32 {
  return u32(((hash & 0xffffffff) * count) >> 32);
}
