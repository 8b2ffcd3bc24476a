// Whether a text is UTF-8, from the counts of its bytes and of the bytes that follow each first byte.
// Cost: a few thousand searches at most, where a look at the text itself would read all of it.
import { sum } from '../../io/numbers.js';
import type { Matches } from './matches.js';
import { continuesCharacter, type Span } from './text.js';

const continuationsAfter = (first: number): number => (first < 0xe0 ? 1 : first < 0xf0 ? 2 : 3);

/** `false` is certain. `true` is wrong only where stray bytes make up for just as many that are missing. */
export function seemsUtf8(matches: Matches<Span>): boolean {
  const after = (...bytes: number[]): { symbol: number; count: number }[] =>
    matches.exact(Uint8Array.from(bytes)).flatMap((group) => [...matches.following(group)]);
  let owed = 0;
  for (const { symbol, count } of after()) {
    if (symbol < 0x80 || count === 0) continue;
    if (continuesCharacter(symbol)) owed -= count;
    else if (symbol < 0xc2 || symbol > 0xf4) return false;
    else {
      const continued = after(symbol).filter((next) => continuesCharacter(next.symbol));
      if (sum(continued.map((next) => next.count)) < count) return false;
      owed += count * continuationsAfter(symbol);
    }
  }
  return owed === 0;
}
