// For each of 256 digits, the least value scanned since that digit last came. A run of one digit
// counts as one step, and a monotone stack holds the latest steps. After WINDOW steps the stack is
// folded into a table, so no input makes it grow.
import { get32, get64, set32, set64 } from '../../io/kernels/memory';

/** A digit beside the 256, for a value that nothing is induced from. */
export const NO_DIGIT: usize = 256;
const UNBOUNDED: u64 = 0x1fffffffffffff;
const WINDOW: u32 = 2048;

// After the fields: the step at which each digit last came, then the stack of (value + 1, step).
const LAST_STEPS: usize = 32;
const STACK: usize = LAST_STEPS + 4 * 260;
export const MINIMA_BYTES: usize = STACK + 16 * (WINDOW + 1);

@unmanaged
export class Minima {
  /** The least value of the current run. */
  private pending: u64;
  private digit: usize;
  private step: u32;
  private top: usize;
  /** For each digit, the least value between its last coming and the window. */
  private carried: usize;

  start(carried: usize): void {
    memory.fill(changetype<usize>(this), 0, STACK + 16);
    this.carried = carried;
    this.pending = UNBOUNDED;
    this.digit = NO_DIGIT;
    this.top = changetype<usize>(this) + STACK;
  }

  /** Scans `value`, and returns the least since `digit` last came. */
  @inline next(digit: usize, value: u64): u64 {
    if (digit == this.digit) {
      this.pending = min(this.pending, value);
      return value;
    }
    this.endRun();
    if (this.step == WINDOW) this.fold();
    const least = min(value, this.leastFor(digit));
    set64(this.carried, digit, UNBOUNDED);
    this.digit = digit;
    this.pending = value;
    return least;
  }

  /** Brings `carried` up to date. */
  finish(): void {
    this.endRun();
    this.fold();
  }

  @inline private endRun(): void {
    const value = this.pending;
    let top = this.top;
    while (load<u64>(top) > value) top -= 16;
    this.top = top += 16;
    store<u64>(top, value + 1);
    store<u32>(top, ++this.step, 8);
    set32(changetype<usize>(this) + LAST_STEPS, this.digit, this.step);
  }

  @inline private leastFor(digit: usize): u64 {
    const since = get32(changetype<usize>(this) + LAST_STEPS, digit);
    let least = UNBOUNDED + 1;
    for (let at = this.top; load<u32>(at, 8) > since; at -= 16) least = load<u64>(at);
    return min(least - 1, get64(this.carried, digit));
  }

  private fold(): void {
    for (let digit: usize = 0; digit < NO_DIGIT; digit++) set64(this.carried, digit, this.leastFor(digit));
    this.start(this.carried);
  }
}
