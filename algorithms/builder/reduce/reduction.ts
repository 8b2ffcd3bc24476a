// What a naming method gives the builder.
import { bytesFor, prefixSums } from '../../../io/numbers.js';
import type { Vector } from '../../../io/vectors/scratch.js';
import type { Stripes } from '../../../io/vectors/stripes.js';
import type { Workspace } from '../../../io/tasks/workspace.js';
import type { Blocks } from '../blocks/blocks.js';
import type { LaneText } from '../blocks/text.js';

/** The vectors that a naming method fills. */
export interface NamingOutputs {
  /** A piece for each block (../blocks/text.ts): the names of the S*-substrings that start in it. */
  readonly reduced: Vector;
  /** Each lane ascends: a symbol, and as a varint how many S* positions hold it. A symbol may repeat. */
  readonly seedBuckets: Vector;
  /** With it, unique names may be left out of the reduced text: see ../unique/drop.ts. */
  readonly dropped?: Stripes;
}

/** What a first round of inducing (papers/) adds to its level's report. */
export interface NamingReport {
  /** What told equal substrings apart in the queue: difference bits, ranks, or ranks as part of the keys. */
  readonly namedBy: 'bits' | 'ranks' | 'keys';
  /** The share of the S*-substrings that were short, and so merged without inducing. */
  readonly shortShare?: number;
}

export interface Named {
  /** Names are dense ranks, from 0 to one less than this. */
  readonly names: number;
  /** For each block, how many substrings start in it. */
  readonly substrings: readonly number[];
  /** How many lanes of `seedBuckets` were filled, if more than one. */
  readonly seedBucketLanes?: number;
  /** If names were dropped: for each block, how many of its substrings the reduced text has. */
  readonly kept?: readonly number[];
  readonly report?: NamingReport;
}

/** Seeds are numbered in text order. Each block's first, then their number with the sentinel. */
export const firstSeedsOf = (substrings: readonly number[]): number[] =>
  // Substrings start at S* positions and seeds end them, so a block's seeds are one further on.
  prefixSums(substrings).map((first, id) => (id === 0 ? 0 : first + 1));

export type Naming = (workspace: Workspace, blocks: Blocks, outputs: NamingOutputs) => Promise<Named>;

export function reducedText({ reduced }: NamingOutputs, { names, substrings, kept }: Named): LaneText {
  const starts = prefixSums(kept ?? substrings);
  const shape = { length: starts.at(-1)!, symbolBytes: bytesFor(names), alphabet: names };
  return { ...shape, lane: reduced.lane(), starts };
}
