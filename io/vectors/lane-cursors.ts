// Buffered readers and writers on the lanes of temp vectors.
import { CURSOR_BYTES, cursorCost, Reader, Writer } from '../wasm/cursor.js';
import {
  allocateFrame,
  appendFrame,
  frameBufferBytes,
  FrameSource,
  moveToNextPart,
  type Lane,
} from './lane.js';
import type { TaskIo } from '../tasks/task.js';

/** What one reader or writer takes from the budget. */
export const laneCursorCost = (frameBytes: number): number => cursorCost(frameBufferBytes(frameBytes));

export class LaneWriter extends Writer {
  private reportedEnd: number;

  constructor(
    io: TaskIo,
    private readonly lane: Lane,
    address?: number,
  ) {
    super(io, address);
    this.reportedEnd = lane.end;
    const base = allocateFrame(io, lane.shape.frameBytes);
    this.point(base, base, base + lane.shape.frameBytes);
    io.track(this);
  }

  protected service(): void {
    const { io, lane, base, at } = this;
    if (at > base) appendFrame(io, lane, base, at - base);
    this.at = base;
  }

  sync(): void {
    this.service();
    if (this.lane.end !== this.reportedEnd) this.io.report(this.lane);
    this.reportedEnd = this.lane.end;
  }
}

export interface LaneReading {
  /** Last record first. */
  readonly backward?: boolean;
  /** Leaves the lane as it is, for another reader. A resumed task then starts from its beginning. */
  readonly keep?: boolean;
}

/** Consumes a lane: what it has read is deleted at the next checkpoint, where it would also resume. */
export class LaneReader extends Reader {
  private readonly frames: FrameSource;
  private frameOffset = 0;
  private frameBytes = 0;
  private skip: number;

  constructor(
    io: TaskIo,
    private readonly lane: Lane,
    { backward = false, keep = false }: LaneReading = {},
    address?: number,
  ) {
    super(io, address);
    this.backward = backward;
    this.skip = lane.skip;
    this.frames = new FrameSource(io, { ...lane }, backward);
    this.offer(allocateFrame(io, lane.shape.frameBytes), 0);
    if (!keep) io.track(this);
  }

  protected service(): boolean {
    if (this.frames.ended) return false;
    this.frameOffset = this.frames.offset;
    this.frameBytes = this.frames.read(this.base);
    this.offer(this.base, this.frameBytes);
    this.at += this.backward ? -this.skip : this.skip;
    this.skip = 0;
    return true;
  }

  /** What has not been read yet. */
  get rest(): Lane {
    const rest = { ...this.lane };
    if (this.frameBytes === 0 || rest.start === rest.end) return rest;
    const unread = Math.abs(this.limit - this.at);
    rest.skip = unread && this.frameBytes - unread;
    rest[this.backward ? 'end' : 'start'] = unread ? this.frameOffset : this.frames.offset;
    return rest;
  }

  sync(): void {
    const { lane } = this;
    if (this.frameBytes === 0 || lane.start === lane.end) return;
    Object.assign(lane, this.rest);
    if (lane.start === lane.end && !this.backward) moveToNextPart(lane);
    this.io.report(lane);
  }
}

function cursorTable(io: TaskIo, lanes: readonly Lane[], open: (lane: Lane, at: number) => unknown): number {
  const table = io.arena.allocate(lanes.length * CURSOR_BYTES);
  lanes.forEach((lane, i) => open(lane, table + i * CURSOR_BYTES));
  return table;
}

/** A table of readers, one per lane, for a kernel's `cursorAt`. */
export const readLanes = (io: TaskIo, lanes: readonly Lane[], reading?: LaneReading): number =>
  cursorTable(io, lanes, (lane, address) => new LaneReader(io, lane, reading, address));

/** A table of writers, one per lane, for a kernel's `cursorAt`. */
export const writeLanes = (io: TaskIo, lanes: readonly Lane[]): number =>
  cursorTable(io, lanes, (lane, address) => new LaneWriter(io, lane, address));
