// What a naming method gives the builder.
import type { Vector } from '../../../io/vectors/scratch.js';
import type { Stripes } from '../../../io/vectors/stripes.js';
import type { Workspace } from '../../../io/tasks/workspace.js';
import type { Blocks } from '../blocks/blocks.js';
import type { Counts } from '../../../io/vectors/table.js';

/** The vectors that a naming method fills. */
export interface NamingOutputs {
  /** The names of the S*-substrings: see ../blocks/text.ts. */
  readonly reduced: Vector;
  /** Tables for the fields of `Named`. */
  readonly seeds: Vector;
  readonly kept: Vector;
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
  /** For each block, how many seeds it has, the sentinel included. */
  readonly seeds: Counts;
  /** How many lanes of `seedBuckets` were filled, if more than one. */
  readonly seedBucketLanes?: number;
  /** If names were dropped: how many of those are kept. */
  readonly kept?: Counts;
  readonly report?: NamingReport;
}

/** Substrings start at S* positions and seeds end them, so the first block has one seed more than substrings. */
export const seedsOf = (block: number, substrings: number): number => substrings + Number(block === 0);

export type Naming = (workspace: Workspace, blocks: Blocks, outputs: NamingOutputs) => Promise<Named>;
