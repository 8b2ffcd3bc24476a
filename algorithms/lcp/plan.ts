// How the Φ routine divides the text and its memory, and what that costs.
//
// The text is cut into segments. A row is a few segments that one memory holds, and a band is the rows
// of all the memories. While a band is held, each segment up to its end passes by as a column. A bucket
// is a row and a column, and buckets are numbered in the order in which they come up.
import { SuffixmillError } from '../../io/errors.js';
import { bytesFor, clamp, KiB, prefixSums, roundDown, sum } from '../../io/numbers.js';
import { frameBytesFor, type Limits } from '../../io/tasks/workspace.js';
import { laneCursorCost } from '../../io/vectors/lane-cursors.js';
import { MAX_ARENA_BYTES } from '../../io/wasm/arena.js';
import type { TextFile } from '../text.js';

/** For tests, so that a short text has many segments, and a short match passes many lines. */
export interface LcpTuning {
  readonly segmentLength?: number;
  readonly shortStride?: number;
}

export interface Plan {
  readonly text: TextFile;
  /** Together they cover the positions 0 to n, both included. */
  readonly segmentLength: number;
  readonly segments: number;
  /** The segments in each memory's row. The first memory is the arena. */
  readonly rows: readonly number[];
  readonly bands: number;
  readonly segmentBits: number;
  readonly pairBytes: number;
  /** How many tasks distribute or collect at once, and how many compare. */
  readonly scanners: number;
  readonly comparers: number;
  readonly bufferBytes: number;
  /** What a task that distributes or collects has for the buckets' buffers. */
  readonly bucketMemory: number;
  /** What each memory needs beside its segments: all of it, and the parts for memos and for each task. */
  readonly overheadBytes: number;
  readonly memoBytes: number;
  readonly comparerBytes: number;
  readonly shortStride: number;
}

/** A longer row means fewer passes over the text, and more buckets. */
const ROW_SEGMENTS = [3, 1];
/** Rounds take whole bands, so there must be some to choose from. */
const LEAST_BANDS = 8;
const LEAST_SEGMENT_FRAMES = 8;
/** More than any number of threads takes. Where memory is ample it is set aside, so that they add no pass. */
const BUFFER_SHARE = 1 / 20;
const MEMO_SHARE = 1 / 32;
/** Comparing this far takes about as long as a look in the memos. */
const SHORT_STRIDE = 128;
const SMALL_TABLES_BYTES = 8 * KiB;
const MOST_TEXT_PASSES = 1000;
/** The kernel numbers them in 16 bits. */
const MOST_SEGMENTS = 2 ** 16;

export const bandSegments = ({ rows }: Pick<Plan, 'rows'>): number => sum(rows);

/** How many columns pass by a band. */
export const columnsOf = (plan: Pick<Plan, 'rows' | 'segments'>, band: number): number =>
  Math.min(plan.segments, (band + 1) * bandSegments(plan));

/** Each band's first bucket, and then their number. */
export const bandBuckets = (plan: Pick<Plan, 'rows' | 'segments' | 'bands'>): number[] =>
  prefixSums(Array.from({ length: plan.bands }, (_, band) => columnsOf(plan, band) * plan.rows.length));

/** Each band is read once, and so is all that lies before it. */
export const textPasses = (plan: Plan): number =>
  1 + (bandSegments(plan) * plan.bands * (plan.bands - 1)) / 2 / plan.segments;

/** The rows that the budget beyond the arena adds, in memories of their own. */
function furtherRows(
  limits: Limits,
  overheadBytes: number,
  segmentBytes: number,
  mostSegments: number,
): number[] {
  const rows: number[] = [];
  for (let spare = limits.spareMemory ?? 0; ; spare -= overheadBytes + (rows.at(-1)! + 1) * segmentBytes) {
    const fitting = Math.floor((Math.min(spare, MAX_ARENA_BYTES) - overheadBytes) / segmentBytes) - 1;
    const row = Math.min(fitting, ROW_SEGMENTS[0], mostSegments - sum(rows));
    if (row < 1) return rows;
    rows.push(row);
  }
}

function planWith(limits: Limits, text: TextFile, rowSegments: number, tuning: LcpTuning): Plan | undefined {
  const { symbolBytes } = text;
  const positions = text.length + 1;
  const comparers = limits.threads;
  const bufferBytes = frameBytesFor(limits, limits.memory / comparers, 64);
  const comparerBytes = 3 * laneCursorCost(bufferBytes) + KiB;
  const memoBytes = roundDown(Math.min(limits.memory * MEMO_SHARE, positions), 64) + KiB;
  const buffers = Math.max(
    comparers * (comparerBytes + KiB),
    limits.spareMemory ? BUFFER_SHARE * limits.memory : 0,
  );
  const overheadBytes = Math.ceil(buffers) + memoBytes + SMALL_TABLES_BYTES;
  const room = Math.floor((limits.memory - overheadBytes) / symbolBytes);

  const ample = Math.max(Math.ceil(positions / LEAST_BANDS), LEAST_SEGMENT_FRAMES * limits.maxFrameBytes);
  const row = tuning.segmentLength || 2 * ample > room ? rowSegments : 1;
  const longest = tuning.segmentLength ?? Math.min(ample, Math.floor(room / (row + 1)));
  if (longest < 1) return undefined;
  const segments = Math.ceil(positions / longest);
  const segmentLength = Math.ceil(positions / segments);
  const further = Math.floor(segments / LEAST_BANDS) - row;
  const rows = [row, ...furtherRows(limits, overheadBytes, segmentLength * symbolBytes, further)];
  const bands = Math.ceil(segments / sum(rows));
  if (bands > 2 * MOST_TEXT_PASSES || segments > MOST_SEGMENTS) return undefined;

  const tables = 2 * laneCursorCost(bufferBytes) + 16 * segments + SMALL_TABLES_BYTES;
  const leastMemory =
    tables + bandBuckets({ rows, segments, bands }).at(-1)! * laneCursorCost(limits.minFrameBytes);
  if (leastMemory > limits.memory) return undefined;
  const scanners = clamp(Math.floor(limits.memory / leastMemory), 1, limits.threads);
  const segmentBits = Math.ceil(Math.log2(segmentLength));
  return {
    text,
    segmentLength,
    segments,
    rows,
    bands,
    segmentBits,
    pairBytes: bytesFor(Math.max(...rows) * segmentLength * 2 ** segmentBits),
    scanners,
    comparers,
    bufferBytes,
    bucketMemory: Math.floor(limits.memory / scanners) - tables,
    overheadBytes,
    memoBytes,
    comparerBytes,
    shortStride: tuning.shortStride ?? SHORT_STRIDE,
  };
}

const planFor = (limits: Limits, text: TextFile, tuning: LcpTuning = {}): Plan | undefined =>
  ROW_SEGMENTS.map((row) => planWith(limits, text, row, tuning)).find(Boolean);

/** Whether the routine can serve this text within these limits. */
export const lcpFits = (limits: Limits, text: TextFile): boolean => planFor(limits, text) !== undefined;

export function planLcp(limits: Limits, text: TextFile, tuning?: LcpTuning): Plan {
  const plan = planFor(limits, text, tuning);
  if (plan) return plan;
  throw new SuffixmillError(
    'RESOURCE',
    `${text.path} is too long for an LCP array in this memory. Raise --mem.`,
  );
}
