// Binary search in a suffix array on disk.
//
// Invariant: the suffixes just outside the ranks still in question are known to share `lowShared` and
// `highShared` symbols with the pattern, so all between them share the smaller number, and a
// comparison starts there (Manber and Myers).
// Cost: at most 2 log2(n) probes, each with one read of the array and, as a rule, one of the text.
import { badInput } from '../../io/errors.js';
import { gallop } from './gallop.js';
import type { RandomFile } from './random-file.js';
import { bytesOf, lengthOf, symbolsIn, type Span, type Symbols, type TextReader } from './text.js';
import { UpperLevels } from './upper-levels.js';

// Most probes differ within a few symbols, so a comparison reads little at first.
const FIRST_READ = 16;
const LARGEST_READ = 16384;
/** From this many symbols on, the system's comparison repays its call. */
const NATIVE_COMPARISON = 1024;
const ENTRIES_PER_READ = 8192;

// Searches are synchronous, so all shards share these.
const entries = Buffer.alloc(8 * ENTRIES_PER_READ);
const excerpt = new Uint8Array(4 * LARGEST_READ);

interface Bounds {
  /** The next probe's number in the tree of all ranks, or Infinity in a search of only some. */
  node: number;
  low: number;
  high: number;
  lowShared: number;
  highShared: number;
}

/** An array of positions or of lengths, in entries of `width` bytes. */
export class ArrayReader {
  constructor(
    readonly file: RandomFile,
    private readonly width: number,
  ) {}

  at(rank: number): number {
    this.file.read(rank * this.width, entries, this.width);
    return this.decode(0);
  }

  /** Fills `target` with the entries from `rank` on. */
  read(rank: number, target: Float64Array): void {
    for (let done = 0; done < target.length; done += ENTRIES_PER_READ) {
      const count = Math.min(ENTRIES_PER_READ, target.length - done);
      this.file.read((rank + done) * this.width, entries, count * this.width);
      for (let i = 0; i < count; i++) target[done + i] = this.decode(i * this.width);
    }
  }

  private decode(at: number): number {
    let high = 0;
    for (let i = this.width - 1; i >= 4; i--) high = 256 * high + entries[at + i];
    return high * 2 ** 32 + entries.readUInt32LE(at);
  }
}

export class SuffixSearch {
  /** The ranks of all suffixes. */
  readonly all: Span;
  private readonly symbols: Symbols;
  private readonly upper: UpperLevels;
  /** How many symbols the last comparison found equal. */
  private shared = 0;

  constructor(
    readonly text: TextReader,
    private readonly array: ArrayReader,
    upperLevelBytes = 0,
  ) {
    this.upper = new UpperLevels(upperLevelBytes, text.symbolBytes);
    this.all = { start: 0, end: text.length };
    this.symbols = symbolsIn(excerpt, text.symbolBytes);
  }

  /** Of the suffixes `within`, which agree in their first `depth` symbols, those that go on with `pattern`. */
  ranksOf(pattern: Symbols, within = this.all, depth = 0): Span {
    const node = depth === 0 && lengthOf(within) === this.text.length ? 1 : Infinity;
    const below: Bounds = { node, low: within.start, high: within.end, lowShared: 0, highShared: 0 };
    // Both ends lie on the same side of every probe until one matches.
    while (below.low < below.high) {
      const { high, highShared } = below;
      if (this.narrow(pattern, depth, below, false) !== 0) continue;
      const above: Bounds = {
        node: below.node + 1,
        low: below.high + 1,
        high,
        lowShared: pattern.length,
        highShared,
      };
      while (below.low < below.high) this.narrow(pattern, depth, below, false);
      while (above.low < above.high) this.narrow(pattern, depth, above, true);
      return { start: below.low, end: above.low };
    }
    return { start: below.low, end: below.low };
  }

  /** Splits suffixes that agree in their first `depth` symbols by the next one. A search for each part. */
  *branches({ start, end }: Span, depth: number): Generator<Span & { symbol: number }> {
    const symbolAt = (rank: number): number => {
      this.text.read(this.positionAt(rank) + depth, this.symbols, 1);
      return this.symbols[0];
    };
    // A suffix with no next symbol sorts first.
    if (start < end && this.positionAt(start) + depth === this.text.length) start++;
    while (start < end) {
      const symbol = symbolAt(start);
      const past = gallop(start + 1, end, (rank) => symbolAt(rank) !== symbol);
      yield { symbol, start, end: past };
      start = past;
    }
  }

  positionAt(rank: number): number {
    return this.checked(this.array.at(rank));
  }

  /** The positions of the suffixes with these ranks, in a `target` of their number. */
  positions({ start, end }: Span, target: Float64Array = new Float64Array(end - start)): Float64Array {
    this.array.read(start, target);
    for (let i = 0; i < target.length; i++) this.checked(target[i]);
    return target;
  }

  /** Probes the middle rank and keeps one half: after a match, the upper half if `pastMatches`. */
  private narrow(pattern: Symbols, depth: number, bounds: Bounds, pastMatches: boolean): number {
    const rank = bounds.low + Math.floor((bounds.high - bounds.low) / 2);
    const known = Math.min(bounds.lowShared, bounds.highShared);
    const order =
      (bounds.node < this.upper.nodes ? this.compareNode(bounds.node, rank, pattern, known) : undefined) ??
      this.compare(this.positionAt(rank) + depth, pattern, known);
    bounds.node *= 2;
    if (order < 0 || (order === 0 && pastMatches)) {
      bounds.node++;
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
      if (count >= NATIVE_COMPARISON && bytesOf(symbols, 0, count).equals(bytesOf(pattern, done, count))) {
        done += count;
        continue;
      }
      for (let i = 0; i < count; i++, done++) {
        if (symbols[i] === pattern[done]) continue;
        this.shared = done;
        return text.order(symbols[i], pattern[done]);
      }
    }
    this.shared = length;
    return length - pattern.length;
  }

  /** The same from the upper levels, if the symbols that they keep can tell. */
  private compareNode(node: number, rank: number, pattern: Symbols, known: number): number | undefined {
    const { upper, text, symbols } = this;
    if (!upper.has(node)) {
      const position = this.positionAt(rank);
      if (position + upper.width > text.length) return undefined;
      text.read(position, symbols, upper.width);
      upper.set(node, symbols);
    }
    for (this.shared = known; this.shared < pattern.length; this.shared++) {
      if (this.shared >= upper.width) return undefined;
      const symbol = upper.symbolOf(node, this.shared);
      if (symbol !== pattern[this.shared]) return text.order(symbol, pattern[this.shared]);
    }
    return 0;
  }

  private checked(position: number): number {
    if (position < this.text.length) return position;
    const { path } = this.array.file;
    throw badInput(
      `${path} is damaged: it points past the end of the text. Run "suffixmill repair" on the index.`,
    );
  }
}
