// The kernels of ../fingerprint/. A rank asks three questions: about its own position, and about
// where its common prefix ends in the suffix before and in its own. Each answer is the fingerprint
// of the text before that position, and the symbol at it.
import { between, extend, multiplyAdd } from '../../algorithms/kernels/fingerprint';
import { Reader, Writer } from '../../io/kernels/cursor';
import { get64, loadPacked, set64 } from '../../io/kernels/memory';
import { Entries } from './entries';
import { Findings, Kind } from './findings';
import { offsetBytesOf, SegmentCursors } from './lookups';

export function extendOver(fingerprint: u64, text: Reader, symbolBytes: usize, base: u64, prime: u64): u64 {
  while (text.at != text.limit) fingerprint = extend(fingerprint, base, text.take(symbolBytes), prime);
  return fingerprint;
}

/** Fills `count + 1` entries of `prefixes`. */
export function fillPrefixes(
  prefixes: usize,
  fingerprint: u64,
  symbols: usize,
  count: usize,
  symbolBytes: usize,
  base: u64,
  prime: u64,
): void {
  for (let i: usize = 0; i < count; i++) {
    set64(prefixes, i, fingerprint);
    fingerprint = extend(fingerprint, base, loadPacked(symbols + i * symbolBytes, symbolBytes), prime);
  }
  set64(prefixes, count, fingerprint);
}

export const POWERS_BYTES: usize = 8 * 2048;

/** Fills 8 tables of 256: the base raised to each value of each byte of an exponent. */
export function fillPowers(powers: usize, base: u64, prime: u64): void {
  for (let table = powers; table < powers + POWERS_BYTES; table += 2048) {
    let power: u64 = 1;
    for (let digit: usize = 0; digit < 256; digit++) {
      set64(table, digit, power);
      power = multiplyAdd(power, base, 0, prime);
    }
    base = power;
  }
}

/** Of the `length` symbols between two prefixes. */
export function substring(shorter: u64, longer: u64, length: u64, powers: usize, prime: u64): u64 {
  let power = get64(powers, (<usize>length) & 255);
  while ((length >>= 8) != 0) {
    powers += 2048;
    power = multiplyAdd(power, get64(powers, (<usize>length) & 255), 0, prime);
  }
  return between(shorter, longer, power, prime);
}

/** Where a prefix ends. Untrusted values give some position from 0 to `length`. */
function endOf(position: u64, lcp: u64, length: u64): u64 {
  return min(min(position, length) + min(lcp, length), length);
}

/** Returns the last position, which is the next batch's `previous`. */
export function askPrefixes(entries: Entries, questions: SegmentCursors, length: u64, previous: u64): u64 {
  for (let rank = entries.from; rank < entries.to; rank++) {
    const position = entries.nextPosition();
    const lcp = entries.nextLcp();
    questions.ask(min(position, length));
    questions.ask(endOf(previous, lcp, length));
    questions.ask(endOf(position, lcp, length));
    previous = position;
  }
  return previous;
}

export function answerPrefixes(
  questions: Reader,
  answers: Writer,
  shift: u32,
  prefixes: usize,
  symbols: usize,
  symbolBytes: usize,
): void {
  const offsetBytes = offsetBytesOf(shift);
  while (questions.at != questions.limit) {
    const offset = <usize>questions.take(offsetBytes);
    answers.reserve(8 + symbolBytes);
    answers.put(get64(prefixes, offset), 8);
    answers.put(load<u32>(symbols + offset * symbolBytes), symbolBytes);
  }
}

@unmanaged
class Judge {
  length: u64;
  /** To which the suffixes are sorted. */
  depth: u64;
  prime: u64;
  previous: u64;
  /** The fingerprint of the text before `previous`. */
  beforePrevious: u64 = 0;
  /** The highest value that has passed. */
  longest: u64 = 0;
  symbolBytes: usize;
  powers: usize;
}

/**
 * Findings are at a rank, with the entry before it, its own entry and its LCP value. `Prefix` is a
 * value that is too high, and `Lcp` one that is too low.
 */
export function judgePairs(
  judge: Judge,
  entries: Entries,
  answers: SegmentCursors,
  findings: Findings,
): void {
  const length = judge.length;
  const depth = judge.depth;
  const prime = judge.prime;
  const symbolBytes = judge.symbolBytes;
  const powers = judge.powers;
  let previous = judge.previous;
  let beforePrevious = judge.beforePrevious;
  let longest = judge.longest;
  for (let rank = entries.from; rank < entries.to; rank++) {
    const position = entries.nextPosition();
    const lcp = entries.nextLcp();
    const leftEnd = endOf(previous, lcp, length);
    const rightEnd = endOf(position, lcp, length);

    let answer = answers.answerFor(min(position, length));
    const before = answer.take(8);
    answer.take(symbolBytes);
    answer = answers.answerFor(leftEnd);
    const leftPrefix = answer.take(8);
    const left = select<u64>(answer.take(symbolBytes) + 1, 0, leftEnd < length);
    answer = answers.answerFor(rightEnd);
    const rightPrefix = answer.take(8);
    const right = select<u64>(answer.take(symbolBytes) + 1, 0, rightEnd < length);

    let kind = Kind.None;
    if (position >= length) kind = Kind.Range;
    else if (rank == entries.first) kind = rank == 0 && lcp != 0 ? Kind.Prefix : Kind.None;
    else if (position == previous) kind = Kind.Duplicate;
    else if (previous >= length || lcp > min(depth, length - max(previous, position))) kind = Kind.Prefix;
    else if (
      substring(beforePrevious, leftPrefix, lcp, powers, prime) !=
      substring(before, rightPrefix, lcp, powers, prime)
    ) {
      kind = Kind.Prefix;
    } else if (lcp < depth && left >= right) kind = left == right ? Kind.Lcp : Kind.Order;
    else longest = max(longest, lcp);
    if (kind != Kind.None && !findings.raise(kind, rank, previous, position, lcp)) break;
    previous = position;
    beforePrevious = before;
  }
  judge.previous = previous;
  judge.beforePrevious = beforePrevious;
  judge.longest = longest;
}
