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

/** How many of 32 bytes are equal before the first that is not. */
export function matchStep(a: usize, b: usize): usize {
  const low = i8x16.bitmask(i8x16.eq(v128.load(a), v128.load(b)));
  const high = i8x16.bitmask(i8x16.eq(v128.load(a, 16), v128.load(b, 16)));
  return usize(ctz(~(low | (high << 16))));
}

/** How many leading bytes two ranges share, up to `most`. */
export function matchInMemory(a: usize, b: usize, most: usize): usize {
  for (let done: usize = 0; done < most; done += 32) {
    const step = matchStep(a + done, b + done);
    if (step < 32) return min(most, done + step);
  }
  return most;
}
