// Cuts the records that a block writes, least suffix first, into a slice for each stripe.
import { call } from '../../../../io/kernels/host';
import { FLAG } from '../../../kernels/induce';
import { KEY_BYTES, Window } from '../../blocks/kernels/window';

@unmanaged
export class Slicer {
  splitters: usize;
  lastStripe: u32;
  /** The host's function that appends a slice, given its stripe, its number of records and its size. */
  append: u32;
  /** The open slice. Its records lie in [base, at). */
  base: usize;
  at: usize;
  stripe: u32 = 0;
  records: u32 = 0;

  /**
   * `list` has the offsets of `count` suffixes in order, `step` bytes apart. Opens the slice of the first, and returns
   * how many belong there. The caller is to add their records.
   */
  take(window: Window, list: usize, step: isize, count: usize): usize {
    if (this.isPast(window, list, this.stripe)) {
      this.flush();
      for (let high = this.lastStripe; this.stripe < high;) {
        const middle = (this.stripe + high) >> 1;
        if (this.isPast(window, list, middle)) this.stripe = middle + 1;
        else high = middle;
      }
    }
    let low: usize = this.isPast(window, list + step * (count - 1), this.stripe) ? 1 : count;
    for (let high = count - 1; low < high;) {
      const middle = (low + high) >> 1;
      if (this.isPast(window, list + step * middle, this.stripe)) high = middle;
      else low = middle + 1;
    }
    this.records += low;
    return low;
  }

  flush(): void {
    if (this.records > 0) call(this.append, this.stripe, this.records, f64(this.at - this.base));
    this.records = 0;
    this.at = this.base;
  }

  @inline private isPast(window: Window, entry: usize, stripe: u32): bool {
    return (
      stripe < this.lastStripe &&
      window.reaches(load<u32>(entry) & ~FLAG, this.splitters + stripe * KEY_BYTES)
    );
  }
}
