// The most frequent strings of one length, exactly, in one pass over the suffix arrays of all shards at once.
//
// Equal strings are neighbours in each array. Once `limit` strings are known, only one that is more frequent
// than the least of them can matter, so each shard's cursor takes steps that no such string can hide in.
// Invariant: in a shard, a string occurs at most as often as the weights of the steps that landed on it, plus
// the slack of the step that passed it. Only where those sums over all shards beat the least is it counted.
// Cost: a read of the text for each step, and so fewer as the counts grow. Short steps follow the LCP array,
// if there is one, which is read in order.
import { Heap } from './heap.js';
import type { Matches, Searchable } from './matches.js';
import type { ArrayReader } from './suffix-search.js';
import { newSymbols, type Span, type Symbols, type TextReader } from './text.js';

/** Reading this many LCP values takes about as long as a step to a page of the array and one of the text. */
const LONGEST_LCP_STEP = 1024;
const LCP_READ = 2 ** 12;
const STEPS_PER_REPORT = 64;

const lcpValues = new Float64Array(LCP_READ);

export interface Shard {
  readonly corpus: Searchable<Span>;
  readonly matches: Matches<Span>;
  readonly lcp?: ArrayReader;
}

export interface Shards {
  readonly count: number;
  /** Valid until another is asked for. */
  at(index: number): Shard;
}

export interface FrequentString {
  readonly count: number;
  /** One place where it stands inside a document. */
  readonly shard: number;
  readonly position: number;
}

/** Where the pass stands in one shard. */
class Cursor {
  /** The first rank that no step has passed. */
  rank = 0;
  /** The string on which the last step landed. Less of it at the end of the text. */
  head: Symbols;
  weight = 0;
  slack = 0;
  private readonly symbols: Symbols;
  /** From the last read of the LCP array, the nearest last. */
  private readonly runEnds: number[] = [];

  constructor(symbolBytes: number, length: number) {
    this.head = this.symbols = newSymbols(symbolBytes, length);
  }

  /** Whether there was a string to land on. None is passed unseen that occurs more than about `share` times. */
  step({ corpus: { search }, lcp }: Shard, share: number, isAlone: boolean): boolean {
    const { text } = search;
    const stride = Math.max(1, Math.floor(share / 2));
    if (lcp && stride < LONGEST_LCP_STEP) this.passRuns(lcp, text.length, isAlone ? share : stride - 1);
    else [this.weight, this.slack, this.rank] = [stride, stride - 1, this.rank + stride];
    if (this.rank > text.length || this.weight === 0) return false;
    const position = search.positionAt(this.rank - 1);
    const length = Math.min(this.symbols.length, text.length - position);
    this.head = length < this.symbols.length ? this.symbols.subarray(0, length) : this.symbols;
    text.read(position, this.head);
    return true;
  }

  /** Passes the next run of equal strings that is longer than `slack`, or else the rest of one read. */
  private passRuns(lcp: ArrayReader, ranks: number, slack: number): void {
    const { runEnds } = this;
    [this.weight, this.slack] = [0, slack];
    while (this.rank < ranks) {
      if (runEnds.length === 0) {
        const values = lcpValues.subarray(0, Math.min(LCP_READ, ranks - this.rank));
        lcp.read(this.rank, values);
        runEnds.push(this.rank + values.length);
        for (let i = values.length - 1; i > 0; i--)
          if (values[i] < this.symbols.length) runEnds.push(this.rank + i);
      }
      const end = runEnds.pop()!;
      if (end <= this.rank) continue;
      this.weight = end - this.rank;
      this.rank = end;
      if (this.weight > slack || runEnds.length === 0) return;
    }
  }
}

function compareIn(text: TextReader, a: Symbols, b: Symbols): number {
  const length = Math.min(a.length, b.length);
  for (let i = 0; i < length; i++) {
    if (a[i] !== b[i]) return text.order(a[i], b[i]);
    if (a[i] === text.stop) return 0;
  }
  return a.length - b.length;
}

