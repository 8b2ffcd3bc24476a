// The sorted suffixes whose LCP values are wanted, cut into slices of ranks and read as pairs of neighbours.
import { badInput, SuffixmillError } from '../../io/errors.js';
import { FileReader } from '../../io/files/file-cursors.js';
import { prefixSums } from '../../io/numbers.js';
import { defineTask, type TaskIo } from '../../io/tasks/task.js';
import type { Workspace } from '../../io/tasks/workspace.js';
import { LaneReader } from '../../io/vectors/lane-cursors.js';
import { laneAfter, type Lane } from '../../io/vectors/lane.js';
import type { Reader } from '../../io/wasm/cursor.js';
import type { ViewOf } from '../../io/wasm/struct.js';
import { BATCH, Pair, Pairing, pairsKernel, Segment } from './kernels/pairs.host.js';
import { bandBuckets, bandSegments, type Plan } from './plan.js';

/** All suffixes, in a file; or the S* suffixes alone, in a lane that is left as it is. */
export type Suffixes = { readonly width: number } & ({ readonly path: string } | { readonly lane: Lane });

/** The ranks [from, to). A lane starts at the suffix before them, if there is one. */
export type Slice = Suffixes & { readonly from: number; readonly to: number };

const findStarts = defineTask(
  import.meta.url,
  function findStarts(io, args: { lane: Lane; offsets: number[] }) {
    let { lane } = args;
    return args.offsets.map((offset, i) => (lane = laneAfter(io, lane, offset - (args.offsets[i - 1] ?? 0))));
  },
);

export async function cutIntoSlices(
  workspace: Workspace,
  suffixes: Suffixes,
  count: number,
  slices: number,
): Promise<Slice[]> {
  const edge = (i: number): number => Math.floor((count * i) / slices);
  const cut = Array.from({ length: slices }, (_, i) => ({ ...suffixes, from: edge(i), to: edge(i + 1) }));
  if ('path' in suffixes) return cut;
  const offsets = cut.map(({ from }) => Math.max(0, from - 1) * suffixes.width);
  const lanes = await workspace.run(findStarts, { lane: suffixes.lane, offsets });
  return cut.map((slice, i) => ({ ...slice, lane: lanes[i] }));
}

/** Reads a slice in batches, for the kernel to take further. */
export class PairReader {
  readonly pairing: ViewOf<typeof Pairing>;
  readonly segments: ViewOf<typeof Segment>[];
  private readonly reader: Reader;

  constructor(
    private readonly io: TaskIo,
    private readonly plan: Plan,
    private readonly slice: Slice,
  ) {
    const { width, from, to } = slice;
    this.reader =
      'lane' in slice
        ? new LaneReader(io, slice.lane, { keep: true })
        : new FileReader(
            io,
            { path: slice.path, start: Math.max(0, from - 1) * width, end: to * width },
            { recordBytes: width, bufferBytes: plan.bufferBytes },
          );
    this.segments = this.describeSegments();
    this.pairing = Pairing.create(io.arena, {
      textLength: plan.text.length,
      segmentLength: plan.segmentLength,
      segmentBits: plan.segmentBits,
      // One that is out of range is for the slice before to report.
      previous: Math.min(from > 0 ? this.reader.read(width) : Infinity, plan.text.length),
      bucketStep: plan.rows.length,
      entryBytes: width,
      segments: this.segments[0].address,
      pairs: io.arena.allocate(BATCH * Pair.bytes),
    });
  }

  /** `take` gets the size of each batch, and may return how many of its pairs were in order. */
  forEachBatch(take: (count: number) => number | void): void {
    const { io, pairing } = this;
    const { width, from, to } = this.slice;
    const { pairUp } = io.kernel(pairsKernel);
    for (let rank = from; rank < to; io.progress((rank - from) / (to - from))) {
      const { byteOffset, length } = this.reader.takeChunk()!;
      const past = Math.min(to, rank + length / width);
      for (let at = byteOffset, count; rank < past; rank += count, at += count * width) {
        count = Math.min(BATCH, past - rank);
        const paired = pairUp(pairing.address, at, count);
        const good = paired < count ? paired : (take(count) ?? count);
        if (good < count) throw this.notSorted(rank + good, io.arena.bytes(at + good * width, width));
      }
    }
  }

  private describeSegments(): ViewOf<typeof Segment>[] {
    const { io, plan } = this;
    const [buckets, rowStarts, perBand] = [bandBuckets(plan), prefixSums(plan.rows), bandSegments(plan)];
    const table = io.arena.allocateZeroed(plan.segments * Segment.bytes);
    return Array.from({ length: plan.segments }, (_, i) => {
      const row = rowStarts.findLastIndex((start) => start <= i % perBand);
      return Object.assign(Segment.at(io.arena, table + i * Segment.bytes), {
        offset: ((i % perBand) - rowStarts[row]) * plan.segmentLength,
        bucket: buckets[Math.floor(i / perBand)] + row,
      });
    });
  }

  private notSorted(rank: number, entry: Uint8Array): SuffixmillError {
    const { slice } = this;
    const { path, length } = this.plan.text;
    const position = entry.reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n);
    const problem = position < length ? 'in the wrong order' : `out of range for a text of ${length} symbols`;
    const evidence = `entry ${rank} is ${position}, ${problem}`;
    if ('lane' in slice) {
      const wayOut = 'Did the text change during the build? Run it again.';
      return new SuffixmillError(
        'WRONG_ARRAY',
        `The S* suffixes of ${path} are not sorted: ${evidence}. ${wayOut}`,
      );
    }
    const wayOut = 'Check that the two belong together, and --symbol-bytes; or run "suffixmill repair".';
    return badInput(`${slice.path} is not the suffix array of ${path}: ${evidence}. ${wayOut}`);
  }
}
