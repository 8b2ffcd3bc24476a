// Replaces wide symbols by their ranks among those that occur, so that buckets fit in RAM. Nothing is sorted: a
// bitmap marks the symbols, and a rank is the number of marks before. Where the alphabet is too large for that, a
// first round ranks the symbols' high bits, and each further round ranks that rank with six or more bits below it.
import { get32, get64, maskOf, set32, set64 } from '../../io/kernels/memory';
import { findBuckets } from './induce';

class Round {
  @inline static keyOf(isFirst: bool, symbol: u64, rank: usize, bits: u64, rest: u64): u64 {
    const digits = symbol >> rest;
    return isFirst ? digits : (u64(load<u32>(rank)) << bits) | (digits & ((u64(1) << bits) - 1));
  }

  /** Takes `bits` more of each symbol, and leaves `rest`. All keys lie below `keys`. Returns the number of ranks. */
  @inline static rank(
    isFirst: bool,
    text: usize,
    length: usize,
    symbolBytes: usize,
    ranks: usize,
    bitmap: usize,
    keys: u64,
    bits: u64,
    rest: u64,
  ): usize {
    const marksBefore = ranks + (length << 2);
    const words = usize((keys + 63) >> 6);
    const mask = maskOf(symbolBytes);
    memory.fill(bitmap, 0, words << 3);
    for (let at = text, rank = ranks; rank < marksBefore; at += symbolBytes, rank += 4) {
      const key = Round.keyOf(isFirst, load<u64>(at) & mask, rank, bits, rest);
      set64(bitmap, usize(key >> 6), get64(bitmap, usize(key >> 6)) | (u64(1) << key));
    }
    let distinct: usize = 0;
    for (let word: usize = 0; word < words; word++) {
      set32(marksBefore, word, distinct);
      distinct += usize(popcnt(get64(bitmap, word)));
    }
    for (let at = text, rank = ranks; rank < marksBefore; at += symbolBytes, rank += 4) {
      const key = Round.keyOf(isFirst, load<u64>(at) & mask, rank, bits, rest);
      const word = usize(key >> 6);
      store<u32>(rank, get32(marksBefore, word) + u32(popcnt(get64(bitmap, word) << ~key)) - 1);
    }
    return distinct;
  }
}

/** `ranks` and `starts` have 8 bytes a symbol. Returns the number of distinct symbols; `starts` then has their buckets' starts. */
export function compactAlphabet(
  text: usize,
  length: usize,
  symbolBytes: usize,
  alphabet: f64,
  ranks: usize,
  starts: usize,
): usize {
  const mostKeys = u64(length) << 6;
  const greatest = u64(alphabet) - 1;
  let rest: u64 = 0;
  while (greatest >> rest >= mostKeys) rest++;
  let distinct = Round.rank(true, text, length, symbolBytes, ranks, starts, (greatest >> rest) + 1, 0, rest);
  while (rest > 0) {
    const bits = min(rest, 63 - clz(mostKeys / distinct));
    distinct = Round.rank(
      false,
      text,
      length,
      symbolBytes,
      ranks,
      starts,
      u64(distinct) << bits,
      bits,
      (rest -= bits),
    );
  }
  findBuckets<u32>(ranks, length, distinct, starts);
  return distinct;
}
