// Replaces wide symbols by their ranks among those that occur, so that buckets fit in RAM.
import {
  bump32,
  countsToOffsets,
  get32,
  get64,
  loadPacked,
  maskOf,
  set32,
  set64,
} from '../../io/kernels/memory';
import { findBuckets } from './induce';

const MAX_DIGIT_BITS: usize = 11;

/**
 * `ranks` and `starts` have 8 bytes a symbol, and `counts` 16 KiB. Returns the number of distinct
 * symbols; `starts` then has their buckets' starts.
 */
export function compactAlphabet(
  text: usize,
  length: usize,
  symbolBytes: usize,
  alphabet: f64,
  ranks: usize,
  starts: usize,
  counts: usize,
): usize {
  const words = (u64(alphabet) + 63) >> 6;
  const symbolBits = usize(64 - clz((u64(alphabet) - 1) | 1));
  return words <= length
    ? rankByBitmap(text, length, symbolBytes, usize(words), ranks, starts)
    : rankBySorting(text, length, symbolBytes, symbolBits, ranks, starts, counts);
}

/** Marks the symbols that occur in a bitmap of `words` words, and counts the marks before each. */
function rankByBitmap(
  text: usize,
  length: usize,
  symbolBytes: usize,
  words: usize,
  ranks: usize,
  starts: usize,
): usize {
  const bitmap = starts;
  const marksBefore = ranks + (length << 2);
  const mask = maskOf(symbolBytes);
  const end = text + length * symbolBytes;
  memory.fill(bitmap, 0, words << 3);
  for (let at = text; at < end; at += symbolBytes) {
    const symbol = load<u64>(at) & mask;
    const word = usize(symbol >> 6);
    set64(bitmap, word, get64(bitmap, word) | (u64(1) << symbol));
  }
  let distinct: usize = 0;
  for (let word: usize = 0; word < words; word++) {
    set32(marksBefore, word, distinct);
    distinct += usize(popcnt(get64(bitmap, word)));
  }
  for (let at = text, to = ranks; at < end; at += symbolBytes, to += 4) {
    const symbol = load<u64>(at) & mask;
    const word = usize(symbol >> 6);
    store<u32>(to, get32(marksBefore, word) + u32(popcnt(get64(bitmap, word) << ~symbol)) - 1);
  }
  findBuckets<u32>(ranks, length, distinct, starts);
  return distinct;
}

/** Radix sorts (symbol, position) pairs, which must fit in 64 bits together. */
function rankBySorting(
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
