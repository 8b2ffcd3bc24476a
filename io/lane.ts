// A temp vector is a set of lanes, and a lane is an append-only series of checksummed frames, cut
// into part files of one size. A frame holds whole records, and its length at both ends:
//
//   length:4  checksum-low:4  payload  checksum-high:4  length:4
//
// Reading forwards frees whole parts; reading backwards frees by truncation, to the frame.
import { errnoOf, SuffixmillError } from './errors.js';
import { roundUp } from './numbers.js';
import type { TaskIo } from './task.js';

const EDGE_BYTES = 8;
export const FRAME_OVERHEAD = 2 * EDGE_BYTES;
// A read brings along the nearest edge of the frame that comes next.
const BUFFER_MARGIN = 2 * EDGE_BYTES;

export interface VectorShape {
  readonly name: string;
  /** The largest payload, and so the size of every buffer on this vector. */
  readonly frameBytes: number;
  readonly partBytes: number;
}

/** Plain data, which cursors keep up to date. Once consumed, a lane is not written again. */
export interface Lane {
  readonly shape: VectorShape;
  readonly index: number;
  /** The frames that are still wanted lie in [start, end). */
  start: number;
  end: number;
  /** How much of the next frame's payload is consumed already. */
  skip: number;
}

export const emptyLane = (shape: VectorShape, index: number): Lane => ({
  shape,
  index,
  start: 0,
  end: 0,
  skip: 0,
});

export const partName = ({ shape, index }: Lane, part: number): string => `${shape.name}.${index}.${part}`;

export const frameBufferBytes = (frameBytes: number): number => frameBytes + 2 * BUFFER_MARGIN;

/** The address of a buffer's payload. */
export const allocateFrame = (io: TaskIo, frameBytes: number): number =>
  io.arena.allocate(frameBufferBytes(frameBytes)) + BUFFER_MARGIN;

export const damaged = (file: string): SuffixmillError =>
  new SuffixmillError(
    'DAMAGED_SCRATCH',
    `The temp file ${file} does not hold what was written to it. Check the disk, and run the job again.`,
  );

/** Marks an emptied lane so that all its parts go, while frames that follow start a new one. */
export function moveToNextPart(lane: Lane): void {
  lane.start = lane.end = roundUp(lane.end, lane.shape.partBytes);
}

const partPath = (io: TaskIo, lane: Lane, offset: number): string =>
  `${io.folder}/${partName(lane, Math.floor(offset / lane.shape.partBytes))}`;

const saltOf = (lane: Lane, offset: number): number => offset + lane.index * 2 ** 20;

function transfer(io: TaskIo, lane: Lane, offset: number, data: Uint8Array, move: typeof readPart): void {
  const { partBytes } = lane.shape;
  for (let done = 0; done < data.length;) {
    const position = (offset + done) % partBytes;
    const piece = data.subarray(done, done + partBytes - position);
    move(io, partPath(io, lane, offset + done), position, piece);
    done += piece.length;
  }
}

function readPart(io: TaskIo, file: string, position: number, target: Uint8Array): void {
  try {
    if (io.files.readSome(file, position, target) === target.length) return;
  } catch (error) {
    if (errnoOf((error as Error).cause) !== 'ENOENT') throw error;
  }
  throw damaged(file);
}

function writePart(io: TaskIo, file: string, position: number, source: Uint8Array): void {
  io.files.write(file, position, source);
}

export function appendFrame(io: TaskIo, lane: Lane, payload: number, bytes: number): void {
  io.ioKernel.sealFrame(payload, bytes, saltOf(lane, lane.end));
  transfer(io, lane, lane.end, io.arena.bytes(payload - EDGE_BYTES, bytes + FRAME_OVERHEAD), writePart);
  lane.end += bytes + FRAME_OVERHEAD;
}

/** Reads a lane's frames in turn, from one end, with one transfer for each. */
export class FrameSource {
  /** The frames not yet read lie between this offset and the lane's far end. */
  offset: number;
  private readonly io: TaskIo;
  private readonly lane: Lane;
  private readonly backward: boolean;
  private nextBytes = 0;

  constructor(io: TaskIo, lane: Lane, backward: boolean) {
    this.io = io;
    this.lane = lane;
    this.backward = backward;
    this.offset = backward ? lane.end : lane.start;
  }

  get ended(): boolean {
    return this.offset === (this.backward ? this.lane.start : this.lane.end);
  }

  /** Goes on at a frame whose payload is known to have this size. */
  seek(offset: number, bytes: number): void {
    this.offset = offset;
    this.nextBytes = bytes;
  }

  /** Reads the next frame into a buffer from `allocateFrame`, and returns its payload's size. */
  read(payload: number): number {
    const { io, lane, backward } = this;
    const bytes = this.nextBytes || this.readLength(payload);
    const span = bytes + FRAME_OVERHEAD;
    const first = backward ? this.offset - span : this.offset;
    if (bytes > lane.shape.frameBytes || first < lane.start || first + span > lane.end) throw this.damage();

    const ahead = (backward ? first > lane.start : first + span < lane.end) ? EDGE_BYTES : 0;
    const before = backward ? ahead : 0;
    const data = io.arena.bytes(payload - EDGE_BYTES - before, span + ahead);
    transfer(io, lane, first - before, data, readPart);
    if (!io.ioKernel.frameIsIntact(payload, bytes, saltOf(lane, first))) throw this.damage();
    this.nextBytes = ahead ? lengthAt(data, backward ? 4 : span) : 0;
    this.offset = backward ? first : first + span;
    return bytes;
  }

  private readLength(buffer: number): number {
    const length = this.io.arena.bytes(buffer, 4);
    transfer(this.io, this.lane, this.backward ? this.offset - 4 : this.offset, length, readPart);
    return lengthAt(length, 0);
  }

  private damage(): SuffixmillError {
    return damaged(partPath(this.io, this.lane, this.backward ? this.offset - 1 : this.offset));
  }
}

const lengthAt = (data: Uint8Array, at: number): number =>
  (data[at] | (data[at + 1] << 8) | (data[at + 2] << 16) | (data[at + 3] << 24)) >>> 0;
