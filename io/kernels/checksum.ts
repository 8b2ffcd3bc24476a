// The checksum of docs/formats.md: the sum of a file's 32-bit words, each times a key drawn from its
// index. It is a sum over single bytes too, so a file can be summed in any pieces and in any order.

const KEY_STEP: u32 = 0x9e3779b1;

function sumOfByte(byte: u8, position: u64): u64 {
  const seed = <u32>(position >> 2) * KEY_STEP;
  return <u64>((seed ^ (seed >> 15)) | 1) * ((<u64>byte) << ((position & 3) << 3));
}

/** The share of the `bytes` bytes at `at`, which stand at `position` in their file. */
export function checksum(at: usize, bytes: usize, position: u64): u64 {
  const end = at + bytes;
  let total: u64 = 0;
  for (; at < end && (position & 3) != 0; at++) total += sumOfByte(load<u8>(at), position++);

  const bulk = (end - at) & ~15;
  const first = <u32>(position >> 2) * KEY_STEP;
  const stride = i32x4.splat(KEY_STEP * 4);
  const one = i32x4.splat(1);
  let seeds = i32x4(first, first + KEY_STEP, first + 2 * KEY_STEP, first + 3 * KEY_STEP);
  let low = i64x2.splat(0);
  let high = low;
  for (const stop = at + bulk; at < stop; at += 16) {
    const keys = v128.or(v128.xor(seeds, i32x4.shr_u(seeds, 15)), one);
    const words = v128.load(at);
    low = i64x2.add(low, i64x2.extmul_low_i32x4_u(words, keys));
    high = i64x2.add(high, i64x2.extmul_high_i32x4_u(words, keys));
    seeds = i32x4.add(seeds, stride);
  }
  low = i64x2.add(low, high);
  total += i64x2.extract_lane(low, 0) + i64x2.extract_lane(low, 1);

  for (position += bulk; at < end; at++) total += sumOfByte(load<u8>(at), position++);
  return total;
}

// The frames of temp vectors (lane.ts). `salt` ties a frame to its place, and fails a zeroed one.

function frameSum(payload: usize, bytes: usize, salt: f64): u64 {
  return checksum(payload, bytes, 4) + (<u64>salt + 1) * 0x9e3779b97f4a7c15;
}

export function sealFrame(payload: usize, bytes: usize, salt: f64): void {
  const sum = frameSum(payload, bytes, salt);
  store<u32>(payload - 8, bytes);
  store<u32>(payload - 4, <u32>sum);
  store<u32>(payload + bytes, <u32>(sum >> 32));
  store<u32>(payload + bytes + 4, bytes);
}

export function frameIsIntact(payload: usize, bytes: usize, salt: f64): bool {
  const sum = frameSum(payload, bytes, salt);
  return (
    load<u64>(payload - 8) == ((<u64>bytes) | (sum << 32)) &&
    load<u64>(payload + bytes) == ((sum >> 32) | ((<u64>bytes) << 32))
  );
}
