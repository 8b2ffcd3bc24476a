// A stretch of the text in memory, which moves to wherever it is asked for (see text-window.ts).
// Positions and lengths here count bytes.
import { call } from '../../../io/kernels/host';

@unmanaged
export class TextWindow {
  start: u64;
  end: u64;
  base: usize;
  handle: u32;

  @inline addressOf(position: u64): usize {
    if (position < this.start || position >= this.end) call(this.handle, f64(position), 0, 0);
    return this.base + usize(position - this.start);
  }
}

/** How many of 32 bytes are equal before the first that is not. */
export function matchStep(a: usize, b: usize): usize {
  const low = i8x16.bitmask(i8x16.eq(v128.load(a), v128.load(b)));
  const high = i8x16.bitmask(i8x16.eq(v128.load(a, 16), v128.load(b, 16)));
  return usize(ctz(~(low | (high << 16))));
}

/** How many leading bytes two stretches share, up to `most`. Reads up to 31 bytes more. */
export function matchInMemory(a: usize, b: usize, most: usize): usize {
  for (let done: usize = 0; done < most; done += 32) {
    const step = matchStep(a + done, b + done);
    if (step < 32) return min(most, done + step);
  }
  return most;
}

/** The same for two places in the text, however far the match goes. */
export function matchInText(left: TextWindow, a: u64, right: TextWindow, b: u64, most: u64): u64 {
  let done: u64 = 0;
  while (done < most) {
    const first = left.addressOf(a + done);
    const second = right.addressOf(b + done);
    const room = usize(min(most, min(left.end - a, right.end - b)) - done);
    const step = matchInMemory(first, second, room);
    done += u64(step);
    if (step < room) break;
  }
  return done;
}
