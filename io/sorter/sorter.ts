// The external merge sorter. Records go in through a writer and come out of a reader, so kernels
// need not know of it. Its whole state is its runs, which are the lanes of one vector, so a task
// may take a checkpoint between any two records and resumes without further ado.
//
// It is stable: records of one writer that have equal keys keep their order. For that only neighbouring
// runs are merged, and a lane's index says where its run stands (`placeOf`).
import { costOf } from '../wasm/arena.js';
import { cursorCost, Reader, Writer } from '../wasm/cursor.js';
import { allocateFrame, appendFrame, emptyLane, moveToNextPart, type Lane } from '../vectors/lane.js';
import { laneCursorCost, readLanes } from '../vectors/lane-cursors.js';
import { KiB, roundDown, prefixSums, roundUp } from '../numbers.js';
import type { Runs, Vector } from '../vectors/scratch.js';
import type { TaskIo } from '../tasks/task.js';
import { frameBytesFor, type Workspace } from '../tasks/workspace.js';
import { Merger, RecordOrder } from '../kernels/io.host.js';

export interface RecordFormat {
  readonly recordBytes: number;
  /** Records are ordered by their first `keyBytes` bytes, read as one little-endian integer. */
  readonly keyBytes: number;
}

/** kernels/merger.ts gives each entry as much room as the merger's own fields. */
const MERGER_ENTRY_BYTES = Merger.bytes;
/** More runs than this are never written. */
const PLACES = 2 ** 26;

/** The size of a `Merger` (kernels/merger.ts) over this many runs. */
export const mergerBytes = (runs: number): number => MERGER_ENTRY_BYTES * (runs + 1);

/** A vector for `bytes` bytes of records, whose writers and whose reader have `memory` bytes each. */
export function runVector(workspace: Workspace, name: string, bytes: number, memory: number): Vector {
  const runBytes = memory / 2;
  // Checkpoints cut some runs short, so allow for twice as many.
  const frameBytes = frameBytesFor(workspace.limits, memory, 2 * Math.ceil(bytes / runBytes) + 16);
  return workspace.vector(name, { frameBytes, partBytes: Math.min(runBytes, bytes) / 8 });
}

const describe = (io: TaskIo, { recordBytes, keyBytes }: RecordFormat): number =>
  RecordOrder.create(io.arena, { recordBytes, keyBytes }).address;

const placeOf = ({ index }: Lane): number => index % PLACES;

/** Of two runs in one place, the newer has the records that were merged out of the older. */
const inOrder = (a: Lane, b: Lane): number => placeOf(a) - placeOf(b) || b.index - a.index;

function runAtEnd(runs: Runs): Lane {
  const lane = emptyLane(runs.shape, runs.next);
  runs.next += runs.stride;
  runs.lanes.push(lane);
  return lane;
}

/** For records that a merge has taken from `first` and the runs after it. */
function runBefore(runs: Runs, first: Lane): Lane {
  const lane = emptyLane(runs.shape, roundUp(runs.next, PLACES) + placeOf(first));
  runs.next = lane.index + 1;
  return lane;
}

/** Writes the records in [from, to) by way of the frame buffer `frame`. */
function writeRun(io: TaskIo, lane: Lane, [from, to]: number[], frame: number, recordBytes: number): Lane {
  const capacity = roundDown(lane.shape.frameBytes, recordBytes);
  for (; from < to; from += capacity) {
    const bytes = Math.min(capacity, to - from);
    io.ioKernel.copy(frame, from, bytes);
    appendFrame(io, lane, frame, bytes);
  }
  io.report(lane);
  return lane;
}

/** Sorts each buffer of records that is written to it, and adds it to `runs`. Takes `memory` bytes. */
export class SortingWriter extends Writer {
  protected readonly service: () => void;

  constructor(io: TaskIo, runs: Runs, format: RecordFormat, memory: number) {
    const before = io.arena.available;
    super(io);
    const { recordBytes, keyBytes } = format;
    const order = describe(io, format);
    const counts = io.arena.allocate(keyBytes * KiB);
    const frame = allocateFrame(io, runs.shape.frameBytes);
    const half = (memory - (before - io.arena.available)) / 2 - costOf(1);
    const capacity = Math.max(recordBytes, roundDown(half, recordBytes));
    const [base, spare] = [io.arena.allocate(capacity), io.arena.allocate(capacity)];
    this.point(base, base, base + capacity);
    this.service = () => {
      const bytes = this.at - base;
      if (bytes === 0) return;
      const sorted = io.ioKernel.sortRecords(order, base, bytes, spare, counts);
      writeRun(io, runAtEnd(runs), [sorted, sorted + bytes], frame, recordBytes);
      this.at = base;
    };
    io.track(this);
  }

