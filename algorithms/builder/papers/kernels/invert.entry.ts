// See ../invert.ts.
import { BackwardWriter, Reader, Writer } from '../../../../io/kernels/cursor';
import { loadPacked } from '../../../../io/kernels/memory';

/** Writes (last - name, position) records, so that sorting them gives the greatest suffix first. */
export function pairNames(
  names: usize,
  count: usize,
  bytes: usize,
  first: f64,
  last: f64,
  out: Writer,
): void {
  for (let i: usize = 0; i < count; i++) {
    out.reserve(2 * bytes);
    out.put(u64(last) - loadPacked(names + i * bytes, bytes), bytes);
    out.put(u64(first) + i, bytes);
  }
}

/** Passes on the positions of the records that are buffered, and returns their number. */
export function passPositions(sorted: Reader, bytes: usize, out: BackwardWriter, width: usize): usize {
  let count: usize = 0;
  for (; sorted.at != sorted.limit; count++) {
    sorted.take(bytes);
    out.write(sorted.take(bytes), width);
  }
  return count;
}
