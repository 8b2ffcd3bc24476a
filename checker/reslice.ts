// Copies entries, or some of them, into slices of equal size that overlap by one, as pairs.ts takes
// them. An entry's LCP value becomes the least since the entry that was copied before it.
import { VARINT } from '../io/cursor.js';
import { Kernel } from '../io/kernel.js';
import type { Lane } from '../io/lane.js';
import { writeLanes } from '../io/lane-cursors.js';
import { bytesFor } from '../io/numbers.js';
import { defineTask } from '../io/task.js';
import { frameBytesFor, plainBufferBytes, type Workspace } from '../io/workspace.js';
import { cut, openSlice, type Slice, type Text } from './arrays.js';
import { openAnswers, type Segments } from './lookups.js';
import { slicesForPairs } from './pairs.js';

interface SubsetKernel {
  firstSlope(text: number, symbolBytes: number): number;
  markStars(marks: number, symbols: number, count: number, symbolBytes: number, isS: number): void;
  copyEntries(copy: number, entries: number, marks: number): void;
}

export const subsetKernel = new Kernel<SubsetKernel>(import.meta.url, 'subset');

export interface Choice {
  readonly slice: Slice;
  /** The answers to a lookup of its entries, a byte each: 0 leaves the entry out. */
  readonly marks?: { readonly segments: Segments; readonly lanes: Lane[] };
}

const copySlices = defineTask(
  import.meta.url,
  function copySlices(
    io,
    args: { text: Text; sources: Choice[]; lanes: Lane[]; perSlice: number; bufferBytes: number },
  ) {
    const { text, sources, lanes, perSlice, bufferBytes } = args;
    // The first entry of a subset has none before it. A whole copy keeps the value that it is given.
    const least = sources[0].marks ? 0 : Number.MAX_SAFE_INTEGER;
    const fields = [writeLanes(io, lanes), bytesFor(text.length + 1), text.length, perSlice, least, 0, 0, 0];
    const copy = io.arena.allocateIntegers(fields);
    for (const { slice, marks } of sources) {
      const close = io.scope();
      const answers = marks ? openAnswers(io, marks.segments, marks.lanes) : 0;
      io.kernel(subsetKernel).copyEntries(copy, openSlice(io, slice, bufferBytes), answers);
      close();
    }
  },
);

/** `count` is how many entries will be copied. The slices last as long as `workspace`'s phase. */
export async function reslice(
  workspace: Workspace,
  name: string,
  text: Text,
  sources: Choice[],
  count: number,
): Promise<Slice[]> {
  if (count === 0) return [];
  const { limits } = workspace;
  const stretches = cut(count, slicesForPairs(limits, text, count));
  const laneCount = 2 * stretches.length;
  const vector = workspace.vector('slices', {
    frameBytes: frameBytesFor(limits, limits.memory / 4, laneCount),
  });
  const common = { text, sources, perSlice: stretches[0][1], bufferBytes: plainBufferBytes(limits) };
  await workspace.phase(name, 0.1, (inner) =>
    inner.run(copySlices, { ...common, lanes: vector.lanes(laneCount) }),
  );
  return stretches.map(([from, to], i) => ({
    first: Math.max(0, from - 1),
    count: to - Math.max(0, from - 1),
    positions: { lane: vector.lane(2 * i), width: bytesFor(text.length + 1) },
    lcps: { lane: vector.lane(2 * i + 1), width: VARINT },
  }));
}
