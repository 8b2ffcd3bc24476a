// The Φ routine: each suffix is compared with Φ of it, the suffix that is listed before it. The pairs
// go to buckets by their two positions (pairs.ts), each bucket is compared in memory (compare.ts), and
// the matches are collected in the array's order. Suffixes that pass rise strictly, so n of them are
// the suffix array: no wrong array gets values.
//
// It serves `lcp`, and in a build the sorted S* suffixes (../builder/lcp/induced-lcp.ts). Where the builder cannot induce
// the other values, for wide symbols, a sort in RAM and DC3, it follows the sort.
//
// A round takes as many bands as the disk has room for the pairs of.
// Cost: a scan of the suffixes for each round, and one more; a pair and a match for each suffix,
// written and read once; and the text once for every two bands, however many rounds there are.
import { randomInt } from 'node:crypto';
import type { OutputFile } from '../../io/files/file-cursors.js';
import { clamp, firstWhere, prefixSums, sum } from '../../io/numbers.js';
import { frameBytesFor, type Limits, type Workspace } from '../../io/tasks/workspace.js';
import type { Vector } from '../../io/vectors/scratch.js';
import { chainFrameBytes, vectorOfFiles } from './chains.js';
import { comparePairs } from './compare.js';
import { createFurtherMemories, type Memories } from './held-text.js';
import { collectValues, distributePairs, type Target } from './pairs.js';
import { bandBuckets, bandSegments, columnsOf, textPasses, type Plan } from './plan.js';
import { cutIntoSlices, type Slice, type Suffixes } from './slices.js';

export interface Workload {
  readonly plan: Plan;
  /** How many suffixes there are. */
  readonly count: number;
  /** The temp disk to stay near. Less makes for more rounds. */
  readonly diskBytes: number;
}

/** The bands [from, to), and how many pairs they have at most. */
interface Round {
  readonly from: number;
  readonly to: number;
  readonly pairs: number;
}

/** Of a match on real texts, and with a margin for the choice of rounds. */
const MATCH_BYTES = { usual: 1.5, planned: 2 };
/** What the half empty slots add to the pairs. */
const SLOT_WASTE = 1.08;
/** The slices at work hold their matches beside their values, so they should be a small share of all. */
const SLICES = { perThread: 6, most: 64, leastFrames: 2 };
/** With less disk than so many frames, a further round costs more than the disk is worth. */
const LEAST_DISK_FRAMES = 64;
const UNUSED_REGION_BYTES = 512;
const SHARES = { distribute: 0.25, compare: 0.5, collect: 0.25 };

const sliceCount = (limits: Limits, { plan, count }: Workload): number =>
  clamp(
    Math.floor(count / (SLICES.leastFrames * limits.maxFrameBytes)),
    1,
    Math.min(SLICES.most, SLICES.perThread * plan.scanners),
  );

/** Before any are counted: no more pairs lie below a position than suffixes do. */
const mostPairsBefore = ({ plan, count }: Workload): number[] =>
  Array.from({ length: plan.bands + 1 }, (_, band) =>
    Math.min(count, band * bandSegments(plan) * plan.segmentLength),
  );

function nextRound(limits: Limits, work: Workload, from: number, pairsBefore: number[], held: number): Round {
  const { plan, count, diskBytes } = work;
  const free = Math.max(diskBytes - held, LEAST_DISK_FRAMES * limits.maxFrameBytes, 2 * count);
  const most = pairsBefore[from] + free / (SLOT_WASTE * plan.pairBytes + MATCH_BYTES.planned);
  const to = Math.max(
    from + 1,
    firstWhere(plan.bands, (band) => pairsBefore[band + 1] > most),
  );
  return { from, to, pairs: pairsBefore[to] - pairsBefore[from] };
}

export interface LcpForecast {
  readonly rounds: number;
  /** How often the text is read. */
  readonly textPasses: number;
  /** Of the suffixes, the text and the temp files, but not of the values. */
  readonly ioBytes: number;
  readonly files: number;
}

/** For a text whose neighbours in the array lie anywhere, which takes the most rounds of any real one. */
export function forecastLcp(limits: Limits, work: Workload, width: number): LcpForecast {
  const { plan, count } = work;
  const { length, symbolBytes } = plan.text;
  const bound = mostPairsBefore({ ...work, count: length });
  const pairsBefore = bound.map((positions) => count * (positions / (length || 1)) ** 2);
  let rounds = 0;
  for (let from = 0; from < plan.bands; rounds++) {
    const known = rounds === 0 ? mostPairsBefore(work) : pairsBefore;
    from = nextRound(limits, work, from, known, pairsBefore[from] * MATCH_BYTES.usual).to;
  }
  const perSuffix = (rounds + 1) * width + 2 * (SLOT_WASTE * plan.pairBytes + MATCH_BYTES.usual);
  const passes = textPasses(plan);
  const ioBytes = Math.ceil(count * perSuffix + passes * length * symbolBytes);
  return { rounds, textPasses: passes, ioBytes, files: 2 * sliceCount(limits, work) };
}

