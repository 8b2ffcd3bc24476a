// The frames of an aligned vector end on round offsets. The system then keeps each in one piece of its
// page cache, and need not read a page back to append to it. A payload ends in padding, whose last byte counts it.
import { FRAME_OVERHEAD, type VectorShape } from './lane.js';
import { roundDown } from '../numbers.js';
import type { TaskIo } from '../tasks/task.js';

/** A frame that is emptier than this was closed early, and is not padded to its end. */
const MOST_PADDING = 32;
/** Half of it still holds any record of an aligned vector. */
const LEAST_SPAN = 128;

export const isAligned = ({ aligned, frameBytes }: VectorShape): boolean =>
  aligned === true && frameBytes + FRAME_OVERHEAD >= LEAST_SPAN;

/** What a full frame takes on disk. */
export function fullSpan(frameBytes: number): number {
  const most = frameBytes + FRAME_OVERHEAD;
  return roundDown(most, 2 ** (Math.floor(Math.log2(most)) - 2));
}

/** The payload of a full frame at this offset. After one that was closed early, the next two find the way back. */
function fullPayloadAt({ frameBytes }: VectorShape, offset: number): number {
  const span = fullSpan(frameBytes);
  const rest = span - (offset % span);
  return (rest < span / 2 ? rest + span / 2 : rest) - FRAME_OVERHEAD;
}

/** How many bytes of records the frame at this offset can take. */
export const roomAt = (shape: VectorShape, offset: number): number =>
  isAligned(shape) ? fullPayloadAt(shape, offset) - 1 : shape.frameBytes;

/** Pads the `bytes` bytes of records at `base`, and returns the payload's size. */
export function pad(io: TaskIo, shape: VectorShape, offset: number, base: number, bytes: number): number {
  if (!isAligned(shape)) return bytes;
  const gap = fullPayloadAt(shape, offset) - bytes;
  const padding = gap <= MOST_PADDING ? gap : 1;
  io.arena.bytes(base + bytes, padding).fill(padding);
  return bytes + padding;
}

/** How many of a payload's bytes are records. */
export const withoutPadding = (io: TaskIo, shape: VectorShape, base: number, bytes: number): number =>
  isAligned(shape) ? bytes - io.arena.bytes(base + bytes - 1, 1)[0] : bytes;