  sync(): void {
    this.service();
  }
}

/** Merges some runs a frame at a time, and consumes them. */
class Merge {
  private readonly merger: number;

  constructor(
    private readonly io: TaskIo,
    lanes: readonly Lane[],
    format: RecordFormat,
  ) {
    this.merger = io.arena.allocate(mergerBytes(lanes.length));
    io.ioKernel.startMerge(this.merger, describe(io, format), readLanes(io, lanes), lanes.length);
  }

  /** Returns how many bytes it filled: 0 at the end. */
  fill(buffer: number, capacity: number): number {
    return this.io.ioKernel.mergeRecords(this.merger, buffer, capacity);
  }
}

class SortedReader extends Reader {
  private readonly recordBytes: number;
  private readonly merge: Merge;
  private readonly frame: number;
  private unreadRun?: Lane;

  constructor(
    io: TaskIo,
    private readonly runs: Runs,
    format: RecordFormat,
  ) {
    super(io);
    this.recordBytes = format.recordBytes;
    this.merge = new Merge(io, runs.lanes, format);
    this.frame = allocateFrame(io, runs.shape.frameBytes);
    this.offer(io.arena.allocate(runs.shape.frameBytes), 0);
    io.track(this);
  }

  protected service(): boolean {
    this.offer(this.base, this.merge.fill(this.base, this.runs.shape.frameBytes));
    return this.at < this.limit;
  }

  /** Records that are merged but not read have left their runs, so they are saved as one more. */
  sync(): void {
    if (this.unreadRun) {
      moveToNextPart(this.unreadRun);
      this.io.report(this.unreadRun);
    }
    const { io, runs, at, limit } = this;
    this.unreadRun =
      at < limit
        ? writeRun(io, runBefore(runs, runs.lanes[0]), [at, limit], this.frame, this.recordBytes)
        : undefined;
  }
}

function fanInOf(runs: Runs, memory: number): number {
  const { frameBytes } = runs.shape;
  const fixed = laneCursorCost(frameBytes) + cursorCost(frameBytes) + 256;
  return Math.max(2, Math.floor((memory - fixed) / (laneCursorCost(frameBytes) + MERGER_ENTRY_BYTES)));
}

/** Where the `count` neighbours start that are the shortest together. */
function shortestNeighbours(lanes: readonly Lane[], count: number): number {
  const sums = prefixSums(lanes.map(({ start, end }) => end - start));
  let best = 0;
  for (let first = 1; first + count <= lanes.length; first++) {
    // Their merged run will be the first in its place, so they must start there.
    if (placeOf(lanes[first]) === placeOf(lanes[first - 1])) continue;
    if (sums[first + count] - sums[first] < sums[best + count] - sums[best]) best = first;
  }
  return best;
}

/**
 * Gives a reader of all the records in order, which takes at most `memory` bytes and consumes the
 * runs. While there are more runs than buffers it first merges the shortest, and saves `state` at checkpoints.
 */
export async function openSorted(
  io: TaskIo,
  runs: Runs,
  format: RecordFormat,
  memory: number,
  state?: unknown,
): Promise<Reader> {
  const { frameBytes } = runs.shape;
  const fanIn = fanInOf(runs, memory);
  runs.lanes.sort(inOrder);
  while (runs.lanes.length > fanIn) {
    // Only the first merge is a narrow one, as in a Huffman tree.
    const count = ((runs.lanes.length - 2) % (fanIn - 1)) + 2;
    const close = io.scope();
    const first = shortestNeighbours(runs.lanes, count);
    const merged = runBefore(runs, runs.lanes[first]);
    const merge = new Merge(io, runs.lanes.splice(first, count, merged), format);
    const frame = allocateFrame(io, frameBytes);
    io.track({ sync: () => io.report(merged) });
    for (let bytes; (bytes = merge.fill(frame, frameBytes)) > 0;) {
      appendFrame(io, merged, frame, bytes);
      if (io.checkpointDue) await io.checkpoint(state);
    }
    close();
  }
  return new SortedReader(io, runs, format);
}
