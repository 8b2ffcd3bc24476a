// What follows a pattern, and how often.
import { gallop } from '../../../algorithms/search/gallop.js';
import { badInput } from '../../../io/errors.js';
import { SWITCH, type Schema } from '../../../io/options/arguments.js';
import type { Pattern } from './pattern.js';
import type { ShardSet } from './shard-set.js';

export interface NextOptions {
  /** Answers for the longest end of the pattern that occurs. */
  readonly backoff?: boolean;
}

export const NEXT_OPTIONS: Schema<NextOptions> = { backoff: SWITCH };

export interface NextSymbol {
  readonly symbol: number;
  readonly count: number;
}

export interface NextResult {
  /** The most frequent first, and then by symbol. An occurrence at a document's end has no part in them. */
  readonly next: NextSymbol[];
  /** Of the pattern or, with `backoff`, of its longest end that occurs. After an empty end, all symbols follow. */
  readonly length: number;
}

/** Twice the largest vocabularies of language models. So many fit in the memory of a query. */
const MOST_SYMBOLS = 2 ** 19;

/** Two lists that ascend by symbol as one. */
function merged(earlier: readonly NextSymbol[], more: Iterable<NextSymbol>): NextSymbol[] {
  const all: NextSymbol[] = [];
  let taken = 0;
  for (const { symbol, count } of more) {
    while (earlier[taken]?.symbol < symbol) all.push(earlier[taken++]);
    const before = earlier[taken]?.symbol === symbol ? earlier[taken++].count : 0;
    if (before + count > 0) all.push({ symbol, count: before + count });
    if (all.length + earlier.length - taken > MOST_SYMBOLS) {
      throw badInput(`More than ${MOST_SYMBOLS} different symbols follow the pattern. Give a longer one.`);
    }
  }
  while (taken < earlier.length) all.push(earlier[taken++]);
  return all;
}

export function next(shards: ShardSet, pattern: Pattern, { backoff }: NextOptions = {}): NextResult {
  const symbols = shards.symbolsOf(pattern);
  const endOf = (length: number): typeof symbols => symbols.subarray(symbols.length - length);
  const isMissing = (length: number): boolean =>
    !shards.some(({ matches }) => matches.count(matches.groupsOf(endOf(length))) > 0);
  const length = backoff ? gallop(1, symbols.length + 1, isMissing) - 1 : symbols.length;
  let next: NextSymbol[] = [];
  for (let i = 0; i < shards.count; i++) {
    const { matches } = shards.at(i);
    const groups = length > 0 ? matches.groupsOf(endOf(length)) : [matches.empty];
    for (const group of groups) next = merged(next, matches.following(group));
  }
  return { next: next.sort((a, b) => b.count - a.count), length };
}
