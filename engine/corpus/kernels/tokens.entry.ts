// The loops over the tokens of a flat file.
import { loadPacked, reverseBytes } from '../../../io/kernels/memory';

@unmanaged
class Conversion {
  tokenBytes: usize;
  isBigEndian: bool;
  isSigned: bool;
  symbolBytes: usize;
  /** The token at which `convert` stopped early, with its sign. */
  misfit: i64 = 0;
}

/** Writes tokens as symbols, up to the first that does not fit. Returns how many, and may write 3 bytes more. */
export function convert(conversion: Conversion, from: usize, count: usize, to: usize): usize {
  const tokenBytes = conversion.tokenBytes;
  const symbolBytes = conversion.symbolBytes;
  const spareBits = <u64>(64 - 8 * tokenBytes);
  for (let i: usize = 0; i < count; i++) {
    let token = loadPacked(from + i * tokenBytes, tokenBytes);
    if (conversion.isBigEndian) token = reverseBytes(token) >> spareBits;
    if (conversion.isSigned) token = <u64>((<i64>(token << spareBits)) >> spareBits);
    if (token >> (8 * symbolBytes) != 0) {
      conversion.misfit = token;
      return i;
    }
    store<u32>(to + i * symbolBytes, <u32>token);
  }
  return count;
}

/** The address of the first symbol with this value, or `end`. */
export function findSymbol(at: usize, end: usize, symbolBytes: usize, symbol: u32): usize {
  while (at < end && loadPacked(at, symbolBytes) != <u64>symbol) at += symbolBytes;
  return at;
}
