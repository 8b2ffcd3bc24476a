// Turns a piece's marks, which come in no order, into runs.
//
// Cost: two passes over the marks, one to fill a bitmap and one for the copy of each run's first window.
// Both are repeated for each part of the piece, where memory holds no bitmap of all of it.
import { roundDown, roundUp } from '../../io/numbers.js';
import type { TaskIo } from '../../io/tasks/task.js';
import { matchKernel, Sweep } from './kernels/match.host.js';
import { copyBytesOf, MEMORY, type SearchPlan } from './plan.js';
import type { Run, Starts } from './runs.js';
import { ChunkReader, type Chunk } from './shuffle.js';

const WORD_BITS = 64;
/** A word of the bitmap, and its rank. */
const WORD_BYTES = 12;
const RUN_BYTES = 16;
const BITS_PER_CALL = 2 ** 20;
/** Offsets have 32 bits. */
const LONGEST_SWEEP = 2 ** 31;

/** Marks that are no more than `reach` apart make one run, though not across the end of a sweep. */
export function* runsOfMarks(
  io: TaskIo,
  plan: SearchPlan,
  piece: Starts,
  marks: readonly Chunk[],
  reach: number,
): Generator<Run> {
  if (marks.length === 0) return;
  const { arena } = io;
  const kernel = io.kernel(matchKernel);
  const reader = new ChunkReader(io, plan.chunkBytes.most);
  const fitting = roundDown(
    (MEMORY.sweep * plan.memory) / (WORD_BYTES / WORD_BITS + RUN_BYTES / (reach + 1)),
    WORD_BITS,
  );
  const length = Math.min(fitting, LONGEST_SWEEP, roundUp(piece.end - piece.start, WORD_BITS));
  const most = Math.ceil(length / (reach + 1));
  const bitmap = arena.allocate(length / 8);
  const [firsts, lasts] = [0, 1].map(() => new Uint32Array(arena.buffer, arena.allocate(4 * most), most));
  const copies = new Float64Array(arena.buffer, arena.allocate(8 * most), most);
  const sweep = Sweep.create(arena, {
    length,
    reach: Math.min(reach, length),
    copyBytes: copyBytesOf(plan),
    bitmap,
    ranks: arena.allocate((4 * length) / WORD_BITS),
    firsts: firsts.byteOffset,
    lasts: lasts.byteOffset,
    copies: copies.byteOffset,
  });
  const { address } = sweep;

  for (let start = piece.start; start < piece.end; start += length) {
    kernel.clear(bitmap, length / 8);
    Object.assign(sweep, { start, runs: 0 });
    reader.forEach(marks, (chunk, entry) => kernel.setMarks(address, chunk, entry));
    for (let from = 0; from < length; from += BITS_PER_CALL)
      kernel.findRuns(address, from, Math.min(length, from + BITS_PER_CALL));
    const { runs } = sweep;
    if (runs > 0) reader.forEach(marks, (chunk, entry) => kernel.takeCopies(address, chunk, entry));
    for (let i = 0; i < runs; i++)
      yield { start: start + firsts[i], end: start + lasts[i] + 1, copy: copies[i] };
  }
}
