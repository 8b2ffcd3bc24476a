import type { TaskIo } from '../../../io/tasks/task.js';
import type { Block } from './blocks.js';
import { cutKernel } from './kernels/cut.host.js';

/**
 * Lists the offsets of a loaded block's `inner` S* positions, those in (start, end), as 32-bit
 * integers. The offset of its start stands before the list, and that of its end after it.
 */
export function listBlockStars(
  io: TaskIo,
  { text, start, end }: Block,
  symbols: number,
): { list: number; inner: number } {
  const kernel = io.kernel(cutKernel);
  const length = end - start;
  const bitmap = io.arena.allocate(length / 8 + 8);
  const inner = kernel.markStars(symbols, length, text.symbolBytes, bitmap);
  const list = io.arena.allocate(4 * (inner + 2)) + 4;
  kernel.listStars(bitmap, length, list);
  io.words[list / 4 - 1] = 0;
  io.words[list / 4 + inner] = length;
  return { list, inner };
}
