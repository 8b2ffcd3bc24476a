// See ../string-set.ts.
import { nextSeparator } from '../../../../algorithms/kernels/separators';
import { Entries } from '../../../../checker/kernels/entries';
import { offsetBytesOf, SegmentCursors } from '../../../../checker/kernels/lookups';
import { Reader, Writer } from '../../../../io/kernels/cursor';
import { get64 } from '../../../../io/kernels/memory';

/** For each 32 symbols: a bit for each separator among them, and the number of those before. */
export const MARK_BYTES: usize = 8;

/** Returns the number of separators. */
export function markSeparators(symbols: usize, length: usize, symbolBytes: usize, marks: usize): usize {
  const end = symbols + length * symbolBytes;
  const past = marks + ((length + 31) >> 5) * MARK_BYTES;
  memory.fill(marks, 0, past - marks);
  for (let at = symbols; (at = nextSeparator(at, end, symbolBytes)) < end; at += symbolBytes) {
    const offset = (at - symbols) / symbolBytes;
    const mark = marks + (offset >> 5) * MARK_BYTES;
    store<u32>(mark, load<u32>(mark) | (u32(1) << u32(offset)));
  }
  let count: u32 = 0;
  for (let mark = marks; mark < past; mark += MARK_BYTES) {
    store<u32>(mark, count, 4);
    count += popcnt(load<u32>(mark));
  }
  return count;
}

export function answerRanks(questions: Reader, answers: Writer, offsetBytes: usize, marks: usize): void {
  while (questions.at != questions.limit) {
    const offset = u32(questions.take(offsetBytes));
    const mark = marks + (offset >> 5) * MARK_BYTES;
    answers.write(load<u32>(mark, 4) + popcnt(load<u32>(mark) & ((u32(1) << offset) - 1)), offsetBytes);
  }
}

/** `before` has the number of separators before each segment. */
export function writeDocuments(
  entries: Entries,
  answers: SegmentCursors,
  before: usize,
  out: Writer,
  width: usize,
): void {
  const shift = answers.shift;
  for (let left = entries.to - entries.from; left > 0; left--) {
    const position = entries.nextPosition();
    const rank = answers.answerFor(position).take(offsetBytesOf(shift));
    out.write(get64(before, usize(position >> u64(shift))) + rank, width);
  }
}
