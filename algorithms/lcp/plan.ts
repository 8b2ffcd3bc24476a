// How the Φ routine divides its memory: the sampling interval, the segments and the buffers.
import type { TextFile } from '../text.js';
import { SuffixmillError } from '../../io/errors.js';
import { laneCursorCost } from '../../io/vectors/lane-cursors.js';
import { bytesFor, clamp, KiB, MiB, roundDown } from '../../io/numbers.js';
import { frameBytesFor, type Limits } from '../../io/tasks/workspace.js';

/** For tests, so that a short text has many segments and intervals. */
export interface LcpTuning {
  readonly segmentLength?: number;
  readonly intervalShift?: number;
}

export interface Plan {
  readonly text: TextFile;
  /** The ranks are cut into this many stripes, one for each thread at work. */
  readonly stripes: number;
  /** What each of those threads may use. */
  readonly memory: number;
  /** One suffix in each interval of 2^intervalShift positions is a sample. */
  readonly intervalShift: number;
  readonly intervals: number;
  readonly reachBytes: number;
  /** The symbols that a pass over the samples holds. */
  readonly passLength: number;
  readonly segmentLength: number;
  readonly segments: number;
  readonly offsetBits: number;
  /** One for each unordered pair of segments. */
  readonly buckets: number;
  readonly codeBytes: number;
  readonly memoBytes: number;
  readonly bufferBytes: number;
  readonly bucketFrameBytes: number;
}

/** What kernels/pairs.entry.ts notes of a batch. */
export const NOTES_BYTES = 8 * KiB;

const INTERVAL_SHIFTS = { least: 6, most: 16 };
// Each further thread shortens the segments, and the text is read once for every two of them.
const MOST_SEGMENTS_FOR_THREADS = 64;
// Where memory is plentiful, short segments still pay: they stay in the cache and share out evenly.
const AMPLE = { segments: 16, segmentBytes: 2 * MiB };
const LEAST_STRIPE_BYTES = 64 * KiB;

function planFor(limits: Limits, text: TextFile, stripes: number, tuning: LcpTuning): Plan | undefined {
  const { length, symbolBytes } = text;
  const memory = roundDown(limits.memory / stripes, 64);
  const bufferBytes = frameBytesFor(limits, memory, 128);
  const memoBytes = Math.ceil(Math.min(memory, length * symbolBytes) / 128);
  const fixed = 6 * laneCursorCost(bufferBytes) + NOTES_BYTES + KiB;

  const { least, most } = INTERVAL_SHIFTS;
  // Each stripe writes a table of 8 bytes an interval: together they are kept below the text's length.
  const interval = Math.max((16 * length) / memory, 8 * stripes);
  const intervalShift = tuning.intervalShift ?? Math.max(least, Math.ceil(Math.log2(interval)));
  const intervals = Math.ceil(length / 2 ** intervalShift);
  const reachBytes = bytesFor(length + 1);

  const ample = Math.max(AMPLE.segmentBytes, (length * symbolBytes) / AMPLE.segments);
  const longest = Math.floor(Math.min(ample, (memory - fixed - memoBytes) / 2) / symbolBytes);
  const segments = Math.ceil(length / (tuning.segmentLength ?? longest));
  const segmentLength = Math.ceil(length / segments);
  const buckets = (segments * (segments + 1)) / 2;
  const forBuckets = memory - fixed - intervals * reachBytes;
  const bucketFrameBytes = Math.min(2 * bufferBytes, frameBytesFor(limits, forBuckets, buckets));
  if (longest < 1 || intervalShift > most || buckets * laneCursorCost(bucketFrameBytes) > forBuckets) return;

  return {
    text,
    stripes,
    memory,
    intervalShift,
    intervals,
    reachBytes,
    passLength: tuning.segmentLength ?? Math.floor((limits.memory - fixed) / symbolBytes),
    segmentLength,
    segments,
    offsetBits: Math.max(1, Math.ceil(Math.log2(segmentLength))),
    buckets,
    codeBytes: bytesFor(2 * (buckets + 1)),
    memoBytes,
    bufferBytes,
    bucketFrameBytes,
  };
}

/** Whether the routine can serve this text within these limits. */
export const lcpFits = (limits: Limits, text: TextFile): boolean =>
  text.length === 0 || planFor(limits, text, 1, {}) !== undefined;

export function planLcp(limits: Limits, text: TextFile, tuning: LcpTuning = {}): Plan {
  const worthwhile = tuning.segmentLength ? Infinity : Math.floor(text.length / LEAST_STRIPE_BYTES);
  for (let stripes = clamp(worthwhile, 1, limits.threads); stripes > 0; stripes--) {
    const plan = planFor(limits, text, stripes, tuning);
    if (plan && (stripes === 1 || plan.segments <= MOST_SEGMENTS_FOR_THREADS)) return plan;
  }
  throw new SuffixmillError(
    'RESOURCE',
    `${text.path} is too long for an LCP array in this memory. Raise --mem.`,
  );
}
