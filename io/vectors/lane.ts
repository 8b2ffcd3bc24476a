// A temp vector is a set of lanes, and a lane is an append-only series of checksummed frames, cut
// into part files of one size. A frame holds whole records, and its length at both ends:
//
//   length:4  checksum-low:4  payload  checksum-high:4  length:4
//
// A reader frees whole parts, from either end.
import { errnoOf, SuffixmillError } from '../errors.js';
import type { Lane, VectorShape } from '../files/extents.js';
import { KiB, roundUp } from '../numbers.js';
import type { TaskIo } from '../tasks/task.js';

export type { Lane, VectorShape };

export const EDGE_BYTES = 8;
export const FRAME_OVERHEAD = 2 * EDGE_BYTES;
// A read brings along the nearest edge of the frame that comes next.
const BUFFER_MARGIN = 2 * EDGE_BYTES;
/** What a disk serves well. */
export const GOOD_TRANSFER_BYTES = 64 * KiB;

export const emptyLane = (shape: VectorShape, index: number): Lane => ({
  shape,
  index,
  start: 0,
  end: 0,
  skip: 0,
});

/** What it takes to find a lane's files. */
export type LanePlace = Pick<Lane, 'index'> & { readonly shape: Pick<VectorShape, 'name' | 'partBytes'> };

export const partName = ({ shape, index }: LanePlace, part: number): string =>
  `${shape.name}.${index}.${part}`;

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

export const partPath = (io: TaskIo, lane: LanePlace, offset = 0): string =>
  `${io.folder}/${partName(lane, Math.floor(offset / lane.shape.partBytes))}`;

const saltOf = (lane: LanePlace, offset: number): number => offset + lane.index * 2 ** 20;

function transfer(
  io: TaskIo,
  lane: LanePlace,
  offset: number,
  data: Uint8Array,
  move: typeof readPart,
): void {
  const { partBytes } = lane.shape;
  for (let done = 0, bytes; done < data.length; done += bytes) {
    const position = (offset + done) % partBytes;
    bytes = Math.min(data.length - done, partBytes - position);
    move(io, partPath(io, lane, offset + done), position, data.subarray(done, done + bytes));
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

/** For a lane's bytes as they stand, with no regard to frames. */
export const readBytes = (io: TaskIo, lane: LanePlace, offset: number, to: number, bytes: number): void =>
  transfer(io, lane, offset, io.arena.bytes(to, bytes), readPart);

export const writeBytes = (io: TaskIo, lane: LanePlace, offset: number, from: number, bytes: number): void =>
  transfer(io, lane, offset, io.arena.bytes(from, bytes), (_, ...piece) => io.files.write(...piece));

/** Puts the edges around a payload, for the frame at this offset. */
export function sealFrame(io: TaskIo, lane: LanePlace, offset: number, payload: number, bytes: number): void {
  io.ioKernel.sealFrame(payload, bytes, saltOf(lane, offset));
}

export function checkFrame(
  io: TaskIo,
  lane: LanePlace,
  offset: number,
  payload: number,
  bytes: number,
): void {
  if (!io.ioKernel.frameIsIntact(payload, bytes, saltOf(lane, offset)))
    throw damaged(partPath(io, lane, offset));
}

export function writeFrame(
  io: TaskIo,
  lane: LanePlace,
  offset: number,
  payload: number,
  bytes: number,
): void {
  sealFrame(io, lane, offset, payload, bytes);
  writeBytes(io, lane, offset, payload - EDGE_BYTES, bytes + FRAME_OVERHEAD);
}

/** A frame, and the buffer that it is to be read into. */
export interface FrameRead {
  readonly lane: LanePlace;
  readonly offset: number;
  readonly payload: number;
  readonly bytes: number;
  /** How many bytes after the frame come along, or if it is negative, before it. */
  readonly ahead: number;
}

export function readFrame(io: TaskIo, { lane, offset, payload, bytes, ahead }: FrameRead): void {
  const before = Math.max(0, -ahead);
  readBytes(
    io,
    lane,
    offset - before,
    payload - EDGE_BYTES - before,
    bytes + FRAME_OVERHEAD + Math.abs(ahead),
  );
  checkFrame(io, lane, offset, payload, bytes);
}

/** The buffer is free again when this returns. */
export function appendFrame(io: TaskIo, lane: Lane, payload: number, bytes: number): void {
  writeFrame(io, lane, lane.end, payload, bytes);
  lane.end += bytes + FRAME_OVERHEAD;
}

/**
 * What a forward reader would leave of a lane after `bytes`. Of the frames before, only the lengths
 * are read. If the lane is too short, the result is empty and its `skip` is the shortfall.
 */
export function laneAfter(io: TaskIo, lane: Lane, bytes: number): Lane {
  const rest = { ...lane, skip: lane.skip + bytes };
  const length = Buffer.alloc(4);
  while (rest.skip > 0 && rest.start < rest.end) {
    transfer(io, lane, rest.start, length, readPart);
    const payload = length.readUInt32LE();
    if (payload > rest.skip) break;
    const next = rest.start + payload + FRAME_OVERHEAD;
    if (payload > lane.shape.frameBytes || next > rest.end) throw damaged(partPath(io, lane, rest.start));
    rest.skip -= payload;
    rest.start = next;
  }
  return rest;
}

/** Reads a lane's frames in turn, from one end, with one transfer for each. */
export class FrameSource {
  /** The frames not yet read lie between this offset and the lane's far end. */
  offset: number;
  private nextBytes = 0;

  constructor(
    private readonly io: TaskIo,
    private readonly lane: Lane,
    private readonly backward: boolean,
  ) {
    this.offset = backward ? lane.end : lane.start;
  }

  get ended(): boolean {
    return this.offset === (this.backward ? this.lane.start : this.lane.end);
  }

  /** Reads the next frame into a buffer from `allocateFrame`, and returns its payload's size. */
  read(payload: number): number {
    const { io, backward } = this;
    const next = this.locate(payload);
    readFrame(io, next);
    const { offset, bytes, ahead } = next;
    this.nextBytes =
      ahead && this.lengthAt(backward ? payload - EDGE_BYTES - 4 : payload + bytes + EDGE_BYTES);
    this.offset = backward ? offset : offset + bytes + FRAME_OVERHEAD;
    return bytes;
  }

  private locate(payload: number): FrameRead {
    const { io, lane, backward } = this;
    const near = backward ? this.offset - 4 : this.offset;
    if (this.nextBytes === 0) {
      transfer(io, lane, near, io.arena.bytes(payload, 4), readPart);
      this.nextBytes = this.lengthAt(payload);
    }
    const bytes = this.nextBytes;
    const first = backward ? this.offset - bytes - FRAME_OVERHEAD : this.offset;
    const past = first + bytes + FRAME_OVERHEAD;
    if (bytes > lane.shape.frameBytes || first < lane.start || past > lane.end)
      throw damaged(partPath(io, lane, near));
    const isLast = backward ? first === lane.start : past === lane.end;
    return { lane, offset: first, payload, bytes, ahead: isLast ? 0 : backward ? -EDGE_BYTES : EDGE_BYTES };
  }

  private lengthAt(address: number): number {
    return this.io.arena.data.getUint32(address, true);
  }
}
