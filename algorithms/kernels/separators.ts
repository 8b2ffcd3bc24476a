// Finds the separators of a text as it is stored, where they are the symbols of all ones.
import { loadPacked, maskOf } from '../../io/kernels/memory';

/** The address of the first in [at, end), or else `end`. */
export function nextSeparator(at: usize, end: usize, symbolBytes: usize): usize {
  while (at + 16 <= end && !v128.any_true(i8x16.eq(v128.load(at), i8x16.splat(-1)))) at += 16;
  while (at < end && loadPacked(at, symbolBytes) != maskOf(symbolBytes)) at += symbolBytes;
  return at;
}
