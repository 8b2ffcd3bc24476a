// How the passes over a suffix array share its ranks among threads.
import { FileReader } from '../../io/files/file-cursors.js';
import { roundUp } from '../../io/numbers.js';
import { defineTask, type TaskIo } from '../../io/tasks/task.js';
import type { Span } from '../search/text.js';

/** The suffix array, and the length of the windows that are compared. */
export interface Windows {
  readonly sa: string;
  readonly width: number;
  readonly textLength: number;
  readonly minLength: number;
}

/** Bitmaps on disk are whole words of this many bits, the lowest bit first. */
export const WORD_BITS = 32;

export const bitmapBytes = (bits: number): number => roundUp(bits, WORD_BITS) / 8;

/** At most one stretch of ranks per thread, each starting at a word of a bitmap. */
export function shareRanks(length: number, threads: number): Span[] {
  const step = roundUp(length / threads, WORD_BITS);
  return Array.from({ length: Math.ceil(length / step) }, (_, i) => ({
    start: i * step,
    end: Math.min(length, (i + 1) * step),
  }));
}

/** The address of a reader of the records [start, end) of a file. */
export function readRecords(
  io: TaskIo,
  path: string,
  { start, end }: Span,
  recordBytes: number,
  bufferBytes: number,
): number {
  const range = { path, start: start * recordBytes, end: end * recordBytes };
  return new FileReader(io, range, { recordBytes, bufferBytes }).address;
}

/** Bitmaps are read and written at any offset, so they are plain files beside the temp vectors. */
export const scratchFolder = defineTask(import.meta.url, function scratchFolder(io) {
  return io.folder;
});
