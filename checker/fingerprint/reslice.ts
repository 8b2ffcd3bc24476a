// Copies entries, or some of them, into slices of equal size that overlap by one, as pairs.ts takes
// them. An entry's LCP value becomes the least since the entry that was copied before it.
import type { TextFile } from '../../algorithms/text.js';
import { VARINT } from '../../io/wasm/cursor.js';
import { subsetKernel } from '../kernels/subset.host.js';
import type { Lane } from '../../io/vectors/lane.js';
import { writeLanes } from '../../io/vectors/lane-cursors.js';
import { bytesFor } from '../../io/numbers.js';
import { defineTask } from '../../io/tasks/task.js';
import { frameBytesFor, plainBufferBytes, type Workspace } from '../../io/tasks/workspace.js';
import { cut, openSlice, type Slice } from '../shared/arrays.js';
import { openAnswers, type Segments } from '../shared/lookups.js';
import { slicesForPairs } from './pairs.js';

export interface Choice {
  readonly slice: Slice;
  /** The answers to a lookup of its entries, a byte each: 0 leaves the entry out. */
  readonly marks?: { readonly segments: Segments; readonly lanes: Lane[] };
}

const copySlices = defineTask(
  import.meta.url,
  function copySlices(
    io,
    args: { text: TextFile; sources: Choice[]; lanes: Lane[]; perSlice: number; bufferBytes: number },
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
  text: TextFile,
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
