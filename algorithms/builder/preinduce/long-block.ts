// Preinduces a block that is a single substring, too long for RAM. It rises and then falls, so its suffix order is a
// merge of its two slopes, which are read from the ends inwards.
import type { TaskIo } from '../../../io/tasks/task.js';
import type { Block } from '../blocks/blocks.js';
import type { TextSource } from '../blocks/text.js';
import { TextWindow } from '../blocks/window.js';
import { Slopes, slopesKernel } from './kernels/slopes.host.js';

/** `records` is the address of a `Records` with room for `size` suffixes. */
export function preinduceLong(
  io: TaskIo,
  source: TextSource,
  { start, end }: Block,
  size: number,
  records: number,
): void {
  const { writeEndSeed, mergeSlopes } = io.kernel(slopesKernel);
  const [rise, fall] = [new TextWindow(io, source, size), new TextWindow(io, source, size)];
  const offsets = io.arena.allocate(4 * size);
  for (let offset = 0; offset < size; offset++) io.words[offsets / 4 + offset] = offset;
  const windows = { rise: rise.fields.address, fall: fall.fields.address };
  const slopes = Slopes.create(io.arena, { high: end - start - 1, ...windows, offsets, records });
  if (end < source.text.length) {
    fall.load(end, end + 1);
    writeEndSeed(slopes.address);
  }
  for (let left = end - start, steps; (steps = Math.min(size, left)) > 0; left -= steps) {
    const [low, past] = [start + Number(slopes.low), start + Number(slopes.high) + 1];
    rise.load(low, low + steps);
    fall.load(past - steps, past);
    mergeSlopes(slopes.address, steps);
  }
}
