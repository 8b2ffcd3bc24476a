// Prepares symbols in RAM for induced sorting, which needs a bucket for every symbol value.
import type { TaskIo } from '../../../io/tasks/task.js';
import type { TextShape } from './text.js';
import { cutKernel } from './kernels/cut.host.js';

export interface Ranked {
  /** Bytes as they are; any wider symbols as 32-bit ranks. */
  readonly symbols: number;
  readonly alphabet: number;
  /** Room for two integers a bucket. For ranks it has the buckets' starts already. */
  readonly starts: number;
  /** Room for a suffix array. */
  readonly sa: number;
}

/** Takes 4 bytes for each of `length` bytes, and 16 for what it ranks. `buckets` is the least room for those. */
export function rankSymbols(
  io: TaskIo,
  shape: TextShape,
  [text, length]: [address: number, length: number],
  { buckets = 0, ranksBytes = false } = {},
): Ranked {
  const { arena } = io;
  if (shape.symbolBytes === 1 && !ranksBytes) {
    const starts = arena.allocate(8 * (Math.max(256, buckets) + 1));
    return { symbols: text, alphabet: 256, starts, sa: arena.allocate(4 * length) };
  }
  const [ranks, starts] = [arena.allocate(8 * length), arena.allocate(8 * (length + 1))];
  const alphabet = io
    .kernel(cutKernel)
    .compactAlphabet(text, length, shape.symbolBytes, shape.alphabet, ranks, starts);
  return { symbols: ranks, alphabet, starts, sa: ranks + 4 * length };
}
