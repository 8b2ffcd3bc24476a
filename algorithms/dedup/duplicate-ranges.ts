// Turns the marks of repeated windows into each document's ranges of duplicates.
//
// Invariant: a mark counts only if its window ends inside its document. Windows that touch or overlap
// join, and only then does a range shrink to whole characters.
// Cost: one pass over the bitmap, 32 positions at a time, and two looks at the text per range.
import type { Files } from '../../io/files/files.js';
import { continuesCharacter, type Span } from '../search/text.js';
import { WORD_BITS } from './ranks.js';

/** Reads a file at offsets that mostly rise, through one buffer. */
export class ForwardFile {
  private readonly files: Files;
  private readonly path: string;
  private readonly size: number;
  private readonly buffer: Buffer;
  private start = 0;
  private end = 0;

  constructor(files: Files, path: string, size: number, bufferBytes: number) {
    this.files = files;
    this.path = path;
    this.size = size;
    this.buffer = Buffer.alloc(bufferBytes);
  }

  byte(offset: number): number {
    return this.buffer[this.reach(offset, 1)];
  }

  word(offset: number): number {
    return this.buffer.readInt32LE(this.reach(offset, 4));
  }

  /** The bytes from `start` on that one buffer holds, up to `end`. They are valid until the next read. */
  piece(start: number, end: number): Buffer {
    const at = this.reach(start, 1);
    return this.buffer.subarray(at, Math.min(end, this.end) - this.start);
  }

  private reach(offset: number, bytes: number): number {
    if (offset < this.start || offset + bytes > this.end) {
      this.start = offset;
      this.end = Math.min(this.size, offset + this.buffer.length);
      this.files.read(this.path, offset, this.buffer.subarray(0, this.end - offset));
    }
    return offset - this.start;
  }
}

/** The first position in [from, limit) that is marked, or that is not; `limit` if there is none. */
function find(marks: ForwardFile, marked: boolean, from: number, limit: number): number {
  const flip = marked ? 0 : -1;
  for (let base = Math.floor(from / WORD_BITS) * WORD_BITS, skip = from - base; base < limit; skip = 0) {
    const bits = (marks.word(base / 8) ^ flip) & (-1 << skip);
    if (bits !== 0) return Math.min(limit, base + 31 - Math.clz32(bits & -bits));
    base += WORD_BITS;
  }
  return limit;
}

/** The merged ranges of one document, in order. */
export function* duplicateRanges(marks: ForwardFile, document: Span, minLength: number): Generator<Span> {
  const limit = document.end - minLength + 1;
  for (let next = find(marks, true, document.start, limit); next < limit;) {
    const start = next;
    let end;
    do {
      const past = find(marks, false, next, limit);
      end = past - 1 + minLength;
      next = find(marks, true, past, limit);
    } while (next < limit && next <= end);
    yield { start, end };
  }
}

/** Shrinks ranges of UTF-8 to whole characters. A separator follows every document, so `end` can be read. */
export function* wholeCharacters(ranges: Iterable<Span>, text: ForwardFile): Generator<Span> {
  for (let { start, end } of ranges) {
    while (start < end && continuesCharacter(text.byte(start))) start++;
    while (start < end && continuesCharacter(text.byte(end))) end--;
    if (start < end) yield { start, end };
  }
}
