// XXH64 with the seed 0, whose low half is a zstd frame's checksum.

const P1: u64 = 0x9e3779b185ebca87;
const P2: u64 = 0xc2b2ae3d27d4eb4f;
const P3: u64 = 0x165667b19e3779f9;
const P4: u64 = 0x85ebca77c2b2ae63;
const P5: u64 = 0x27d4eb2f165667c5;
const STRIPE_BYTES: usize = 32;

@unmanaged
class Hash {
  bytes: u64 = 0;
  /** Of 32 bytes each: the four sums, and the start of a stripe. */
  sums: usize;
  stripe: usize;
}

function round(sum: u64, word: u64): u64 {
  return rotl(sum + word * P2, 31) * P1;
}

function addStripe(sums: usize, at: usize): void {
  for (let i: usize = 0; i < STRIPE_BYTES; i += 8)
    store<u64>(sums + i, round(load<u64>(sums + i), load<u64>(at + i)));
}

export function startHash(hash: Hash): void {
  hash.bytes = 0;
  store<u64>(hash.sums, P1 + P2);
  store<u64>(hash.sums, P2, 8);
  store<u64>(hash.sums, 0, 16);
  store<u64>(hash.sums, 0 - P1, 24);
}

export function addToHash(hash: Hash, at: usize, bytes: usize): void {
  const end = at + bytes;
  let filled = <usize>hash.bytes % STRIPE_BYTES;
  hash.bytes += bytes;
  for (; filled > 0 && at < end; filled %= STRIPE_BYTES) {
    store<u8>(hash.stripe + filled++, load<u8>(at++));
    if (filled == STRIPE_BYTES) addStripe(hash.sums, hash.stripe);
  }
  for (; at + STRIPE_BYTES <= end; at += STRIPE_BYTES) addStripe(hash.sums, at);
  memory.copy(hash.stripe, at, end - at);
}

export function finishHash(hash: Hash): u32 {
  const sums = hash.sums;
  let total = P5;
  if (hash.bytes >= <u64>STRIPE_BYTES) {
    total =
      rotl(load<u64>(sums), 1) +
      rotl(load<u64>(sums, 8), 7) +
      rotl(load<u64>(sums, 16), 12) +
      rotl(load<u64>(sums, 24), 18);
    for (let i: usize = 0; i < STRIPE_BYTES; i += 8)
      total = (total ^ round(0, load<u64>(sums + i))) * P1 + P4;
  }
  total += hash.bytes;
  let at = hash.stripe;
  const end = at + (<usize>hash.bytes % STRIPE_BYTES);
  for (; at + 8 <= end; at += 8) total = rotl(total ^ round(0, load<u64>(at)), 27) * P1 + P4;
  for (; at + 4 <= end; at += 4) total = rotl(total ^ (<u64>load<u32>(at) * P1), 23) * P2 + P3;
  for (; at < end; at++) total = rotl(total ^ (<u64>load<u8>(at) * P5), 11) * P1;
  total = (total ^ (total >> 33)) * P2;
  total = (total ^ (total >> 29)) * P3;
  return <u32>(total ^ (total >> 32));
}
