// The scans of DC3 between its sorts. Each handles the items [from, to) and keeps what it must
// remember in a `Carry`, so that the host can stop for a checkpoint between two calls.
//
// Samples are numbered in text order: position 3k + 1 has the number 2k, and 3k + 2 has 2k + 1.
// Records, with the key before the bar and its least significant field first:
//
//   triple    length  T[i+2]  T[i+1]  T[i] | number
//   rank      number | name or rank
//   sampled   R[i] | T[i]  T[i+1]  R[the next sample after i]  i
//   other     R[i+1]  T[i] | T[i+1]  R[i+2]  i
//
// Past the text's end T and R are 0; within it R counts from 1.
import { Reader, Writer } from '../../../io/kernels/cursor';
import { loadPacked } from '../../../io/kernels/memory';

@unmanaged
class Level {
  length: u64;
  symbolBytes: u64;
  positionBytes: u64;
  rankBytes: u64;
}

@unmanaged
class Carry {
  a: u64;
  b: u64;
  c: u64;
  length: u64;
  count: u64;
}

/** A reduced text lies in two lanes. */
function nextSymbol(first: Reader, second: Reader, bytes: usize): u64 {
  if (first.more()) return first.take(bytes);
  return second.more() ? second.take(bytes) : 0;
}

function putTriple(level: Level, out: Writer, i: u64, number: u64, a: u64, b: u64, c: u64): void {
  if (i > level.length) return;
  const symbolBytes = usize(level.symbolBytes);
  out.reserve(1 + 3 * symbolBytes + usize(level.rankBytes));
  out.put(min<u64>(3, level.length - i), 1);
  out.put(c, symbolBytes);
  out.put(b, symbolBytes);
  out.put(a, symbolBytes);
  out.put(number, usize(level.rankBytes));
}

/** An item is a group of three positions. The text has been read up to 3 * from + 2, or not at all. */
export function writeTriples(
  level: Level,
  carry: Carry,
  from: f64,
  to: f64,
  first: Reader,
  second: Reader,
  out: Writer,
): void {
  const bytes = usize(level.symbolBytes);
  if (from == 0) {
    nextSymbol(first, second, bytes);
    carry.b = nextSymbol(first, second, bytes);
  }
  for (let group = u64(from); group < u64(to); group++) {
    const t2 = nextSymbol(first, second, bytes);
    const t3 = nextSymbol(first, second, bytes);
    const t4 = nextSymbol(first, second, bytes);
    putTriple(level, out, 3 * group + 1, 2 * group, carry.b, t2, t3);
    putTriple(level, out, 3 * group + 2, 2 * group + 1, t2, t3, t4);
    carry.b = t4;
  }
}

function putRank(out: Writer, number: u64, rank: u64, bytes: usize): void {
  out.reserve(2 * bytes);
  out.put(number, bytes);
  out.put(rank, bytes);
}

/** Gives equal triples equal names. Returns how many names there are so far. */
export function nameTriples(
  level: Level,
  carry: Carry,
  from: f64,
  to: f64,
  triples: Reader,
  out: Writer,
): f64 {
  const symbolBytes = usize(level.symbolBytes);
  const rankBytes = usize(level.rankBytes);
  for (let i = u64(from); i < u64(to); i++) {
    const length = triples.read(1);
    const c = triples.take(symbolBytes);
    const b = triples.take(symbolBytes);
    const a = triples.take(symbolBytes);
    const difference = (a ^ carry.a) | (b ^ carry.b) | (c ^ carry.c) | (length ^ carry.length);
    carry.count += u64(i == 0 || difference != 0);
    carry.a = a;
    carry.b = b;
    carry.c = c;
    carry.length = length;
    putRank(out, triples.take(rankBytes), carry.count - 1, rankBytes);
  }
  return f64(carry.count);
}

function nextRank(ranks: Reader, bytes: usize): u64 {
  ranks.read(bytes);
  return ranks.take(bytes);
}

/** The reduced text is the names at 1 modulo 3, then those at 2 modulo 3. */
export function writeReduced(
  level: Level,
  from: f64,
  to: f64,
  names: Reader,
  first: Writer,
  second: Writer,
  nameBytes: usize,
): void {
  for (let number = u64(from); number < u64(to); number++) {
    const out = number & 1 ? second : first;
    out.write(nextRank(names, usize(level.rankBytes)), nameBytes);
  }
}

