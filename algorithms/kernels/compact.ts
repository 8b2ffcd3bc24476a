// Replaces wide symbols by their ranks among those that occur, so that buckets fit in RAM.
import { bump32, countsToOffsets, get64, loadPacked, set32, set64 } from '../../io/kernels/memory';

const MAX_DIGIT_BITS: usize = 11;

/**
 * Radix sorts (symbol, position) pairs, which must fit in 64 bits together. `ranks` and `starts`
 * have 8 bytes a symbol, and `counts` 16 KiB. Returns the number of distinct symbols; `starts` then
 * has their buckets' starts.
 */
export function compactAlphabet(
  text: usize,
  length: usize,
  symbolBytes: usize,
  symbolBits: usize,
  ranks: usize,
  starts: usize,
  counts: usize,
): usize {
  const passes = (symbolBits + MAX_DIGIT_BITS - 1) / MAX_DIGIT_BITS;
  const digitBits = (symbolBits + passes - 1) / passes;
  const digits: usize = 1 << digitBits;
  const mask = digits - 1;
  const positionBits = u64(min<usize>(32, 64 - symbolBits));
  // Start in the buffer that makes the last pass end in `starts`.
  let from = passes & 1 ? ranks : starts;
  let to = passes & 1 ? starts : ranks;
  let offsets = counts;
  let nextCounts = counts + (4 << MAX_DIGIT_BITS);

  memory.fill(offsets, 0, digits << 2);
  for (let p: usize = 0; p < length; p++) {
    const symbol = loadPacked(text + p * symbolBytes, symbolBytes);
    set64(from, p, (symbol << positionBits) | p);
    bump32(offsets, (<usize>symbol) & mask);
  }
  for (let pass: usize = 0; pass < passes; pass++) {
    const shift = positionBits + pass * digitBits;
    const countsAhead = pass + 1 < passes;
    countsToOffsets(offsets, digits);
    memory.fill(nextCounts, 0, digits << 2);
    for (let i: usize = 0; i < length; i++) {
      const pair = get64(from, i);
      const rest = pair >> shift;
      set64(to, bump32(offsets, (<usize>rest) & mask), pair);
      if (countsAhead) bump32(nextCounts, usize(rest >> digitBits) & mask);
    }
    const sorted = to;
    to = from;
    from = sorted;
    const used = offsets;
    offsets = nextCounts;
    nextCounts = used;
  }

  // The starts overwrite pairs that have been read. Each store is undone or confirmed by the next.
  const positionMask = (u64(1) << positionBits) - 1;
  let distinct: usize = 0;
  let previous = u64.MAX_VALUE;
  for (let i: usize = 0; i < length; i++) {
    const pair = get64(starts, i);
    const symbol = pair >> positionBits;
    set32(starts, distinct, i);
    distinct += usize(symbol != previous);
    previous = symbol;
    set32(ranks, usize(pair & positionMask), distinct - 1);
  }
  set32(starts, distinct, length);
  return distinct;
}
