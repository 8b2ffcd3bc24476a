// A range of the text in memory, which moves to wherever it is asked for (see ../compare.ts).
// Positions and lengths here count bytes.
import { call } from '../../../io/kernels/host';

@unmanaged
export class TextWindow {
  start: u64 = 0;
  end: u64 = 0;
  base: usize;
  handle: u32 = 0;

  @inline holds(position: u64): bool {
    return position - this.start < this.end - this.start;
  }

  @inline addressOf(position: u64): usize {
    if (!this.holds(position)) call(this.handle, f64(position), 0, 0);
    return this.base + usize(position - this.start);
  }
}

/** Matching reads this much past what it is asked for. */
export const OVERREAD_BYTES: usize = 32;

/** The bits of 32 bytes at which a separator starts, which is `symbolBytes` bytes of all ones. */
function separatorsAt(at: usize, symbolBytes: usize): u32 {
  const ones = i8x16.splat(-1);
  const bits: u32 =
    i8x16.bitmask(i8x16.eq(v128.load(at), ones)) | (i8x16.bitmask(i8x16.eq(v128.load(at, 16), ones)) << 16);
  if (symbolBytes == 1) return bits;
  const pairs = bits & (bits >> 1) & 0x55555555;
  return symbolBytes == 2 ? pairs : pairs & (pairs >> 2) & 0x11111111;
}

/** How many of 32 bytes match before the first that does not. `separatorBytes` is 0 unless a separator ends a match. */
export function matchStep(a: usize, b: usize, separatorBytes: usize): usize {
  const low = i8x16.bitmask(i8x16.eq(v128.load(a), v128.load(b)));
  const high = i8x16.bitmask(i8x16.eq(v128.load(a, 16), v128.load(b, 16)));
  return usize(ctz(~(low | (high << 16)) | (separatorBytes ? separatorsAt(a, separatorBytes) : 0)));
}

/** How many leading bytes of two ranges match, up to `most`. */
export function matchInMemory(a: usize, b: usize, most: usize, separatorBytes: usize): usize {
  for (let done: usize = 0; done < most; done += 32) {
    const step = matchStep(a + done, b + done, separatorBytes);
    if (step < 32) return min(most, done + step);
  }
  return most;
}
