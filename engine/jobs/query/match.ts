// Which ranges of a query are in the corpus.
import type { Group } from '../../../algorithms/search/matches.js';
import { maximalMatches } from '../../../algorithms/search/maximal-matches.js';
import type { Span, Symbols } from '../../../algorithms/search/text.js';
import { wholeNumber } from '../../../io/options/values.js';
import { NUMBER, type Schema } from '../../../io/options/arguments.js';
import type { Place, Shard, ShardSet } from './shard-set.js';

export interface MatchOptions {
  /** The shortest match to give, in symbols. */
  readonly minLength: number;
}

export const MATCH_OPTIONS: Schema<MatchOptions> = { minLength: NUMBER };

/** The symbols [start, end) of the query, how often the corpus has them, and one place where. */
export interface Match extends Span, Place {
  readonly count: number;
}

export interface Coverage {
  /** Of the query, in symbols. */
  readonly length: number;
  /** The symbols that lie in a match, and their share of all. */
  readonly covered: number;
  readonly share: number;
}

export interface MatchResult extends Coverage {
  /** By their starts. They may overlap. */
  readonly matches: Match[];
}

export const checkedMinLength = (options?: MatchOptions): number =>
  wholeNumber(options?.minLength, 1, '--min-length');

/** Finds each match as it is asked for, and then knows the coverage. */
export class QueryMatches {
  private readonly shards: ShardSet;
  private readonly query: Symbols;
  private readonly minLength: number;
  /** For each shard, the range of the query that was last found in it. */
  private readonly found: (Span & { groups: Group[] })[] = [];
  private covered = 0;

  constructor(shards: ShardSet, query: Symbols, options: MatchOptions) {
    [this.shards, this.query, this.minLength] = [shards, query, checkedMinLength(options)];
  }

  *[Symbol.iterator](): Generator<Match> {
    const { shards, query } = this;
    const occurs = (start: number, end: number): boolean =>
      shards.some((shard) => shard.matches.count(this.groupsOf(shard, start, end)) > 0);
    let reached = 0;
    for (const span of maximalMatches(query.length, this.minLength, occurs)) {
      this.covered += span.end - Math.max(reached, span.start);
      reached = span.end;
      yield this.describe(span);
    }
  }

  coverage(): Coverage {
    const { length } = this.query;
    return { length, covered: this.covered, share: length > 0 ? this.covered / length : 0 };
  }

  private groupsOf({ number, matches }: Shard, start: number, end: number): Group[] {
    const last = this.found[number];
    const prefixes = last?.start === start && last.end <= end ? last.groups : [matches.empty];
    if (last?.groups === prefixes && last.end === end) return prefixes;
    const groups = matches.extended(prefixes, this.query.subarray(start, end));
    if (groups.length > 0) this.found[number] = { start, end, groups };
    return groups;
  }

  private describe({ start, end }: Span): Match {
    const { shards } = this;
    let count = 0;
    let place: Place | undefined;
    for (let number = 0; number < shards.count; number++) {
      const shard = shards.at(number);
      const groups = this.groupsOf(shard, start, end);
      count += shard.matches.count(groups);
      if (count > 0) place ??= shards.placeOf(shard, shard.matches.any(groups)!.position);
    }
    return { start, end, count, ...place! };
  }
}
