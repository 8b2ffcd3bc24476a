// Bytes that a task will read, of a plain file or of a lane, and the advice that has them fetched.
import type { FileRange } from './file-cursors.js';
import { partPath, type LanePlace } from './lane.js';
import type { TaskIo } from './task.js';

export type Stretch = FileRange | (LanePlace & { readonly start: number; readonly end: number });

export function willRead(io: TaskIo, stretch: Stretch): void {
  const { start, end } = stretch;
  if ('path' in stretch) return void io.background?.adviser.willRead(stretch.path, start, end - start);
  const { partBytes } = stretch.shape;
  for (let at = start, bytes; at < end; at += bytes) {
    bytes = Math.min(end - at, partBytes - (at % partBytes));
    io.background?.adviser.willRead(partPath(io, stretch, at), at % partBytes, bytes);
  }
}
