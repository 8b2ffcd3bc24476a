// Buffered readers and writers on the lanes of temp vectors.
import { pad, roomAt, withoutPadding } from './aligned-frames.js';
import { CURSOR_BYTES, cursorCost, Reader, Writer } from '../wasm/cursor.js';
import {
  allocateFrame,
  appendFrame,
  frameBufferBytes,
  FrameSource,
  GOOD_TRANSFER_BYTES,
  moveToNextPart,
  type Lane,
} from './lane.js';
import { KiB } from '../numbers.js';
import { willRead } from '../files/stretch.js';
import type { TaskIo } from '../tasks/task.js';

/** Larger transfers would gain a disk little. */
const LARGEST_ADVICE = 512 * KiB;
/** Of the page cache, for one piece of advice from each reader. Twice that can be waiting there. */
const ADVICE_SHARE = 1 / 8;
/** Enough frames to keep a disk busy, and so few that a reader seldom wants its own before the delay is over. */
const DELAY = { most: 64, ofReaders: 1 / 4 };

/** What one reader or writer takes from the budget. */
export const laneCursorCost = (frameBytes: number): number => cursorCost(frameBufferBytes(frameBytes));

/**
 * The advice that each of so many backward readers can give at a time. 0 where the page cache has no room for a frame of each.
 * Frames past a good size count as good ones: they are planned only where most of the budget is spare.
 */
export function adviceBytesFor(cacheBytes: number, readers: number, frameBytes: number): number {
  const share = Math.min(LARGEST_ADVICE, Math.floor((ADVICE_SHARE * cacheBytes) / readers));
  return share >= Math.min(frameBytes, GOOD_TRANSFER_BYTES) ? Math.max(share, frameBytes) : 0;
}

export class LaneWriter extends Writer {
  private readonly lane: Lane;
  private reportedEnd: number;

  constructor(io: TaskIo, lane: Lane, address?: number) {
    super(io, address);
    this.lane = lane;
    this.reportedEnd = lane.end;
    this.offerRoom(allocateFrame(io, lane.shape.frameBytes));
    io.track(this);
  }

  protected service(): void {
    const { io, lane, base, at } = this;
    if (at > base) appendFrame(io, lane, base, pad(io, lane.shape, lane.end, base, at - base));
    this.offerRoom(base);
  }

  sync(): void {
    this.service();
    if (this.lane.end !== this.reportedEnd) this.io.report(this.lane);
    this.reportedEnd = this.lane.end;
  }

  private offerRoom(base: number): void {
    this.point(base, base, base + roomAt(this.lane.shape, this.lane.end));
  }
}

export interface LaneReading {
  /** Last record first. */
  readonly backward?: boolean;
  /** Leaves the lane as it is, for another reader. A resumed task then starts from its beginning. */
  readonly keep?: boolean;
  /** Where the task has a courier, takes a second buffer to read ahead into. */
  readonly ahead?: boolean;
  /** How many readers share the page cache, this one included. */
  readonly among?: number;
}

/** Consumes a lane: what it has read is deleted at the next checkpoint, where it would also resume. */
export class LaneReader extends Reader {
  private readonly lane: Lane;
  private readonly frames: FrameSource;
  private frameOffset = 0;
  private frameBytes = 0;
  private skip: number;
  private spare = 0;
  /** A backward reader advises the system of so many bytes at a time, and has done so down to `advised`. */
  private readonly adviceBytes: number;
  private advised: number;
  /** Where the page cache has no room for that, a frame stays in it only for this delay (`orderFrame`). */
  private readonly delay: number;

  constructor(
    io: TaskIo,
    lane: Lane,
    { backward = false, keep = false, ahead = false, among = 1 }: LaneReading = {},
    address?: number,
  ) {
    super(io, address);
    this.lane = lane;
    this.backward = backward;
    this.skip = lane.skip;
    const share = adviceBytesFor(io.background?.cacheBytes ?? 0, among, lane.shape.frameBytes);
    this.adviceBytes = backward ? share : 0;
    this.delay = share > 0 ? 0 : Math.min(DELAY.most, Math.floor(DELAY.ofReaders * among));
    this.advised = lane.end;
    this.frames = new FrameSource(io, { ...lane }, backward);
    this.offer(allocateFrame(io, lane.shape.frameBytes), 0);
    if (ahead && io.courier) this.spare = allocateFrame(io, lane.shape.frameBytes);
    if (!keep) io.track(this);
  }

  protected service(): boolean {
    if (this.frames.ended) return false;
    this.frameOffset = this.frames.offset;
    const [buffer, used] = [this.spare || this.base, this.base];
    this.frameBytes = withoutPadding(this.io, this.lane.shape, buffer, this.frames.read(buffer));
    this.offer(buffer, this.frameBytes);
    if (this.spare && !this.frames.ended) this.frames.readAhead((this.spare = used), this.delay);
    if (this.adviceBytes > 0) this.advise();
    this.at += this.backward ? -this.skip : this.skip;
    this.skip = 0;
    return true;
  }

  /** Keeps the system at least one piece of advice ahead. */
  private advise(): void {
    const { io, lane } = this;
    const end = Math.min(this.advised, this.frames.offset);
    const bytes = Math.min(this.adviceBytes, end - lane.start);
    if (bytes === 0 || this.frames.offset - end >= this.adviceBytes) return;
    this.advised = end - bytes;
    if (io.courier) io.courier.advise(lane, this.advised, bytes);
    else willRead(io, { ...lane, start: this.advised, end });
  }

  sync(): void {
    const { lane } = this;
    if (this.frameBytes === 0 || lane.start === lane.end) return;
    const unread = Math.abs(this.limit - this.at);
    lane.skip = unread && this.frameBytes - unread;
    lane[this.backward ? 'end' : 'start'] = unread ? this.frameOffset : this.frames.offset;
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
  cursorTable(
    io,
    lanes,
    (lane, address) => new LaneReader(io, lane, { ...reading, among: lanes.length }, address),
  );

/** A table of writers, one per lane, for a kernel's `cursorAt`. */
export const writeLanes = (io: TaskIo, lanes: readonly Lane[]): number =>
  cursorTable(io, lanes, (lane, address) => new LaneWriter(io, lane, address));

/** Like `readLanes`, and reads ahead if that leaves `reserve` bytes of the task's memory. */
export function readLanesAhead(
  io: TaskIo,
  lanes: readonly Lane[],
  reserve: number,
  reading?: LaneReading,
): number {
  const cost = 2 * lanes.length * laneCursorCost(lanes[0].shape.frameBytes);
  return readLanes(io, lanes, { ...reading, ahead: cost + reserve <= io.arena.available });
}
