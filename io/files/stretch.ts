// Bytes that a task will read, of a plain file or of a lane, and the advice that has them fetched.
import { WILL_NEED } from './advice.js';
import type { FileRange } from './file-cursors.js';
import { forEachPiece, type LanePlace } from '../vectors/lane.js';
import type { TaskIo } from '../tasks/task.js';

export type Stretch = FileRange | (LanePlace & { readonly start: number; readonly end: number });

export function willRead(io: TaskIo, stretch: Stretch): void {
  const { start, end } = stretch;
  const advise = (file: string, position: number, bytes: number): void =>
    void io.background?.adviser.advise(file, position, bytes, WILL_NEED);
  if ('path' in stretch) advise(stretch.path, start, end - start);
  else forEachPiece(io, stretch, start, end, advise);
}
