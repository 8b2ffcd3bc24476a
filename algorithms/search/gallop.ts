import { firstWhere } from '../../io/numbers.js';

/**
 * The first number of [low, high) for which `holds`, or else `high`. Once it holds, it must go on holding.
 * Steps double from `low`, so an answer at distance d takes about 2 log2(d) tests.
 */
export function gallop(low: number, high: number, holds: (value: number) => boolean): number {
  for (let step = 1, origin = low; low < high; step *= 2) {
    const probe = Math.min(origin + step, high) - 1;
    if (holds(probe)) return low + firstWhere(probe - low, (i) => holds(low + i));
    low = probe + 1;
  }
  return high;
}
