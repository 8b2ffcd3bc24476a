// Changes the width of an array's entries: see repack.ts.
import { Reader, Writer } from '../../../../io/kernels/cursor';

/**
 * Writes `count` entries of `bits` bits each, the lowest bit first, and fills up the last byte. The
 * first is `lead` unless that is negative; the others come from `from`.
 */
export function repack(from: Reader, width: usize, to: Writer, bits: u64, count: u32, lead: f64): void {
  let word: u64 = 0;
  let filled: u64 = 0;
  for (let i: u32 = 0; i < count; i++) {
    const value = i == 0 && lead >= 0 ? <u64>lead : from.read(width);
    word |= value << filled;
    filled += bits;
    if (filled < 64) continue;
    to.write(word, 8);
    filled -= 64;
    word = filled == 0 ? 0 : value >> (bits - filled);
  }
  if (filled > 0) to.write(word, <usize>((filled + 7) >> 3));
}
