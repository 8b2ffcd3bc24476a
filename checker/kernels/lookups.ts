// The two ends of a lookup (../common/lookups.ts): a table of cursors, one for each segment of the text.
import { cursorAt, Reader, Writer } from '../../io/kernels/cursor';

export function offsetBytesOf(shift: u32): usize {
  return (shift + 7) >> 3;
}

@unmanaged
export class SegmentCursors {
  table: usize;
  shift: u32;

  @inline ask(position: u64): void {
    const shift = u64(this.shift);
    const offset = position & ((u64(1) << shift) - 1);
    cursorAt<Writer>(this.table, <usize>(position >> shift)).write(offset, offsetBytesOf(this.shift));
  }

  /** A reader at the answer. Positions must come in the order in which they were asked. */
  @inline answerFor(position: u64): Reader {
    const answers = cursorAt<Reader>(this.table, <usize>(position >> u64(this.shift)));
    answers.next();
    return answers;
  }
}