/** The best `limit` of the strings that it is given. Of equal counts it prefers the earlier. */
class Best {
  private readonly limit: number;
  private readonly counts: Float64Array;
  private readonly arrivals: Float64Array;
  private readonly positions: Float64Array;
  private readonly shards: Uint32Array;
  private readonly worstFirst: Heap;
  private added = 0;

  constructor(limit: number) {
    const [counts, arrivals, positions] = [0, 1, 2].map(() => new Float64Array(limit));
    [this.limit, this.counts, this.arrivals, this.positions] = [limit, counts, arrivals, positions];
    this.shards = new Uint32Array(limit);
    this.worstFirst = new Heap(limit, (a, b) => (counts[a] - counts[b] || arrivals[b] - arrivals[a]) < 0);
  }

  /** The count that a string must exceed. */
  get least(): number {
    return this.added < this.limit ? 0 : this.counts[this.worstFirst.first];
  }

  add({ count, shard, position }: FrequentString): void {
    const slot = this.added < this.limit ? this.added : this.worstFirst.pop();
    [this.counts[slot], this.shards[slot], this.positions[slot]] = [count, shard, position];
    this.arrivals[slot] = this.added++;
    this.worstFirst.push(slot);
  }

  *drain(): Generator<FrequentString> {
    const slots = new Uint32Array(this.worstFirst.size).map(() => this.worstFirst.pop());
    for (const slot of slots.reverse()) {
      yield { count: this.counts[slot], shard: this.shards[slot], position: this.positions[slot] };
    }
  }
}

/** Yields the ranks done now and then. Returns the most frequent first, and equal counts in the strings' order. */
export function* frequentStrings(
  shards: Shards,
  length: number,
  limit: number,
): Generator<number, Iterable<FrequentString>> {
  const { text } = shards.at(0).corpus.search;
  const { symbolBytes } = text;
  const compare = (a: Symbols, b: Symbols): number => compareIn(text, a, b);
  const cursors = Array.from({ length: shards.count }, () => new Cursor(symbolBytes, length));
  const waiting = new Heap(shards.count, (a, b) => compare(cursors[a].head, cursors[b].head) < 0);
  const best = new Best(limit);
  let [slack, done, steps] = [0, 0, 0];

  const advance = (index: number, from = 0): void => {
    const cursor = cursors[index];
    [slack, done] = [slack - cursor.slack, done - cursor.rank];
    cursor.rank = Math.max(cursor.rank, from);
    if (cursor.step(shards.at(index), best.least / shards.count, shards.count === 1)) waiting.push(index);
    [slack, done] = [slack + cursor.slack, done + cursor.rank];
    steps++;
  };
  /** Returns the rank after the string in each shard. */
  const count = (string: Symbols): number[] => {
    const found = { count: 0, shard: 0, position: 0 };
    const ends = cursors.map((_, shard) => {
      const { matches } = shards.at(shard);
      const groups = matches.exact(string);
      const here = matches.count(groups);
      if (found.count === 0 && here > 0)
        [found.shard, found.position] = [shard, matches.any(groups)!.position];
      found.count += here;
      return groups[0]?.end ?? 0;
    });
    if (found.count > best.least) best.add(found);
    return ends;
  };

  cursors.forEach((_, index) => advance(index));
  const buffer = newSymbols(symbolBytes, length);
  while (waiting.size > 0) {
    const { head } = cursors[waiting.first];
    const { matches, corpus } = shards.at(waiting.first);
    if (head.length < length || (matches.mayCross(head) && !corpus.separatorIsAmbiguous)) {
      advance(waiting.pop());
    } else {
      buffer.set(head);
      let [weight, ends]: [number, number[]?] = [0];
      while (waiting.size > 0 && compare(cursors[waiting.first].head, buffer) === 0) {
        const index = waiting.pop();
        weight += cursors[index].weight;
        if (weight > best.least) ends ??= count(buffer);
        advance(index, ends?.[index]);
      }
      if (!ends && weight + slack > best.least) count(buffer);
    }
    if (steps < STEPS_PER_REPORT) continue;
    steps = 0;
    yield done;
  }
  return best.drain();
}
