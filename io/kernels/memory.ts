// Unaligned and packed access to the arena. A word may be read or written up to 16 bytes past an
// allocation: the arena leaves a margin for that. A read may go up to a page further, if the result is masked.

/** In a hot loop, test this before `ensure`: the loads in its argument would stay, as they might trap. */
export const CHECKED = !ASC_NO_ASSERT;

/** Traps, in the checked build only. `assert` would need static data, which shared memory rules out. */
export function ensure(condition: bool): void {
  if (CHECKED && !condition) unreachable();
}

/** Brings an address into the cache. WebAssembly has no prefetch, but a load stays, as it might trap. */
export function touch(at: usize): void {
  load<u8>(at);
}

/** All ones in the low `bytes` bytes, for 1 to 8 bytes. */
export function maskOf(bytes: usize): u64 {
  return u64.MAX_VALUE >> u64(64 - 8 * bytes);
}

export function loadPacked(at: usize, bytes: usize): u64 {
  return load<u64>(at) & maskOf(bytes);
}

/** Leaves the neighbours on both sides as they were. */
export function storePacked(at: usize, value: u64, bytes: usize): void {
  store<u64>(at, (load<u64>(at) & ~maskOf(bytes)) | value);
}

/** WebAssembly has no `bswap`, and the shifts that stand in for it take twice as long as this. */
export function reverseBytes(word: u64): u64 {
  const bytes = i64x2.splat(word);
  return i64x2.extract_lane(
    i8x16.shuffle(bytes, bytes, 7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8),
    0,
  );
}

export function get32(array: usize, index: usize): u32 {
  return load<u32>(array + (index << 2));
}

export function set32(array: usize, index: usize, value: u32): void {
  store<u32>(array + (index << 2), value);
}

export function get64(array: usize, index: usize): u64 {
  return load<u64>(array + (index << 3));
}

export function set64(array: usize, index: usize, value: u64): void {
  store<u64>(array + (index << 3), value);
}

/** Adds one to an entry, and returns what it was. */
export function bump32(array: usize, index: usize): u32 {
  const value = get32(array, index);
  set32(array, index, value + 1);
  return value;
}

/** Turns counts into the offset at which each group starts. */
export function countsToOffsets(counts: usize, length: usize): void {
  let total: u32 = 0;
  for (let i: usize = 0; i < length; i++) {
    const count = get32(counts, i);
    set32(counts, i, total);
    total += count;
  }
}

/** For short copies, where `memory.copy` costs a call out of WebAssembly. Spills up to 15 bytes. */
export function copySpilling(to: usize, from: usize, bytes: usize): void {
  for (let i: usize = 0; i < bytes; i += 16) v128.store(to + i, v128.load(from + i));
}

/** How many leading bytes two ranges have in common, up to `bytes`. */
export function commonBytes(a: usize, b: usize, bytes: usize): usize {
  for (let i: usize = 0; i < bytes; i += 8) {
    const difference = load<u64>(a + i) ^ load<u64>(b + i);
    if (difference != 0) return min(bytes, i + <usize>(ctz(difference) >> 3));
  }
  return bytes;
}
