// Marks the positions at which a repeated window starts.
//
// Invariant: equal windows are neighbours in the suffix array, in a group that ends where the LCP
// falls below their length. All of a group but its least position occur earlier; that needs one word
// of state, however large the group. A group belongs to the task in whose ranks it begins.
// Cost: one scan of both arrays deals the marks to segments of the text, at up to 4 bytes each. Then
// each segment's bitmap is filled in memory. Where the segments outnumber the buffers, the scan repeats.
import { laneCursorCost, LaneReader, writeLanes } from '../../io/vectors/lane-cursors.js';
import type { Lane } from '../../io/vectors/lane.js';
import { clamp } from '../../io/numbers.js';
import { defineTask } from '../../io/tasks/task.js';
import { frameBytesFor, plainBufferBytes, type Limits, type Workspace } from '../../io/tasks/workspace.js';
import { damagedArray } from '../search/suffix-search.js';
import type { Span } from '../search/text.js';
import { dedupKernel } from './kernels/dedup.host.js';
import { bitmapBytes, readRecords, shareRanks, WORD_BITS, type Windows } from './ranks.js';

export interface RepeatSearch extends Windows {
  readonly lcp: string;
  /** Marks a group's least position too. */
  readonly removeAll: boolean;
  /** From `flagCrossingWindows`: the ranks that take no part. */
  readonly crossing?: string;
}

// Enough segments to occupy the threads and keep bitmaps small, and few enough for large buffers.
const PREFERRED_SEGMENTS = 32;
const RANKS_PER_CALL = 2 ** 22;

interface Dealing {
  readonly search: RepeatSearch;
  readonly ranks: Span;
  readonly lanes: Lane[];
  readonly firstSegment: number;
  readonly segmentBits: number;
  readonly bufferBytes: number;
}

const dealMarks = defineTask(import.meta.url, function dealMarks(io, dealing: Dealing) {
  const { search, ranks, lanes, bufferBytes } = dealing;
  const { width, textLength } = search;
  const kernel = io.kernel(dedupKernel);
  const onward = { start: ranks.start, end: textLength };
  const words = { start: ranks.start / WORD_BITS, end: Math.ceil(textLength / WORD_BITS) };
  const [sa, lcp] = [search.sa, search.lcp].map((file) => readRecords(io, file, onward, width, bufferBytes));
  const crossing = search.crossing ? readRecords(io, search.crossing, words, WORD_BITS / 8, bufferBytes) : 0;
  const scan = io.arena.allocate(kernel.scanBytes());
  kernel.startScan(scan, sa, lcp, crossing, width, textLength, search.minLength, search.removeAll);
  kernel.aimScan(scan, writeLanes(io, lanes), dealing.firstSegment, lanes.length, dealing.segmentBits);

  for (let rank = ranks.start, outcome = 1; outcome > 0 && rank < textLength;) {
    const finishing = rank >= ranks.end;
    const count = Math.min(RANKS_PER_CALL, (finishing ? textLength : ranks.end) - rank);
    outcome = kernel.scanRanks(scan, count, finishing);
    if (outcome < 0) throw damagedArray(search.sa);
    rank += count;
    io.progress(Math.min(1, (rank - ranks.start) / (ranks.end - ranks.start)));
  }
});

const fillSegment = defineTask(
  import.meta.url,
  function fillSegment(io, args: { lanes: Lane[]; segment: Span; segmentBits: number; output: string }) {
    const { start, end } = args.segment;
    const bytes = bitmapBytes(end - start);
    const bitmap = io.arena.allocateZeroed(bytes);
    for (const lane of args.lanes) {
      const close = io.scope();
      io.kernel(dedupKernel).setBits(
        new LaneReader(io, lane).address,
        Math.ceil(args.segmentBits / 8),
        bitmap,
      );
      close();
    }
    io.files.write(args.output, start / 8, io.arena.bytes(bitmap, bytes));
  },
);

/** Half of a thread's memory goes to a segment's bitmap, or to the writers of a round. */
function plan(limits: Limits, textLength: number) {
  const memory = limits.memory / limits.threads;
  const mostBits = Math.min(32, Math.floor(Math.log2(4 * memory)));
  const wantedBits = Math.ceil(Math.log2(textLength / PREFERRED_SEGMENTS));
  const segmentBits = clamp(wantedBits, Math.log2(WORD_BITS), mostBits);
  const segments = Math.ceil(textLength / 2 ** segmentBits);
  const perRound = clamp(Math.floor(memory / 2 / laneCursorCost(limits.minFrameBytes)), 1, segments);
  return { memory, segmentBits, segments, perRound, frameBytes: frameBytesFor(limits, memory / 2, perRound) };
}

/** Writes a bitmap with a bit per position of a text that is not empty. */
export async function markRepeatedWindows(
  workspace: Workspace,
  search: RepeatSearch,
  output: string,
): Promise<void> {
  const { limits } = workspace;
  const { textLength } = search;
  const { memory, segmentBits, segments, perRound, frameBytes } = plan(limits, textLength);
  const shares = shareRanks(textLength, limits.threads);
  const bufferBytes = plainBufferBytes({ ...limits, memory });
  const startOf = (segment: number): number => Math.min(textLength, segment * 2 ** segmentBits);

  for (let firstSegment = 0; firstSegment < segments; firstSegment += perRound) {
    const count = Math.min(perRound, segments - firstSegment);
    await workspace.phase('repeats', count / segments, async (round) => {
      const marks = round.vector('marks', { frameBytes });
      const laneOf = (share: number, segment: number): Lane => marks.lane(share * count + segment);
      await round.phase('scan', 0.8, (inner) =>
        inner.map(dealMarks, shares.length, memory, (share) => {
          const lanes = Array.from({ length: count }, (_, segment) => laneOf(share, segment));
          return { search, ranks: shares[share], lanes, firstSegment, segmentBits, bufferBytes };
        }),
      );
      await round.phase('mark', 0.2, (inner) =>
        inner.map(fillSegment, count, memory, (i) => ({
          lanes: shares.map((_, share) => laneOf(share, i)),
          segment: { start: startOf(firstSegment + i), end: startOf(firstSegment + i + 1) },
          segmentBits,
          output,
        })),
      );
    });
  }
}
