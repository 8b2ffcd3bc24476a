// Binary search in a suffix array on disk.
//
// Invariant: the suffixes just outside the ranks still in question are known to share `lowShared` and
// `highShared` symbols with the pattern, so all between them share the smaller number, and a
// comparison starts there (Manber and Myers).
// Cost: at most 2 log2(n) probes, each with one read of the array and, as a rule, one of the text.
import { badInput } from '../../io/errors.js';
import type { RandomFile } from './random-file.js';
import { newSymbols, type TextReader, type Span, type Symbols } from './text.js';

// Most probes differ within a few symbols, so a comparison reads little at first.
const FIRST_READ = 64;
const LARGEST_READ = 16384;

interface Bounds {
  low: number;
  high: number;
  lowShared: number;
  highShared: number;
}

export class SuffixSearch {
  readonly text: TextReader;
  private readonly array: RandomFile;
  private readonly width: number;
  private readonly entry = Buffer.alloc(8);
  private readonly symbols: Symbols;
  /** How many symbols the last comparison found equal. */
  private shared = 0;

  constructor(text: TextReader, array: RandomFile, width: number) {
    this.text = text;
    this.array = array;
    this.width = width;
    this.symbols = newSymbols(text.symbolBytes, LARGEST_READ);
  }

  /** The ranks of the suffixes that start with `pattern`. */
  ranksOf(pattern: Symbols): Span {
    const below: Bounds = { low: 0, high: this.text.length, lowShared: 0, highShared: 0 };
    // Both ends lie on the same side of every probe until one matches.
    while (below.low < below.high) {
      const above = { ...below };
      const rank = below.low + Math.floor((below.high - below.low) / 2);
      if (this.narrow(pattern, below, false) !== 0) continue;
      above.low = rank + 1;
      above.lowShared = pattern.length;
      while (below.low < below.high) this.narrow(pattern, below, false);
      while (above.low < above.high) this.narrow(pattern, above, true);
      return { start: below.low, end: above.low };
    }
    return { start: below.low, end: below.low };
  }

  /** The positions of the suffixes with these ranks. */
  positions({ start, end }: Span): Float64Array {
    const entries = Buffer.allocUnsafe((end - start) * this.width);
    this.array.read(start * this.width, entries);
    return new Float64Array(end - start).map((_, i) => this.decode(entries, i * this.width));
  }

  /** Probes the middle rank and keeps one half: after a match, the upper half if `pastMatches`. */
  private narrow(pattern: Symbols, bounds: Bounds, pastMatches: boolean): number {
    const rank = bounds.low + Math.floor((bounds.high - bounds.low) / 2);
    this.array.read(rank * this.width, this.entry, this.width);
    const known = Math.min(bounds.lowShared, bounds.highShared);
    const order = this.compare(this.decode(this.entry, 0), pattern, known);
    if (order < 0 || (order === 0 && pastMatches)) {
      bounds.low = rank + 1;
      bounds.lowShared = this.shared;
    } else {
      bounds.high = rank;
      bounds.highShared = this.shared;
    }
    return order;
  }

  /** Negative if the suffix sorts before the pattern, and 0 if it starts with it. */
  private compare(position: number, pattern: Symbols, known: number): number {
    const { symbols, text } = this;
    const length = Math.min(pattern.length, text.length - position);
    for (let done = known, step = FIRST_READ; done < length; step = Math.min(4 * step, LARGEST_READ)) {
      const count = Math.min(step, length - done);
      text.read(position + done, symbols, count);
      for (let i = 0; i < count; i++, done++) {
        if (symbols[i] === pattern[done]) continue;
        this.shared = done;
        return symbols[i] - pattern[done];
      }
    }
    this.shared = length;
    return length - pattern.length;
  }

  private decode(entries: Buffer, at: number): number {
    const top = this.width === 8 ? entries.readUInt16LE(at + 6) * 2 ** 48 : 0;
    const position = entries.readUIntLE(at, Math.min(this.width, 6)) + top;
    if (position < this.text.length) return position;
    throw damagedArray(this.array.path);
  }
}

export const damagedArray = (file: string): Error =>
  badInput(`${file} is damaged: it points past the end of the text. Run "suffixmill repair" on the index.`);
