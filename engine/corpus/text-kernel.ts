import { Kernel } from '../../io/kernel.js';

/** kernels/text.entry.ts. A reader's arena lies below 2 GiB, so addresses come back as they are. */
export interface TextKernel {
  findLineEnd(at: number, end: number, other: number): number;
  findInvalidUtf8(at: number, end: number): number;
  normaliseBases(at: number, end: number): number;
  countVisible(at: number, end: number): number;
  findField(search: number, at: number, end: number): Verdict;
  unescape(at: number, end: number, to: number): number;
}

/** What `findField` says of a line. */
export enum Verdict {
  Found,
  Blank,
  Broken,
  NotAnObject,
  TooDeep,
  NoField,
  NotAString,
  HalfACharacter,
}

/** The words of `Search` in kernels/json.ts, after the five that set it up. */
export const SEARCH = { valueStart: 5, valueEnd: 6, fault: 7, words: 9 };

export const textKernel = new Kernel<TextKernel>(import.meta.url, 'text');
