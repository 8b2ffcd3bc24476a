// See in-ram.ts.
import { BackwardWriter } from '../../../io/kernels/cursor';
import { get32, loadPacked } from '../../../io/kernels/memory';
import { sais } from '../../kernels/sais';

export function sortInRam(
  symbols: usize,
  ranked: bool,
  sa: usize,
  length: usize,
  alphabet: usize,
  starts: usize,
  bitmap: usize,
  trace: usize,
): void {
  if (ranked) sais<u32>(symbols, sa, length, alphabet, starts, bitmap, trace);
  else sais<u8>(symbols, sa, length, alphabet, starts, bitmap, trace);
}

export function writePositions(sa: usize, length: usize, out: BackwardWriter, width: usize): void {
  for (let rank = length; rank-- > 0;) out.write(get32(sa, rank), width);
}

/** Returns the rank of suffix 0. */
export function writeBwt(
  sa: usize,
  length: usize,
  text: usize,
  symbolBytes: usize,
  raise: u32,
  out: BackwardWriter,
): usize {
  let primary: usize = 0;
  for (let rank = length; rank-- > 0;) {
    const p = get32(sa, rank);
    if (p == 0) primary = rank;
    out.write(loadPacked(text + (p - 1) * symbolBytes, symbolBytes) - raise, symbolBytes);
  }
  return primary;
}