/** The state of a run that its steps share. */
interface Run {
  readonly plan: Plan;
  readonly slices: Slice[];
  /** A lane for each slice. */
  readonly matches: Vector;
  readonly further: Memories['further'];
}

/** Returns for each bucket where each slice's matches end. */
async function compareRound(
  workspace: Workspace,
  run: Run,
  round: Round,
  pairs: Vector,
): Promise<number[][]> {
  const { plan, slices, matches, further } = run;
  const buckets = bandBuckets(plan);
  const tasks = Math.min(plan.comparers, slices.length);
  // The tasks' buffers lie beside the text, in whichever memory that is, so their own regions go unused.
  const region = workspace.share(workspace.limits.memory - tasks * UNUSED_REGION_BYTES);
  const memories = { region, further, salt: BigInt(randomInt(2 ** 47)) << 15n };
  const compareBand = async (inner: Workspace, band: number): Promise<number[][]> => {
    const ends: number[][] = [];
    for (let column = 0; column < columnsOf(plan, band); column++) {
      const bucket = buckets[band] - buckets[round.from] + ends.length;
      const results = await inner.map(comparePairs, tasks, UNUSED_REGION_BYTES / 2, (task) => ({
        plan,
        memories,
        band,
        column,
        bucket,
        task,
        slices: slices.flatMap((_, i) =>
          i % tasks === task ? { pairs: pairs.lane(i), matches: matches.lane(i) } : [],
        ),
      }));
      ends.push(
        ...plan.rows.map((_, row) => slices.map((_, i) => results[i % tasks][row][Math.floor(i / tasks)])),
      );
    }
    return ends;
  };
  const ends: number[][][] = [];
  for (let band = round.from; band < round.to; band++) {
    const share = (buckets[band + 1] - buckets[band]) / (buckets[round.to] - buckets[round.from]);
    ends.push(await workspace.phase('', share, (inner) => compareBand(inner, band)));
  }
  return ends.flat();
}

async function runRound(
  workspace: Workspace,
  run: Run,
  round: Round,
): Promise<{ counts: number[]; ends: number[][] }> {
  const { plan, slices } = run;
  const { limits } = workspace;
  const [from, to] = [round.from, round.to].map((band) => bandBuckets(plan)[band]);
  const mostBytes = Math.min(plan.bufferBytes, frameBytesFor(limits, plan.bucketMemory, to - from));
  const bucketBytes = (round.pairs * plan.pairBytes) / (slices.length * (to - from));
  const pairs = vectorOfFiles(workspace, 'pairs', chainFrameBytes(limits, mostBytes, bucketBytes));
  const share = SHARES.distribute / (SHARES.distribute + SHARES.compare);
  const counts = await workspace.phase('distribute', share, (inner) =>
    inner.map(distributePairs, slices.length, Math.floor(limits.memory / plan.scanners), (i) => ({
      plan,
      slice: slices[i],
      from,
      to,
      pairs: pairs.lane(i),
    })),
  );
  return {
    counts: counts[0].map((_, band) => sum(counts.map((ofSlice) => ofSlice[band]))),
    ends: await workspace.phase('compare', 1 - share, (inner) => compareRound(inner, run, round, pairs)),
  };
}

/** Sends the values of each slice to its target. Returns for each the part of a file that it wrote, if any. */
export async function findValues(
  workspace: Workspace,
  work: Workload,
  suffixes: Suffixes,
  targetOf: (index: number, slice: Slice) => Target,
): Promise<(OutputFile | undefined)[]> {
  const { plan, count } = work;
  const { limits } = workspace;
  const buckets = bandBuckets(plan);
  const frameBytes = Math.min(plan.bufferBytes, frameBytesFor(limits, plan.bucketMemory, buckets.at(-1)!));
  const matches = vectorOfFiles(workspace, 'matches', frameBytes);
  const slices = await workspace.phase('', 0, (inner) =>
    cutIntoSlices(inner, suffixes, count, sliceCount(limits, work)),
  );
  const run = { plan, slices, matches, further: createFurtherMemories(plan) };

  let ends: number[][] = [];
  for (let from = 0, pairsBefore = mostPairsBefore(work); from < plan.bands;) {
    const round = nextRound(limits, work, from, pairsBefore, sum(ends.at(-1) ?? []));
    const share = ((1 - SHARES.collect) * (buckets[round.to] - buckets[from])) / buckets.at(-1)!;
    const result = await workspace.phase('pairs', share, (inner) => runRound(inner, run, round));
    [from, pairsBefore, ends] = [round.to, prefixSums(result.counts), ends.concat(result.ends)];
  }
  return workspace.phase('collect', SHARES.collect, (inner) =>
    inner.map(collectValues, slices.length, Math.floor(limits.memory / plan.scanners), (i) => ({
      plan,
      slice: slices[i],
      matches: matches.lane(i),
      ends: ends.map((ofBucket) => ofBucket[i]),
      target: targetOf(i, slices[i]),
    })),
  );
}
