// A stable monotone priority queue with min-comp (Kärkkäinen et al., "Engineering External Memory
// Induced Suffix Sorting", section 4). An item lies at the level of the highest byte in which its
// key differs from the bound, in the FIFO bucket of that byte's value, and keeps only the key bytes
// below it. With one-byte keys this is simply a FIFO per key.
//
// The loops find the coming item's bucket before they store the present one: see docs/contributing.md.
import { cursorAt, MAX_VARINT_BYTES, Reader, Writer } from './cursor';
import { service } from './host';
import { CHECKED, ensure, maskOf } from './memory';
import { Varint } from './varint';

// Two tables follow the fields. One has a bit for each bucket that holds any item: whole words are
// read and written, as a wider load would have to wait for a narrower store. The other has a byte
// for each bucket of which the host holds older items.
export const OCCUPIED: usize = 40;
export const BACKLOG: usize = OCCUPIED + 256 + 8;
export const HEAP_BYTES: usize = BACKLOG + 8 * 256;

@unmanaged
export class RadixHeap {
  /** No key below it may be pushed. After `minAtMost` said yes, it is the least key. */
  bound: u64;
  /** When `minAtMost` has said no: no key in the heap lies below this. */
  floor: u64 = 0;
  buckets: usize;
  bucketCount: usize;
  /** The oldest values of the least key. */
  front: Reader;
  /** 0 for varints. */
  valueBytes: usize;
  /** The bucket that the host is to load into `front`. */
  source: usize = 0;

  @inline push(key: u64, value: u64): void {
    const index = this.bucketOf(key);
    if (CHECKED) ensure(key >= this.bound);
    this.mark(index);
    const bucket = cursorAt<Writer>(this.buckets, index);
    const valueBytes = this.valueBytes;
    bucket.reserve((index >> 8) + (valueBytes ? valueBytes : MAX_VARINT_BYTES));
    bucket.put(key, index >> 8);
    if (valueBytes) bucket.put(value, valueBytes);
    else bucket.putVarint(value);
  }

  /**
   * Pushes items, a 64-bit key and a 64-bit value each, whose addresses are listed in [next, end).
   * A 0 must follow the list. Where an item would need a call it stops, and returns that place in the list.
   */
  @inline pushWhileRoom(next: usize, end: usize): usize {
    if (this.bucketCount > 256) return this.valueBytes ? this.pushWideKeys(next, end) : next;
    return this.valueBytes ? this.appendValues(next, end) : this.appendVarints(next, end);
  }

  private pushWideKeys(next: usize, end: usize): usize {
    let coming = this.bucketOf(load<u64>(load<u32>(next)));
    do {
      const index = coming;
      coming = this.bucketOf(load<u64>(load<u32>(next, 4)));
      const bucket = cursorAt<Writer>(this.buckets, index);
      const at = bucket.at;
      const valueAt = at + (index >> 8);
      const past = valueAt + this.valueBytes;
      if (past > bucket.limit) break;
      const item = load<u32>(next);
      if (CHECKED) ensure(load<u64>(item) >= this.bound);
      this.mark(index);
      bucket.at = past;
      const value = load<u64>(item, 8);
      store<u64>(at, load<u64>(item));
      store<u64>(valueAt, value);
    } while ((next += 4) < end);
    return next;
  }

  /** For one-byte keys. It also stops at an empty buffer, so it has nothing to mark. */
  private appendValues(next: usize, end: usize): usize {
    const buckets = this.buckets;
    const valueBytes = this.valueBytes;
    let coming = load<u32>(load<u32>(next));
    do {
      const item = load<u32>(next);
      if (CHECKED) ensure(load<u64>(item) >= this.bound && load<u64>(item) < this.bucketCount);
      const bucket = cursorAt<Writer>(buckets, coming);
      coming = load<u32>(load<u32>(next, 4));
      const at = bucket.at;
      if (at + valueBytes > bucket.limit) break;
      if (at == bucket.base) break;
      store<u64>(at, load<u64>(item, 8));
      bucket.at = at + valueBytes;
    } while ((next += 4) < end);
    return next;
  }

  private appendVarints(next: usize, end: usize): usize {
    const buckets = this.buckets;
    do {
      const item = load<u32>(next);
      if (CHECKED) ensure(load<u64>(item) >= this.bound && load<u64>(item) < this.bucketCount);
      const bucket = cursorAt<Writer>(buckets, load<u32>(item));
      const at = bucket.at;
      if (at + MAX_VARINT_BYTES > bucket.limit) break;
      if (at == bucket.base) break;
      bucket.at = Varint.store(at, load<u64>(item, 8));
    } while ((next += 4) < end);
    return next;
  }

  @inline private bucketOf(key: u64): usize {
    const shift = (clz((key ^ this.bound) | 1) ^ 63) & 56;
    return (usize(shift) << 5) | (usize(key >> shift) & 255);
  }

