// Moves many integers at once between a cursor and an array of 64-bit words. The inner loops keep
// the cursor's place in a register and make no calls.
import { BackwardReader, BackwardWriter, MAX_VARINT_BYTES, Reader, Writer } from './cursor';
import { CHECKED, ensure } from './memory';
import { Varint, VARINT_FLAGS } from './varint';

/** Takes up to `most` varints, as far as the buffer goes, and returns how many. */
export function takeVarints(reader: Reader, values: usize, most: usize): usize {
  const limit = reader.limit;
  const end = values + (most << 3);
  let at = reader.at;
  let to = values;
  for (; to < end && at != limit; to += 8) {
    const word = load<u32>(at);
    const lastBytes = ~word & VARINT_FLAGS;
    if (lastBytes != 0) {
      store<u64>(to, Varint.unpack(word & (lastBytes ^ (lastBytes - 1))));
      at += (ctz(lastBytes) >> 3) + 1;
    } else {
      reader.at = at;
      store<u64>(to, reader.takeVarint());
      at = reader.at;
    }
    if (CHECKED) ensure(at <= limit);
  }
  reader.at = at;
  return (to - values) >> 3;
}

export function readVarints(reader: Reader, values: usize, count: usize): void {
  for (let done: usize = 0; done < count;) {
    reader.next();
    done += takeVarints(reader, values + (done << 3), count - done);
  }
}

export function writeBackwardVarints(writer: Writer, values: usize, count: usize): void {
  for (const end = values + (count << 3); values < end;) {
    writer.reserve(MAX_VARINT_BYTES);
    const last = writer.limit - MAX_VARINT_BYTES;
    let at = writer.at;
    for (; values < end && at <= last; values += 8) at = Varint.storeBackward(at, load<u64>(values));
    writer.at = at;
  }
}

export function readBackwardVarints(reader: BackwardReader, values: usize, count: usize): void {
  for (const end = values + (count << 3); values < end;) {
    reader.next();
    const limit = reader.limit;
    let at = reader.at;
    // A byte at a time, with no branch on whether it ends a varint.
    for (let value: u64 = 0; values < end && at != limit;) {
      const byte = u64(load<u8>(--at));
      value = (value << 7) | (byte & 127);
      store<u64>(values, value);
      const isLast = (byte >> 7) ^ 1;
      values += usize(isLast) << 3;
      value &= isLast - 1;
    }
    reader.at = at;
  }
}

export function writeIntegers(writer: BackwardWriter, values: usize, count: usize, bytes: usize): void {
  const shift = u64(64 - 8 * bytes);
  for (const end = values + (count << 3); values < end;) {
    const stop = values + min(end - values, writer.room(bytes) << 3);
    let at = writer.at;
    for (; values < stop; values += 8, at -= bytes) store<u64>(at - 8, load<u64>(values) << shift);
    writer.at = at;
  }
}
