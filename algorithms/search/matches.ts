// The matches of a pattern in one text: its occurrences inside a document and, in sequences, those of its
// other spellings.
//
// Invariant: a group is the ranks of one string, and each of them is a match, with two exceptions. A string
// with the separator in it can leave its document, and another spelling counts only in a sequence.
// Cost: one search for a count. In those two cases it also visits each occurrence, or scans the text that
// tells them apart, whichever is less work.
import { lastAtMost, sum } from '../../io/numbers.js';
import { countByScan } from './scan.js';
import { Spellings, type SpellingRules } from './spellings.js';
import type { SuffixSearch } from './suffix-search.js';
import { lengthOf, type Documents, type Span, type Symbols } from './text.js';
import { separatorOf } from '../text.js';

/** How many positions are read and sorted at a time. */
const BATCH = 2 ** 18;
/** A visit to an occurrence takes about as long as a scan of this many symbols. */
const SYMBOLS_PER_VISIT = 16;
/** A position is sorted with these two flags below it. */
const [REVERSE, IN_SEQUENCES, FLAGS] = [1, 2, 4];

/** The memory of a batch that is not in use, so that many patterns leave no garbage. */
let spareBatch: Float64Array | undefined;

export interface Group extends Span {
  /** Of the string. */
  readonly length: number;
  /** It is the pattern's reverse complement. */
  readonly reverse: boolean;
  readonly mayCross: boolean;
  /** It counts only in sequences, and the text has other documents too. */
  readonly inSequences: boolean;
}

export interface Occurrence<Document> {
  readonly position: number;
  readonly document: Document;
  readonly reverse: boolean;
}

/** A text as a search sees it. */
export interface Searchable<Document extends Span> {
  readonly search: SuffixSearch;
  readonly documents: Documents<Document>;
  /** False for a text that is one document with nothing after it. */
  readonly separated: boolean;
  /** Whether the separator stands both between documents and inside some. */
  readonly separatorIsAmbiguous: boolean;
}

export interface Sequences extends SpellingRules {
  /** Where not all documents are sequences: 0, then each position at which sequences start or end, by turns. */
  readonly borders?: () => readonly number[];
}

export class Matches<Document extends Span> {
  /** Of the string of no symbols. */
  readonly empty: Group;
  private readonly separator: number;
  private readonly spellings?: Spellings;
  private readonly borders?: Sequences['borders'];

  constructor(
    private readonly corpus: Searchable<Document>,
    sequences?: Sequences,
  ) {
    this.empty = { ...corpus.search.all, length: 0, reverse: false, mayCross: false, inSequences: false };
    this.separator = separatorOf(corpus.search.text.symbolBytes);
    this.spellings = sequences && new Spellings(corpus.search, sequences);
    this.borders = sequences?.borders;
  }

  /** The group of just these symbols, if they can lie in a document. */
  exact(symbols: Symbols, prefix = this.empty): Group[] {
    const mayCross = this.mayCross(symbols);
    if (mayCross && !this.corpus.separatorIsAmbiguous) return [];
    const { start, end } = this.corpus.search.ranksOf(symbols.subarray(prefix.length), prefix, prefix.length);
    const { length } = symbols;
    return start < end ? [{ start, end, length, reverse: false, mayCross, inSequences: false }] : [];
  }

  /** No place is in two groups, so a pattern that is its own reverse complement counts once. */
  groupsOf(pattern: Symbols, bothStrands = false): Group[] {
    const groups = this.extended([this.empty], pattern);
    if (bothStrands) this.addSpellings(groups, [this.empty], pattern, true);
    return groups;
  }

  /** The groups of a pattern from those of a prefix, which spares most of a search. */
  extended(prefixes: readonly Group[], pattern: Symbols): Group[] {
    if (this.spellings && this.mayCross(pattern)) return this.exact(pattern);
    const exact = this.spellings && !this.borders ? undefined : prefixes.find((group) => !group.inSequences);
    const groups = exact ? this.exact(pattern, exact) : [];
    if (prefixes.length > 0) this.addSpellings(groups, prefixes, pattern, false);
    return groups;
  }

  /** The matches of the group's string with each symbol after it, by ascending symbols. */
  *following(group: Group): Generator<{ symbol: number; count: number }> {
    const { reverse, inSequences } = group;
    const length = group.length + 1;
    for (const { symbol, start, end } of this.corpus.search.branches(group, group.length)) {
      const mayCross = group.mayCross || (this.corpus.separated && symbol === this.separator);
      if (mayCross && (inSequences || !this.corpus.separatorIsAmbiguous)) continue;
      yield { symbol, count: this.countIn({ start, end, length, reverse, mayCross, inSequences }) };
    }
  }

