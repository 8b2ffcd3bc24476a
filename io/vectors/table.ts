// Numbers for each block or stripe. A long text has 100,000s of both, for which neither the threads' heaps nor the
// checkpoints have room. So a table stays in a lane, and a task that needs it loads it into the arena.
import { defineTask, type TaskIo } from '../tasks/task.js';
import type { Workspace } from '../tasks/workspace.js';
import { VARINT } from '../wasm/cursor.js';
import { LaneReader } from './lane-cursors.js';
import type { Lane } from './lane.js';
import type { Vector } from './scratch.js';

/** A table of varints. */
export interface Counts {
  readonly lane: Lane;
  readonly length: number;
  readonly total: number;
  readonly largest: number;
}

export const tableVector = (workspace: Workspace, name: string): Vector =>
  workspace.vector(name, { frameBytes: workspace.limits.minFrameBytes });

function readTable(io: TaskIo, lane: Lane, readSome: (reader: LaneReader) => void): void {
  const close = io.scope();
  for (const reader = new LaneReader(io, lane, { keep: true }); reader.more();) readSome(reader);
  close();
}

/** Returns the address of the table's bytes. */
export function loadTable(io: TaskIo, lane: Lane): number {
  const address = io.arena.allocate(lane.end - lane.start);
  let at = address;
  readTable(io, lane, (reader) => {
    const { byteOffset, length } = reader.takeChunk()!;
    io.ioKernel.copy((at += length) - length, byteOffset, length);
  });
  return address;
}

/** Returns the address of 0 and then the sum of each prefix, times `factor`, as 64-bit integers. */
export function loadPrefixSums(io: TaskIo, { lane, length }: Counts, factor = 1n): number {
  const sums = new BigUint64Array(io.arena.buffer, io.arena.allocateZeroed(8 * (length + 1)), length + 1);
  let index = 0;
  readTable(io, lane, (reader) => (sums[index + 1] = sums[index++] + factor * reader.readBig(VARINT)));
  return sums.byteOffset;
}

const measureCounts = defineTask(import.meta.url, function measureCounts(io, lane: Lane): Counts {
  const counts = { lane, length: 0, total: 0, largest: 0 };
  readTable(io, lane, (reader) => {
    const count = reader.read(VARINT);
    counts.length++;
    counts.total += count;
    counts.largest = Math.max(counts.largest, count);
  });
  return counts;
});

/** Once all have been written. */
export const countsIn = (workspace: Workspace, lane: Lane): Promise<Counts> =>
  workspace.run(measureCounts, lane);
