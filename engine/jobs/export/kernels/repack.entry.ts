// Changes the width of an array's entries: see repack.ts.
import { loadPacked } from '../../../../io/kernels/memory';

/**
 * Writes `count` entries of `bits` bits each, the lowest bit first, fills up the last byte, and returns the
 * end. The first is `lead` unless that is negative. The others are those at `from`, times `scale`, and at
 * most `most`.
 */
export function repack(
  from: usize,
  width: usize,
  to: usize,
  bits: u32,
  count: u32,
  lead: f64,
  scale: u32,
  most: f64,
): usize {
  let word: u64 = 0;
  let filled: u64 = 0;
  for (let i: u32 = 0; i < count; i++) {
    let value: u64;
    if (i == 0 && lead >= 0) value = <u64>lead;
    else {
      value = min(loadPacked(from, width) * scale, <u64>most);
      from += width;
    }
    word |= value << filled;
    filled += bits;
    if (filled < 64) continue;
    store<u64>(to, word);
    to += 8;
    filled -= 64;
    word = filled == 0 ? 0 : value >> (bits - filled);
  }
  store<u64>(to, word);
  return to + <usize>((filled + 7) >> 3);
}