  mayCross(symbols: Symbols): boolean {
    return this.corpus.separated && symbols.includes(this.separator);
  }

  count(groups: readonly Group[]): number {
    return sum(groups.map((group) => this.countIn(group)));
  }

  /** Ascending within each batch, so all in order if there are no more than one batch holds. */
  *occurrences(groups: readonly Group[], batchLength = BATCH): Generator<Occurrence<Document>> {
    const batch = spareBatch ?? new Float64Array(BATCH);
    spareBatch = undefined;
    try {
      let document: Document | undefined;
      for (const keys of this.batches(groups, batch.subarray(0, batchLength))) {
        for (const key of keys.sort()) {
          const [position, flags] = [Math.floor(key / FLAGS), key % FLAGS];
          if (flags & IN_SEQUENCES && lastAtMost(this.borders!(), position) % 2 === 0) continue;
          if (!document || position < document.start || position > document.end) {
            document = this.corpus.documents.at(position);
          }
          if (position + groups[0].length > document.end) continue;
          yield { position, document, reverse: (flags & REVERSE) !== 0 };
        }
      }
    } finally {
      spareBatch = batch;
    }
  }

  /** Some match, found without reading the others. */
  any(groups: readonly Group[]): Occurrence<Document> | undefined {
    const [first] = this.occurrences(groups, 1);
    return first;
  }

  private addSpellings(
    groups: Group[],
    prefixes: readonly Group[],
    pattern: Symbols,
    reverse: boolean,
  ): void {
    if (!this.spellings) return;
    const taken = new Set(groups.map(({ start }) => start));
    const inSequences = this.borders !== undefined;
    for (const { start, end } of this.spellings.ranksOf(pattern, reverse, prefixes, prefixes[0].length)) {
      if (!taken.has(start))
        groups.push({ start, end, length: pattern.length, reverse, mayCross: false, inSequences });
    }
  }

  private *batches(groups: readonly Group[], batch: Float64Array): Generator<Float64Array> {
    let length = 0;
    for (const { start, end, reverse, inSequences } of groups) {
      const flags = (reverse ? REVERSE : 0) + (inSequences ? IN_SEQUENCES : 0);
      for (let rank = start; rank < end;) {
        const part = batch.subarray(length, Math.min(batch.length, length + end - rank));
        this.corpus.search.positions({ start: rank, end: rank + part.length }, part);
        for (let i = 0; i < part.length; i++) part[i] = FLAGS * part[i] + flags;
        rank += part.length;
        length = (length + part.length) % batch.length;
        if (length === 0) yield batch;
      }
    }
    yield batch.subarray(0, length);
  }

  private countIn(group: Group): number {
    const { search, documents } = this.corpus;
    const occurrences = lengthOf(group);
    const scan = (ranges: Iterable<Span>): number => {
      const position = search.positionAt(group.start);
      return countByScan(search.text, search.text.slice(position, position + group.length), ranges);
    };
    if (group.inSequences) {
      const isShort = (ranges: Span[]): boolean =>
        sum(ranges.map(lengthOf)) < SYMBOLS_PER_VISIT * occurrences;
      const [others, sequences] = [this.regions(0), this.regions(1)];
      if (isShort(others)) return occurrences - scan(others);
      if (isShort(sequences)) return scan(sequences);
    } else if (!group.mayCross) return occurrences;
    else if (occurrences > documents.count) return occurrences - scan(this.crossings(group.length));
    let count = 0;
    for (const matches = this.occurrences([group]); !matches.next().done;) count++;
    return count;
  }

  /** The sequences for 1, and the other documents for 0. */
  private regions(kind: 0 | 1): Span[] {
    const { length } = this.corpus.search.text;
    return this.borders!()
      .map((start, i, borders) => ({ start, end: borders[i + 1] ?? length }))
      .filter((_, i) => i % 2 === kind);
  }

  /** An occurrence that leaves its document lies in one of these: that of the first separator it covers. */
  private *crossings(length: number): Generator<Span> {
    const { search, documents } = this.corpus;
    for (const { start, end } of documents.all()) {
      yield { start: Math.max(start, end + 1 - length), end: Math.min(search.text.length, end + length) };
    }
  }
}
