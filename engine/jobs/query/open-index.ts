// The queries as methods of an open index. It holds a few files of each shard open, and loads none.
import { badInput } from '../../../io/errors.js';
import { MiB } from '../../../io/numbers.js';
import type { OpenOptions } from '../../format/index-files.js';
import { checkArguments, checkOptions } from '../../../io/options/arguments.js';
import { CONTROL_OPTIONS } from '../../options/options.js';
import { count, COUNT_OPTIONS, type CountOptions } from './count.js';
import { wholeExcerpt, type Excerpt, type Excerpter } from './excerpt.js';
import { extract, EXTRACT_OPTIONS, type Extract, type ExtractOptions } from './extract.js';
import { locate, LOCATE_OPTIONS, type Hit, type LocateOptions } from './locate.js';
import { MATCH_OPTIONS, QueryMatches, type MatchOptions, type MatchResult } from './match.js';
import { next, NEXT_OPTIONS, type NextOptions, type NextResult } from './next.js';
import type { Pattern } from './pattern.js';
import { ShardSet } from './shard-set.js';
import { top, TOP_OPTIONS, type TopOptions, type TopResult } from './top.js';

/** Lengths and offsets count symbols, and no answer crosses a document's end. */
export interface Index {
  /** The bytes of each symbol: 1, 2 or 4. */
  readonly symbolBytes: number;
  readonly documents: number;
  /** Overlapping matches count. */
  count(pattern: Pattern, options?: CountOptions): number;
  /** Reads hits as they are asked for. Up to 262,144 come in the corpus's order, more in ordered batches. */
  locate(pattern: Pattern, options?: LocateOptions): IterableIterator<Hit>;
  /** The ranges of the query that occur, and no longer do if they grow on either side. */
  match(query: Pattern, options: MatchOptions): MatchResult;
  /** The symbols that follow the pattern. */
  next(pattern: Pattern, options?: NextOptions): NextResult;
  /** The most frequent strings of a length. */
  top(options: TopOptions): Promise<TopResult>;
  /** A document, or a part of it. */
  extract(document: number, options?: ExtractOptions): Extract;
  close(): void;
}

/** By the bytes of a symbol. V8 holds strings and lists of about twice these lengths. */
const longestExtract = (symbolBytes: number): number => (symbolBytes === 1 ? 256 : 32) * MiB;

const extracted: Excerpter<Excerpt> = (text, start, end) => {
  const most = longestExtract(text.symbolBytes);
  if (end - start <= most) return wholeExcerpt(text, start, end);
  throw badInput(
    `extract gives at most ${most} symbols at a time, not ${end - start}. Take parts with start and end.`,
  );
};

/** `index` is a prefix, or any of the index's files. Rejects if they are missing, cut or out of date. */
export async function openIndex(index: string, options: OpenOptions = {}): Promise<Index> {
  checkArguments('openIndex', [index], options, CONTROL_OPTIONS);
  const shards = await ShardSet.open(index, options);
  return {
    symbolBytes: shards.symbolBytes,
    documents: shards.documents,
    count(pattern, options) {
      checkOptions('count', options, COUNT_OPTIONS);
      return count(shards, pattern, options);
    },
    locate(pattern, options = {}) {
      checkOptions('locate', options, LOCATE_OPTIONS);
      // The caller may change its pattern before it reads the hits.
      return locate(shards, shards.symbolsOf(pattern).slice(), options, wholeExcerpt);
    },
    match(query, options) {
      checkOptions('match', options, MATCH_OPTIONS);
      const matches = new QueryMatches(shards, shards.symbolsOf(query), options);
      return { matches: [...matches], ...matches.coverage() };
    },
    next(pattern, options) {
      checkOptions('next', options, NEXT_OPTIONS);
      return next(shards, pattern, options);
    },
    async top(options) {
      checkOptions('top', options, TOP_OPTIONS);
      return { top: [...(await top(shards, options))] };
    },
    extract(document, options = {}) {
      checkOptions('extract', options, EXTRACT_OPTIONS);
      return extract(shards, document, options, extracted);
    },
    close: () => shards.close(),
  };
}
