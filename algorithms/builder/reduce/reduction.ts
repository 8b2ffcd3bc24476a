// What a naming method gives the builder.
import type { Vector } from '../../../io/vectors/scratch.js';
import type { Stripes } from '../../../io/vectors/stripes.js';
import type { Workspace } from '../../../io/tasks/workspace.js';
import type { Blocks } from '../blocks/blocks.js';
import { laneText, type LaneText } from '../blocks/text.js';
import { tabulate, type Table } from '../blocks/table.js';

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
  readonly substrings: Table;
  /** How many lanes of `seedBuckets` were filled, if more than one. */
  readonly seedBucketLanes?: number;
  /** If names were dropped: for each block, how many of its substrings the reduced text has. */
  readonly kept?: Table;
  readonly report?: NamingReport;
}

/** Seeds are numbered in text order. Each block's first, then their number with the sentinel. */
export const firstSeedsOf = (substrings: Table, numbersEach = 1): Table =>
  // Substrings start at S* positions and seeds end them, so a block's seeds are one further on.
  tabulate(
    substrings.length + 1,
    (id, before) => id && before + numbersEach * (substrings[id - 1] + Number(id === 1)),
  );

export type Naming = (workspace: Workspace, blocks: Blocks, outputs: NamingOutputs) => Promise<Named>;

export const reducedText = ({ reduced }: NamingOutputs, { names, substrings, kept }: Named): LaneText =>
  laneText(reduced.lane(), kept ?? substrings, names);