  @inline private mark(index: usize): void {
    if (CHECKED) ensure(index < this.bucketCount);
    const word = this.wordOf(index);
    store<u64>(word, load<u64>(word, OCCUPIED) | (u64(1) << index), OCCUPIED);
  }

  /** Min-comp: is there a key of at most `limit`? The bound rises to that key, or else to `limit`. */
  @inline minAtMost(limit: u64): bool {
    if (CHECKED) ensure(limit >= this.bound);
    return this.hasFront() || this.advance(limit);
  }

  /** Whether `pop` can go on at the same key. */
  @inline hasFront(): bool {
    return this.front.at != this.front.limit;
  }

  /** The oldest value of the key `bound`. */
  @inline pop(): u64 {
    return this.valueBytes ? this.front.take(this.valueBytes) : this.front.takeVarint();
  }

  private advance(limit: u64): bool {
    // A bucket at a higher level has a greater digit than the bound, so one sweep finds the least.
    let index = this.firstOccupied((<usize>this.bound) & 255);
    for (; index < this.bucketCount; index = this.firstOccupied((<usize>this.bound) & 255)) {
      const level = index >> 8;
      const shift = <u64>(level << 3);
      const least = (((this.bound >> shift) & ~(<u64>255)) | (index & 255)) << shift;
      if (least > limit) return this.stopAt(limit, least);
      this.bound = least;
      this.load(index);
      if (level > 0) this.spread(index);
      else if (this.hasFront()) return true;
    }
    return this.stopAt(limit, u64.MAX_VALUE);
  }

  @inline private stopAt(limit: u64, floor: u64): bool {
    this.bound = limit;
    this.floor = floor;
    return false;
  }

  @inline private wordOf(index: usize): usize {
    return changetype<usize>(this) + ((index >> 6) << 3);
  }

  /** No bucket below the bound's is occupied, so a whole word can be looked at. */
  @inline private firstOccupied(from: usize): usize {
    for (from &= ~63; from < this.bucketCount; from += 64) {
      const bits = load<u64>(this.wordOf(from), OCCUPIED);
      if (bits) return from + usize(ctz(bits));
    }
    return from;
  }

  /** Makes a bucket's oldest buffer the front. Its newest changes hands without a copy. */
  @inline private load(index: usize): void {
    const front = this.front;
    if (load<u8>(changetype<usize>(this) + index, BACKLOG)) {
      this.source = index;
      service(front.handle);
      return;
    }
    const bucket = cursorAt<Writer>(this.buckets, index);
    const spare = front.base;
    front.base = front.at = bucket.base;
    front.limit = bucket.at;
    bucket.limit += spare - bucket.base;
    bucket.base = bucket.at = spare;
    const word = this.wordOf(index);
    store<u64>(word, load<u64>(word, OCCUPIED) & ~(u64(1) << index), OCCUPIED);
  }

  /** Moves a loaded bucket's items down, in order, now that the bound has entered it. */
  private spread(index: usize): void {
    while (true) {
      if (this.valueBytes && this.hasFront()) this.spreadWhileRoom(index >> 8);
      if (this.hasFront()) {
        const key = this.bound | this.front.take(index >> 8);
        this.push(key, this.pop());
      } else if ((load<u64>(this.wordOf(index), OCCUPIED) >> index) & 1) this.load(index);
      else return;
    }
  }

  private spreadWhileRoom(keyBytes: usize): void {
    const front = this.front;
    front.at =
      keyBytes == 1
        ? this.spreadLastByte(front.at, front.limit)
        : this.spreadBytes(front.at, front.limit, keyBytes, maskOf(keyBytes));
  }

  private spreadLastByte(next: usize, end: usize): usize {
    const buckets = this.buckets;
    const valueBytes = this.valueBytes;
    let coming = <usize>load<u8>(next);
    do {
      const index = coming;
      coming = load<u8>(next + valueBytes, 1);
      const bucket = cursorAt<Writer>(buckets, index);
      const at = bucket.at;
      if (at + valueBytes > bucket.limit) break;
      this.mark(index);
      store<u64>(at, load<u64>(next, 1));
      bucket.at = at + valueBytes;
    } while ((next += 1 + valueBytes) != end);
    return next;
  }

  private spreadBytes(next: usize, end: usize, keyBytes: usize, keyMask: u64): usize {
    let coming = this.bucketOf(this.bound | (load<u64>(next) & keyMask));
    do {
      const index = coming;
      const following = next + keyBytes + this.valueBytes;
      coming = this.bucketOf(this.bound | (load<u64>(following) & keyMask));
      const bucket = cursorAt<Writer>(this.buckets, index);
      const at = bucket.at;
      const valueAt = at + (index >> 8);
      const past = valueAt + this.valueBytes;
      if (past > bucket.limit) break;
      this.mark(index);
      bucket.at = past;
      const value = load<u64>(next + keyBytes);
      store<u64>(at, load<u64>(next));
      store<u64>(valueAt, value);
      next = following;
    } while (next != end);
    return next;
  }
}
