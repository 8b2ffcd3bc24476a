// How often a pattern occurs, and in how many documents.
import type { Group } from '../../../algorithms/search/matches.js';
import { SWITCH, type Schema } from '../../../io/options/arguments.js';
import type { Pattern } from './pattern.js';
import type { Shard, ShardSet, StrandOptions } from './shard-set.js';

export interface CountOptions extends StrandOptions {
  /** Counts the documents that hold the pattern, and not its occurrences. */
  readonly documents?: boolean;
}

export const COUNT_OPTIONS: Schema<CountOptions> = { bothStrands: SWITCH, documents: SWITCH };

/** A bit for each takes 16 MiB. A shard with more is gone through several times. */
const DOCUMENTS_PER_PASS = 2 ** 27;

/** One for all counts, which are synchronous. Its pages take memory only once they are used. */
let seen: Uint8Array | undefined;

/** Visits each occurrence, until all documents are known to hold one. */
function countDocuments({ matches, corpus }: Shard, groups: readonly Group[]): number {
  const all = corpus.documents.count;
  if (groups.length === 0 || all === 1) return Math.min(1, matches.count(groups));
  let count = 0;
  for (let first = 0; first < all; first += DOCUMENTS_PER_PASS) {
    const length = Math.min(DOCUMENTS_PER_PASS, all - first);
    (seen ??= new Uint8Array(DOCUMENTS_PER_PASS / 8)).fill(0, 0, Math.ceil(length / 8));
    for (const { document } of matches.occurrences(groups)) {
      const bit = document.index - first;
      if (bit < 0 || bit >= length || seen[bit >> 3] & (1 << (bit & 7))) continue;
      seen[bit >> 3] |= 1 << (bit & 7);
      if (++count === first + length) break;
    }
  }
  return count;
}

export function count(shards: ShardSet, pattern: Pattern, options: CountOptions = {}): number {
  const symbols = shards.symbolsOf(pattern, options);
  let count = 0;
  for (let i = 0; i < shards.count; i++) {
    const shard = shards.at(i);
    const groups = shard.matches.groupsOf(symbols, options.bothStrands);
    count += options.documents ? countDocuments(shard, groups) : shard.matches.count(groups);
  }
  return count;
}
