// Counts a pattern in ranges of the text itself, in linear time (Knuth, Morris and Pratt).
import { symbolsIn, type Span, type Symbols, type TextReader } from './text.js';

const buffer = new Uint8Array(2 ** 16);

/** The occurrences that lie wholly in one of the ranges, summed over them. */
export function countByScan(text: TextReader, pattern: Symbols, ranges: Iterable<Span>): number {
  const borders = new Uint32Array(pattern.length + 1);
  const extend = (length: number, symbol: number): number => {
    while (length > 0 && pattern[length] !== symbol) length = borders[length];
    return pattern[length] === symbol ? length + 1 : 0;
  };
  for (let i = 1; i < pattern.length; i++) borders[i + 1] = extend(borders[i], pattern[i]);

  const symbols = symbolsIn(buffer, text.symbolBytes);
  let found = 0;
  for (const { start, end } of ranges) {
    for (let at = start, length = 0; at < end; at += symbols.length) {
      const count = Math.min(symbols.length, end - at);
      text.read(at, symbols, count);
      for (let i = 0; i < count; i++) {
        length = extend(length, symbols[i]);
        if (length === pattern.length) found++;
      }
    }
  }
  return found;
}
