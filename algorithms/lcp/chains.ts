// Many buckets in one lane, so in one file. The lane is cut into slots of one frame. Slot b starts bucket b,
// and each slot names the next, which is set aside when this one is written. So there is no index, and a
// bucket is read with nothing but whole frames. Its last slot is half empty on average.
import { roundDown } from '../../io/numbers.js';
import type { TaskIo } from '../../io/tasks/task.js';
import type { Limits, Workspace } from '../../io/tasks/workspace.js';
import { allocateFrame, FRAME_OVERHEAD, readFrame, writeFrame, type Lane } from '../../io/vectors/lane.js';
import type { Vector } from '../../io/vectors/scratch.js';
import { CURSOR_BYTES, Reader, Writer } from '../../io/wasm/cursor.js';

/** A frame ends with two words: the next slot, or 0, and the bytes that it holds. */
const TRAILER_BYTES = 8;
/** So many slots in a bucket keep the empty halves near 6%. */
const SLOTS_PER_BUCKET = 8;

/** For lanes that are freed whole: each is one file. */
export const vectorOfFiles = (workspace: Workspace, name: string, frameBytes: number): Vector =>
  workspace.vector(name, { frameBytes, partBytes: 2 ** 46 });

/** The frames for buckets of about `bucketBytes`, whose buffers may have `mostBytes`. */
export const chainFrameBytes = (limits: Limits, mostBytes: number, bucketBytes: number): number =>
  Math.max(limits.minFrameBytes, Math.min(mostBytes, roundDown(bucketBytes / SLOTS_PER_BUCKET, 16)));

const offsetOf = ({ shape }: Lane, slot: number): number => slot * (shape.frameBytes + FRAME_OVERHEAD);

const trailerOf = ({ shape }: Lane, payload: number): number => payload + shape.frameBytes - TRAILER_BYTES;

class ChainWriter extends Writer {
  private slot: number;

  constructor(
    io: TaskIo,
    private readonly lane: Lane,
    bucket: number,
    address: number,
  ) {
    super(io, address);
    this.slot = bucket;
    const base = allocateFrame(io, lane.shape.frameBytes);
    this.point(base, base, trailerOf(lane, base));
  }

  protected service(): void {
    const { lane } = this;
    const slotBytes = offsetOf(lane, 1);
    this.flush(lane.end / slotBytes);
    lane.end += slotBytes;
  }

  flush(next: number): void {
    const { io, lane, base, limit } = this;
    io.arena.data.setUint32(limit, next, true);
    io.arena.data.setUint32(limit + 4, this.at - base, true);
    writeFrame(io, lane, offsetOf(lane, this.slot), base, lane.shape.frameBytes);
    this.slot = next;
    this.at = base;
  }
}

/** Fills an empty lane. `write` gets a table of writers for a kernel's `cursorAt`, and may take no checkpoint. */
export function writeChains(io: TaskIo, lane: Lane, buckets: number, write: (writers: number) => void): void {
  const table = io.arena.allocate(buckets * CURSOR_BYTES);
  const writers = Array.from(
    { length: buckets },
    (_, i) => new ChainWriter(io, lane, i, table + i * CURSOR_BYTES),
  );
  lane.end = offsetOf(lane, buckets);
  write(table);
  for (const writer of writers) writer.flush(0);
  io.report(lane);
}

/** Reads one bucket, and leaves the lane as it is. */
export class ChainReader extends Reader {
  private slot?: number;

  constructor(
    io: TaskIo,
    private readonly lane: Lane,
    bucket: number,
  ) {
    super(io);
    this.slot = bucket;
    this.offer(allocateFrame(io, lane.shape.frameBytes), 0);
  }

  protected service(): boolean {
    const { io, lane, slot, base: payload } = this;
    if (slot === undefined) return false;
    readFrame(io, { lane, offset: offsetOf(lane, slot), payload, bytes: lane.shape.frameBytes, ahead: 0 });
    const trailer = trailerOf(lane, payload);
    this.slot = io.arena.data.getUint32(trailer, true) || undefined;
    this.offer(payload, io.arena.data.getUint32(trailer + 4, true));
    return this.at < this.limit;
  }
}
