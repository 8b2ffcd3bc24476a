// The matches of a pattern that lie inside one document.
//
// Invariant: an occurrence that leaves its document covers a separator, so only a pattern that holds
// that symbol can have any.
// Cost: one search. With the separator in the pattern, and in the documents too, a count also visits
// each occurrence or each document's end, whichever are fewer.
import type { SuffixSearch } from './suffix-search.js';
import { newSymbols, separatorOf, type Documents, type Span, type Symbols } from './text.js';

/** How many positions are read and sorted at a time. */
const BATCH = 2 ** 18;

/** Returns a function that counts the occurrences of `pattern` in linear time (Knuth, Morris and Pratt). */
function scannerFor(pattern: Symbols): (symbols: Symbols) => number {
  const borders = new Uint32Array(pattern.length + 1);
  const extend = (length: number, symbol: number): number => {
    while (length > 0 && pattern[length] !== symbol) length = borders[length];
    return pattern[length] === symbol ? length + 1 : 0;
  };
  for (let i = 1; i < pattern.length; i++) borders[i + 1] = extend(borders[i], pattern[i]);
  return (symbols) => {
    let [found, length] = [0, 0];
    for (const symbol of symbols) {
      length = extend(length, symbol);
      if (length === pattern.length) found++;
    }
    return found;
  };
}

export class Matches<Document extends Span> {
  private readonly search: SuffixSearch;
  private readonly documents: Documents<Document>;
  private readonly separator: number;
  private readonly separated: boolean;
  private inside?: boolean;

  /** `separated` is false for a text that is one document with nothing after it. */
  constructor(search: SuffixSearch, documents: Documents<Document>, separated: boolean) {
    this.search = search;
    this.documents = documents;
    this.separator = separatorOf(search.text.symbolBytes);
    this.separated = separated;
  }

  /** Whether the separator stands both between documents and inside some. */
  get separatorIsAmbiguous(): boolean {
    if (this.inside === undefined) {
      const pattern = newSymbols(this.search.text.symbolBytes, 1).fill(this.separator);
      const { start, end } = this.search.ranksOf(pattern);
      this.inside = this.separated && end - start > this.documents.count;
    }
    return this.inside;
  }

  count(pattern: Symbols): number {
    const ranks = this.candidates(pattern);
    const occurrences = ranks.end - ranks.start;
    if (!this.mayCross(pattern)) return occurrences;
    if (occurrences > this.documents.count) return occurrences - this.crossings(pattern);
    let count = 0;
    for (const matches = this.locate(pattern); !matches.next().done;) count++;
    return count;
  }

  /** Ascending within each batch, so all in order if there are no more than one batch holds. */
  *locate(pattern: Symbols): Generator<{ position: number; document: Document }> {
    const ranks = this.candidates(pattern);
    let document: Document | undefined;
    for (let start = ranks.start; start < ranks.end; start += BATCH) {
      const positions = this.search.positions({ start, end: Math.min(start + BATCH, ranks.end) });
      for (const position of positions.sort()) {
        if (!document || position < document.start || position > document.end) {
          document = this.documents.at(position);
        }
        if (position + pattern.length <= document.end) yield { position, document };
      }
    }
  }

  private mayCross(pattern: Symbols): boolean {
    return this.separated && pattern.includes(this.separator);
  }

  private candidates(pattern: Symbols): Span {
    if (this.mayCross(pattern) && !this.separatorIsAmbiguous) return { start: 0, end: 0 };
    return this.search.ranksOf(pattern);
  }

  /** Counts each occurrence that leaves its document at the first separator that it covers. */
  private crossings(pattern: Symbols): number {
    const { text } = this.search;
    const scan = scannerFor(pattern);
    let count = 0;
    for (const { start, end } of this.documents.all()) {
      const from = Math.max(start, end + 1 - pattern.length);
      count += scan(text.slice(from, Math.min(text.length, end + pattern.length)));
    }
    return count;
  }
}
