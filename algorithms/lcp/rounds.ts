// The external Φ routine: samples (samples.ts), then rounds of pairs (pairs.ts).
//
// Invariant: each stripe has the values of a prefix of its ranks. A round takes as many more as the
// disk allows, which is less each time, as the finished values fill it.
import type { OutputFile } from '../../io/files/file-cursors.js';
import { MiB, sum } from '../../io/numbers.js';
import type { Vector } from '../../io/vectors/scratch.js';
import type { Workspace } from '../../io/tasks/workspace.js';
import { collectValues, comparePairs, dealPairs, type Sink } from './pairs.js';
import type { Plan } from './plan.js';
import { findReaches } from './samples.js';
import { stripeOf, type Ranks, type Suffixes } from './suffixes.js';

export interface Request {
  readonly plan: Plan;
  readonly suffixes: Suffixes;
  /** The disk for the values and the temp files together, and what one finished value takes of it. */
  readonly diskBytes: number;
  readonly valueBytes: number;
  /** `stretch` is what the stripe has written of a file, if it has begun. */
  sinkOf(stripe: number, stretch?: OutputFile): Sink;
}

interface Stripe extends Ranks {
  readonly stretch?: OutputFile;
}

const SAMPLES_SHARE = 0.12;
// What a rank holds besides its value while a round is collected: a result, and a route not yet freed.
const COLLECTING_BYTES = 2;
// Results are written a little before the pairs that they replace are deleted.
const DEALT_SHARE = 0.92;

async function runRound(
  workspace: Workspace,
  request: Request,
  reaches: Vector,
  stripes: Stripe[],
  diskBytes: number,
): Promise<Stripe[]> {
  const { plan, suffixes, valueBytes } = request;
  const { memory, buckets, segments } = plan;
  const routes = workspace.vector('routes', { frameBytes: plan.bufferBytes });
  const pairs = workspace.vector('pairs', { frameBytes: plan.bucketFrameBytes });
  const matches = workspace.vector('matches', { frameBytes: plan.bucketFrameBytes });
  const lanesOf = (vector: Vector, stripe: number) =>
    Array.from({ length: buckets }, (_, bucket) => vector.lane(stripe * buckets + bucket));

  const left = ranksLeft(stripes);
  const stops = await workspace.phase('deal', 0.35, (inner) =>
    inner.map(dealPairs, stripes.length, memory, (stripe) => {
      const { from, to } = stripes[stripe];
      const share = (diskBytes * (to - from)) / left;
      return {
        plan,
        suffixes,
        ranks: { from, to: Math.min(to, from + Math.ceil(share / (valueBytes + COLLECTING_BYTES))) },
        diskBytes: share * DEALT_SHARE,
        reaches: reaches.lane(),
        buckets: lanesOf(pairs, stripe),
        route: routes.lane(stripe),
      };
    }),
  );
  await workspace.phase('compare', 0.45, (inner) =>
    inner.map(comparePairs, segments, memory, (index) => {
      // The longest rows go first, so that the threads end together.
      const row = segments - 1 - index;
      const columns = Array.from({ length: row + 1 }, (_, column) =>
        stripes.map((_, stripe) => {
          const lane = stripe * buckets + (row * (row + 1)) / 2 + column;
          return { pairs: pairs.lane(lane), matches: matches.lane(lane) };
        }),
      );
      return { plan, row, columns };
    }),
  );
  const stretches = await workspace.phase('collect', 0.2, (inner) =>
    inner.map(collectValues, stripes.length, memory, (stripe) => ({
      plan,
      route: routes.lane(stripe),
      matches: lanesOf(matches, stripe),
      sink: request.sinkOf(stripe, stripes[stripe].stretch),
    })),
  );
  return stripes.map(({ to }, stripe) => ({ from: stops[stripe], to, stretch: stretches[stripe] }));
}

const ranksLeft = (stripes: Stripe[]): number => sum(stripes.map(({ from, to }) => to - from));

/** Sends every value to its stripe's sink, and returns the stretches written, if the sinks are files. */
export async function findValues(workspace: Workspace, request: Request): Promise<OutputFile[]> {
  const { plan, suffixes, valueBytes } = request;
  const reaches = workspace.vector('reaches', { frameBytes: plan.bufferBytes });
  await workspace.phase('samples', SAMPLES_SHARE, (inner) => findReaches(inner, { plan, suffixes }, reaches));

  // Below this a further round costs more than the disk is worth.
  const leastDisk = Math.min(16 * MiB, 64 * plan.bufferBytes);
  const rankBytes = (plan.codeBytes + plan.offsetBits / 4) / DEALT_SHARE;
  let stripes: Stripe[] = Array.from({ length: plan.stripes }, (_, i) => stripeOf(suffixes, plan, i));
  for (let left; (left = ranksLeft(stripes)) > 0;) {
    const free = request.diskBytes - (suffixes.count - left) * valueBytes;
    const diskBytes = Math.max(free, leastDisk, suffixes.count / 2);
    const share = ((1 - SAMPLES_SHARE) * Math.min(left, diskBytes / rankBytes)) / suffixes.count;
    stripes = await workspace.phase('pairs', share, (inner) =>
      runRound(inner, request, reaches, stripes, diskBytes),
    );
  }
  workspace.drop(reaches);
  return stripes.flatMap(({ stretch }) => stretch ?? []);
}
