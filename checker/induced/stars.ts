// Picks the S* suffixes out of the arrays, in their order, as a sparse array with LCP values. The text says
// where each bucket's S part lies, and there an entry is S* if it follows a greater symbol.
// Cost: a lookup of the symbol before each entry, and one scan each of the text and the arrays.
import { vectorOfFiles } from '../../algorithms/lcp/chains.js';
import { bytesFor, sum } from '../../io/numbers.js';
import { defineTask } from '../../io/tasks/task.js';
import { plainBufferBytes, type Workspace } from '../../io/tasks/workspace.js';
import { LaneWriter } from '../../io/vectors/lane-cursors.js';
import type { Lane } from '../../io/vectors/lane.js';
import type { Vector } from '../../io/vectors/scratch.js';
import { VARINT } from '../../io/wasm/cursor.js';
import { DIGITS, lookUpPreceding } from '../exact/preceding.js';
import { Bucket as BucketTally, Picker, starsKernel, Survey } from '../kernels/stars.host.js';
import { openText, SliceReader, type Slice, type Subject, type TextPart } from '../common/arrays.js';
import { FindingReceiver } from '../common/findings.js';
import { openAnswers, planSegments, type Segments } from '../common/lookups.js';
import { fault, outOfRange, type Fault } from '../common/verdict.js';

/** The ranks of a symbol's L suffixes are [start, middle), and those of its S suffixes [middle, end). */
export interface Bucket {
  readonly start: number;
  readonly middle: number;
  readonly end: number;
  readonly stars: number;
  /**
   * The LCP value of the last L suffix with the first S suffix, and with the first S* suffix. Those start with
   * the longest runs of their kinds, and share the shorter one. The paper's appendix has 0 here.
   */
  readonly seam: number;
  readonly starSeam: number;
}

export interface Alphabet {
  readonly buckets: Bucket[];
  readonly lastSymbol: number;
}

const surveyRuns = defineTask(import.meta.url, function surveyRuns(io, part: TextPart): Alphabet {
  const kernel = io.kernel(starsKernel);
  const tallies = io.arena.allocateZeroed(DIGITS * BucketTally.bytes);
  const survey = Survey.create(io.arena, { symbol: 0, buckets: tallies });
  const reader = openText(io, part);
  for (let chunk; (chunk = reader.takeChunk());)
    kernel.surveyRuns(survey.address, chunk.byteOffset, chunk.length);
  const lastSymbol = survey.symbol;
  kernel.endRun(survey.address, -1);
  let end = 0;
  const buckets = Array.from({ length: DIGITS }, (_, symbol) => {
    const tally = BucketTally.at(io.arena, tallies + symbol * BucketTally.bytes);
    const [start, middle] = [end, end + tally.lCount];
    end = middle + tally.sCount;
    const [seam, starSeam] = [Math.min(tally.lRun, tally.sRun), Math.min(tally.lRun, tally.starRun)];
    return { start, middle, end, stars: tally.starCount, seam, starSeam };
  });
  return { buckets, lastSymbol };
});

interface Picking {
  readonly segments: Segments;
  readonly buckets: Bucket[];
  readonly slice: Slice;
  readonly preceding: Lane[];
  readonly least: number;
  readonly lanes: Lane[];
}

const pickFromSlice = defineTask(import.meta.url, function pickFromSlice(io, args: Picking) {
  const { segments, buckets, least } = args;
  const { length } = segments.text;
  const { pick } = io.kernel(starsKernel);
  const [symbols, positions, lcps] = args.lanes.map((lane) => new LaneWriter(io, lane).address);
  const findings = new FindingReceiver(io);
  const picker = Picker.create(io.arena, {
    length,
    least,
    positionBytes: bytesFor(length),
    preceding: openAnswers(io, segments, args.preceding),
    symbols,
    positions,
    lcps,
    findings: findings.address,
  });
  const slice = new SliceReader(io, args.slice, segments.frameBytes);
  const picked = buckets.map(({ middle, end }, symbol) => {
    let count = 0;
    slice.forEachBatch((entries) => pick(picker.address, entries, BigInt(DIGITS)), findings, middle);
    slice.forEachBatch((entries) => (count += pick(picker.address, entries, BigInt(symbol))), findings, end);
    return count;
  });
  return { picked, least: Number(picker.least), finding: findings.first };
});

export interface Picked extends Alphabet {
  /** Without it, the rest is whole. */
  readonly fault?: Fault;
  /** The symbol before each entry of the array. */
  readonly symbols: Lane;
  readonly stars: Required<Slice>;
}

async function fillLanes(
  workspace: Workspace,
  subject: Subject,
  buckets: Bucket[],
  vector: Vector,
): Promise<Fault | undefined> {
  const { text } = subject;
  const segments = planSegments(workspace.limits, text, 1);
  const { slices, sectionsOf } = await lookUpPreceding(workspace, subject, segments, 0.65);
  const counts: number[] = Array(DIGITS).fill(0);
  let least = 0;
  for (const [i, slice] of slices.entries()) {
    const result = await workspace.phase('pick', 0.35 / slices.length, (inner) =>
      inner.run(pickFromSlice, {
        segments,
        buckets,
        slice,
        preceding: sectionsOf(i),
        least,
        lanes: vector.lanes(3),
      }),
    );
    if (result.finding) return outOfRange(result.finding.at, result.finding.values[0], text.length);
    result.picked.forEach((count, symbol) => (counts[symbol] += count));
    least = result.least;
  }
  const symbol = buckets.findIndex(({ stars }, i) => stars !== counts[i]);
  if (symbol < 0) return undefined;
  const { middle, end, stars } = buckets[symbol];
  const place = `Ranks ${middle} to ${end - 1}, of the S suffixes that start with byte ${symbol},`;
  const message = `${place} hold ${counts[symbol]} S* suffixes, and the text has ${stars}.`;
  return fault('order', [middle, end - 1], [], message);
}

/** Takes `share` of `workspace`'s phase, and lasts as long as it. */
export async function pickStars(workspace: Workspace, subject: Subject, share: number): Promise<Picked> {
  const { text } = subject;
  const bufferBytes = plainBufferBytes(workspace.limits);
  const alphabet = await workspace.phase('types', 0.15 * share, (inner) =>
    inner.run(surveyRuns, { text, bufferBytes }),
  );
  const vector = vectorOfFiles(workspace, 'stars', bufferBytes);
  const fault = await workspace.phase('', 0.85 * share, (inner) =>
    fillLanes(inner, subject, alphabet.buckets, vector),
  );
  const [symbols, positions, lcps] = vector.lanes(3);
  const stars = {
    first: 0,
    count: sum(alphabet.buckets.map((bucket) => bucket.stars)),
    positions: { lane: positions, width: bytesFor(text.length) },
    lcps: { lane: lcps, width: VARINT },
  };
  return { ...alphabet, fault, symbols, stars };
}
