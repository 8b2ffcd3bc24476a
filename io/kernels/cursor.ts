// The kernel's side of the buffered readers and writers. The host owns the buffers (cursor.ts).
// A record never spans two buffers, so one check before a record covers all its fields.
import { service } from './host';
import { CHECKED, ensure, loadPacked } from './memory';
import { Varint } from './varint';

export const MAX_VARINT_BYTES: usize = 10;

@unmanaged
export class Cursor {
  at: usize;
  /** Where `at` has to stop: the buffer's top going forwards, its bottom going backwards. */
  limit: usize;
  /** The buffer's bottom. */
  base: usize;
  handle: u32;
}

/** Entry `index` of a table from `readLanes` or `writeLanes`. */
export function cursorAt<T>(table: usize, index: usize): T {
  return changetype<T>(table + (index << 4));
}

@unmanaged
class AnyReader extends Cursor {
  /** Whether another record follows. Call this or `next` before each record. */
  @inline more(): bool {
    return this.at != this.limit || service(this.handle);
  }

  /** Like `more`, where the end of the data would be a fault. */
  @inline next(): void {
    if (this.at == this.limit && !service(this.handle)) unreachable();
  }
}

@unmanaged
export class Reader extends AnyReader {
  /** An unsigned little-endian integer of 1 to 8 bytes. */
  @inline take(bytes: usize): u64 {
    const at = this.at;
    if (CHECKED) ensure(at + bytes <= this.limit);
    this.at = at + bytes;
    return loadPacked(at, bytes);
  }

  @inline takeVarint(): u64 {
    let at = this.at;
    let byte = <u64>load<u8>(at++);
    let value = byte & 127;
    for (let shift: u64 = 7; byte > 127; shift += 7) {
      byte = <u64>load<u8>(at++);
      value |= (byte & 127) << shift;
    }
    if (CHECKED) ensure(at <= this.limit);
    this.at = at;
    return value;
  }

  /** A record that is a single integer. */
  @inline read(bytes: usize): u64 {
    this.next();
    return this.take(bytes);
  }
}

/** Gives the last record first, and a record's last field first. */
@unmanaged
export class BackwardReader extends AnyReader {
  @inline take(bytes: usize): u64 {
    const at = this.at - bytes;
    if (CHECKED) ensure(at >= this.limit);
    this.at = at;
    return loadPacked(at, bytes);
  }

  /** Reads what `Writer.putBackwardVarint` wrote. */
  @inline takeVarint(): u64 {
    let at = this.at;
    let value: u64 = 0;
    let byte: u64;
    do {
      byte = <u64>load<u8>(--at);
      value = (value << 7) | (byte & 127);
    } while (byte > 127);
    if (CHECKED) ensure(at >= this.limit);
    this.at = at;
    return value;
  }

  @inline read(bytes: usize): u64 {
    this.next();
    return this.take(bytes);
  }
}

@unmanaged
export class Writer extends Cursor {
  /** Call before each record, with the most that it can take. */
  @inline reserve(bytes: usize): void {
    if (this.at + bytes > this.limit) service(this.handle);
  }

  /** Writes the low `bytes` bytes of `value`. */
  @inline put(value: u64, bytes: usize): void {
    const at = this.at;
    if (CHECKED) ensure(at + bytes <= this.limit);
    store<u64>(at, value);
    this.at = at + bytes;
  }

  @inline putVarint(value: u64): void {
    this.at = Varint.store(this.at, value);
    if (CHECKED) ensure(this.at <= this.limit);
  }

  /** A varint for a `BackwardReader`. */
  @inline putBackwardVarint(value: u64): void {
    this.at = Varint.storeBackward(this.at, value);
    if (CHECKED) ensure(this.at <= this.limit);
  }

  /** A record that is a single integer. */
  @inline write(value: u64, bytes: usize): void {
    this.reserve(bytes);
    this.put(value, bytes);
  }
}

/** Puts each integer in front of those before it. */
@unmanaged
export class BackwardWriter extends Cursor {
  /** How many integers of this width fit before the buffer is drained: at least one. */
  @inline room(bytes: usize): usize {
    if (this.at - bytes < this.limit) service(this.handle);
    return (this.at - this.limit) / bytes;
  }

  @inline write(value: u64, bytes: usize): void {
    if (this.at - bytes < this.limit) service(this.handle);
    const at = this.at;
    store<u64>(at - 8, value << u64(64 - 8 * bytes));
    this.at = at - bytes;
  }
}
