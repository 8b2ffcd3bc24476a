// See ../long-block.ts.
import { Window } from '../../blocks/kernels/window';
import { L_SUFFIXES, Records, S_SUFFIXES, SEEDS } from './preinduce-block';

@unmanaged
class Slopes {
  /** The offsets of the next suffixes on the two slopes. */
  low: u64 = 0;
  high: u64;
  /** The first starts at `low`, and the second ends at `high`. */
  rise: Window;
  fall: Window;
  /** The list 0, 1, 2 and so on. */
  offsets: usize;
  records: Records;

  /** Writes `count` suffixes of a slope, from its window's offset `first` on. */
  write(isS: bool, first: usize, count: usize): void {
    const records = this.records;
    const window = isS ? this.rise : this.fall;
    const bytes = window.symbolBytes;
    const step: isize = isS ? 1 : -1;
    const l = records.l;
    for (let next = first, end = first - count; !isS && next != end;) {
      for (
        let left = l.take(window, this.offsets + 4 * next, -4, next - end);
        left > 0;
        left--, l.at += bytes
      ) {
        store<u64>(l.at, window.symbolAt(--next));
      }
    }
    const s = records.s;
    for (let next = first; count > 0;) {
      for (
        let left = s.take(window, this.offsets + 4 * next, 4 * step, count);
        left > 0;
        left--, count--, next += step
      ) {
        const offset = isS ? this.low++ : this.high--;
        const before = window.symbolAt(next - 1);
        const induces = offset > 0 && (isS || before < window.symbolAt(next));
        store<u64>(s.at, before);
        if (records.offsetBytes ? induces || records.allSymbols : isS) s.at += bytes;
        store<u64>(s.at, (offset << 1) | u64(induces));
        s.at += records.offsetBytes;
        records.count(isS ? S_SUFFIXES : L_SUFFIXES, usize(window.symbolAt(next)), 1);
      }
    }
  }
}

/** The seed at the block's end is less than all its L suffixes. It is the only suffix in `fall`. */
export function writeEndSeed(slopes: Slopes): void {
  const records = slopes.records;
  const l = records.l;
  l.take(slopes.fall, slopes.offsets, 4, 1);
  store<u64>(l.at, slopes.fall.symbolAt(-1));
  l.at += slopes.fall.symbolBytes + records.distanceBytes;
  records.count(SEEDS, usize(slopes.fall.symbolAt(0)), 1);
}

/** Takes the least `steps` suffixes off the slopes, whose windows hold as many each. */
export function mergeSlopes(slopes: Slopes, steps: usize): void {
  const rise = slopes.rise;
  const fall = slopes.fall;
  let risen: usize = 0;
  while (rise.isStringSet && risen < steps && rise.symbolAt(risen) == 0) risen++;
  slopes.low += risen;
  for (let high = steps - 1, left = steps - risen; left > 0;) {
    // Among equal symbols L comes before S, and the run at the peak is L.
    const isS = rise.symbolAt(risen) < fall.symbolAt(high);
    let count: usize = 1;
    if (isS) while (count < left && rise.symbolAt(risen + count) < fall.symbolAt(high)) count++;
    else while (count < left && rise.symbolAt(risen) >= fall.symbolAt(high - count)) count++;
    slopes.write(isS, isS ? risen : high, count);
    if (isS) risen += count;
    else high -= count;
    left -= count;
  }
  slopes.records.l.flush();
  slopes.records.s.flush();
}