function tupleBytes(level: Level): usize {
  return usize(2 * level.symbolBytes + 2 * level.rankBytes + level.positionBytes);
}

function putTuple(level: Level, out: Writer, i: u64, rank: u64, a: u64, b: u64, laterRank: u64): void {
  if (i >= level.length) return;
  out.reserve(tupleBytes(level));
  out.put(rank, usize(level.rankBytes));
  out.put(a, usize(level.symbolBytes));
  out.put(b, usize(level.symbolBytes));
  out.put(laterRank, usize(level.rankBytes));
  out.put(i, usize(level.positionBytes));
}

function rankAt(level: Level, ranks: Reader, i: u64): u64 {
  if (i > level.length) return 0;
  const rank = nextRank(ranks, usize(level.rankBytes));
  return i < level.length ? rank + 1 : 0;
}

/** Items and text as for `writeTriples`. */
export function writeTuples(
  level: Level,
  carry: Carry,
  from: f64,
  to: f64,
  first: Reader,
  second: Reader,
  ranks: Reader,
  sampled: Writer,
  others: Writer,
): void {
  const bytes = usize(level.symbolBytes);
  if (from == 0) {
    carry.a = nextSymbol(first, second, bytes);
    carry.b = nextSymbol(first, second, bytes);
    carry.c = rankAt(level, ranks, 1);
  }
  for (let i = 3 * u64(from); i < 3 * u64(to); i += 3) {
    const t2 = nextSymbol(first, second, bytes);
    const t3 = nextSymbol(first, second, bytes);
    const r2 = rankAt(level, ranks, i + 2);
    const r4 = rankAt(level, ranks, i + 4);
    putTuple(level, others, i, carry.c, carry.a, carry.b, r2);
    putTuple(level, sampled, i + 1, carry.c, carry.b, t2, r2);
    putTuple(level, sampled, i + 2, r2, t2, t3, r4);
    carry.a = t3;
    carry.b = nextSymbol(first, second, bytes);
    carry.c = r4;
  }
}

/** Compares the tuples at two addresses. */
function otherPrecedes(level: Level, other: usize, sampled: usize): bool {
  const symbolBytes = usize(level.symbolBytes);
  const rankBytes = usize(level.rankBytes);
  const symbol = loadPacked(other + rankBytes, symbolBytes);
  const sampledSymbol = loadPacked(sampled + rankBytes, symbolBytes);
  if (symbol != sampledSymbol) return symbol < sampledSymbol;

  const later = rankBytes + 2 * symbolBytes;
  const sampledRank = loadPacked(sampled + later, rankBytes);
  const sampledPosition = loadPacked(sampled + later + rankBytes, usize(level.positionBytes));
  if (sampledPosition % 3 == 1) return loadPacked(other, rankBytes) < sampledRank;

  const second = loadPacked(other + later - symbolBytes, symbolBytes);
  const sampledSecond = loadPacked(sampled + later - symbolBytes, symbolBytes);
  if (second != sampledSecond) return second < sampledSecond;
  const rank = loadPacked(other + later, rankBytes);
  // Ranks tie only past the end, where the suffix at 2 modulo 3 starts just before the other.
  return rank <= sampledRank;
}

function nextSuffix(level: Level, sampled: Reader, others: Reader): u64 {
  const fromOthers = others.more() && (!sampled.more() || otherPrecedes(level, others.at, sampled.at));
  const least = fromOthers ? others : sampled;
  least.next();
  least.at += tupleBytes(level) - usize(level.positionBytes);
  return least.take(usize(level.positionBytes));
}

export function mergeToArray(
  level: Level,
  from: f64,
  to: f64,
  sampled: Reader,
  others: Reader,
  out: Writer,
  width: usize,
): void {
  for (let rank = u64(from); rank < u64(to); rank++) out.write(nextSuffix(level, sampled, others), width);
}

/** For a reduced text, whose first `firstSamples` symbols stand for the even sample numbers. */
export function mergeToRanks(
  level: Level,
  from: f64,
  to: f64,
  sampled: Reader,
  others: Reader,
  out: Writer,
  rankBytes: usize,
  firstSamples: f64,
): void {
  const split = u64(firstSamples);
  for (let rank = u64(from); rank < u64(to); rank++) {
    const i = nextSuffix(level, sampled, others);
    putRank(out, i < split ? 2 * i : 2 * (i - split) + 1, rank, rankBytes);
  }
}
