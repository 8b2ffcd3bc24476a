// Lookups whose questions are the array's own entries, and scans for given positions.
// A function that takes a reader works off what that has in its buffer.
import { Reader, Writer } from '../../io/kernels/cursor';
import { commonBytes, get64, loadPacked, set64 } from '../../io/kernels/memory';
import { nextSeparator } from '../../algorithms/kernels/separators';
import { Entries } from './entries';
import { Findings, Kind } from './findings';
import { offsetBytesOf, SegmentCursors } from './lookups';

/** Asks for each entry less `back`, unless the entry or that position lies outside the text. */
export function askPositions(entries: Entries, questions: SegmentCursors, length: f64, back: u32): void {
  const limit = <u64>length - back;
  for (let left = entries.to - entries.from; left > 0; left--) {
    const position = entries.nextPosition() - back;
    if (position < limit) questions.ask(position);
  }
}

/** Also counts the answers by their low byte. */
export function answerSymbols(
  questions: Reader,
  answers: Writer,
  shift: u32,
  symbols: usize,
  symbolBytes: usize,
  counts: usize,
): void {
  const offsetBytes = offsetBytesOf(shift);
  while (questions.at != questions.limit) {
    const symbol = loadPacked(symbols + <usize>questions.take(offsetBytes) * symbolBytes, symbolBytes);
    answers.write(symbol, symbolBytes);
    const digit = (<usize>symbol) & 255;
    set64(counts, digit, get64(counts, digit) + 1);
  }
}

/** 256 counts for each byte of a symbol. */
export function countDigits(text: Reader, symbolBytes: usize, counts: usize): void {
  for (let at = text.at, limit = text.limit, digit: usize = 0; at < limit; at++) {
    const index = (digit << 8) | load<u8>(at);
    set64(counts, index, get64(counts, index) + 1);
    digit = (digit + 1) & (symbolBytes - 1);
  }
  text.at = text.limit;
}

/** Raises each entry, with its rank, that is among `count` ascending `wanted`, or past a `length` above 0. */
export function findEntries(
  entries: Entries,
  length: f64,
  wanted: usize,
  count: usize,
  findings: Findings,
): void {
  for (let rank = entries.from; rank < entries.to; rank++) {
    const position = entries.nextPosition();
    let low: usize = 0;
    for (let size = count; size > 1; size -= size >> 1) {
      low = select(low + (size >> 1), low, get64(wanted, low + (size >> 1)) <= position);
    }
    const found = (length > 0 && position >= <u64>length) || (count > 0 && get64(wanted, low) == position);
    if (found && !findings.raise(Kind.Range, rank, position)) return;
  }
}

/** Marks each offset in `marks`, a byte each. Raises an offset's position when it comes a second time. */
export function markPresent(
  questions: Reader,
  shift: u32,
  marks: usize,
  start: f64,
  findings: Findings,
): void {
  const offsetBytes = offsetBytesOf(shift);
  while (questions.at != questions.limit) {
    const offset = questions.take(offsetBytes);
    const times = load<u8>(marks + <usize>offset);
    if (times == 1 && !findings.raise(Kind.Duplicate, <u64>start + offset, 0)) return;
    store<u8>(marks + <usize>offset, min(times + 1, 2));
  }
}

export function raiseMissing(marks: usize, count: usize, start: f64, findings: Findings): void {
  for (let offset: usize = 0; offset < count; offset++) {
    if (!load<u8>(marks + offset) && !findings.raise(Kind.Missing, <u64>start + offset, 0)) return;
  }
}

/** With `separatorBytes` above 0, a match ends at a separator of that size. */
export function matchingBytes(left: usize, right: usize, bytes: usize, separatorBytes: usize): usize {
  const most = separatorBytes ? nextSeparator(left, left + bytes, separatorBytes) - left : bytes;
  return commonBytes(left, right, most);
}

export function countSeparators(text: Reader, symbolBytes: usize): usize {
  let count: usize = 0;
  for (; (text.at = nextSeparator(text.at, text.limit, symbolBytes)) < text.limit; text.at += symbolBytes)
    count++;
  return count;
}

/** Holds the next entries against the separators. The buffer's first symbol has the position `start`. */
export function compareSeparators(
  text: Reader,
  symbolBytes: usize,
  start: f64,
  entries: Entries,
  findings: Findings,
): void {
  const first = text.at;
  for (; (text.at = nextSeparator(text.at, text.limit, symbolBytes)) < text.limit; text.at += symbolBytes) {
    const position = u64(start) + (text.at - first) / symbolBytes;
    const rank = entries.first + entries.to++;
    const found = entries.nextPosition();
    const lcp = entries.lcps ? entries.nextLcp() : 0;
    if (found != position && !findings.raise(Kind.Order, rank, position, found)) return;
    if (lcp != 0 && !findings.raise(Kind.Lcp, rank, position, lcp)) return;
  }
}
