// Copies entries into slices of equal size that overlap by one, as pairs.ts takes them.
import { vectorOfFiles } from '../../algorithms/lcp/chains.js';
import type { TextFile } from '../../algorithms/text.js';
import { VARINT } from '../../io/wasm/cursor.js';
import { Copy, resliceKernel } from '../kernels/reslice.host.js';
import type { Lane } from '../../io/vectors/lane.js';
import { writeLanes } from '../../io/vectors/lane-cursors.js';
import { bytesFor, sum } from '../../io/numbers.js';
import { defineTask } from '../../io/tasks/task.js';
import { frameBytesFor, plainBufferBytes, type Workspace } from '../../io/tasks/workspace.js';
import { cut, SliceReader, type Slice } from '../common/arrays.js';
import { slicesForPairs } from './pairs.js';

const copySlices = defineTask(
  import.meta.url,
  function copySlices(
    io,
    args: { text: TextFile; sources: Slice[]; lanes: Lane[]; perSlice: number; bufferBytes: number },
  ) {
    const { text, sources, lanes, perSlice, bufferBytes } = args;
    const { length } = text;
    const { copyEntries } = io.kernel(resliceKernel);
    const fields = { length, perSlice, writers: writeLanes(io, lanes), positionBytes: bytesFor(length + 1) };
    const copy = Copy.create(io.arena, fields).address;
    for (const slice of sources) {
      const close = io.scope();
      new SliceReader(io, slice, bufferBytes).forEachBatch((entries) => copyEntries(copy, entries));
      close();
    }
  },
);

/** The slices last as long as `workspace`'s phase. */
export async function reslice(workspace: Workspace, text: TextFile, sources: Slice[]): Promise<Slice[]> {
  const count = sum(sources.map((source) => source.count));
  if (count === 0) return [];
  const { limits } = workspace;
  const ranges = cut(count, slicesForPairs(limits, text, count));
  const laneCount = 2 * ranges.length;
  const vector = vectorOfFiles(workspace, 'slices', frameBytesFor(limits, limits.memory / 4, laneCount));
  const common = { text, sources, perSlice: ranges[0][1], bufferBytes: plainBufferBytes(limits) };
  await workspace.phase('copy', 0.1, (inner) =>
    inner.run(copySlices, { ...common, lanes: vector.lanes(laneCount) }),
  );
  return ranges.map(([from, to], i) => ({
    first: Math.max(0, from - 1),
    count: to - Math.max(0, from - 1),
    positions: { lane: vector.lane(2 * i), width: bytesFor(text.length + 1) },
    lcps: { lane: vector.lane(2 * i + 1), width: VARINT },
  }));
}
