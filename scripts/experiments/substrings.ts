import type { Chunks } from '../../datasets/prefix.js';

export interface SubstringCounts {
  readonly all: number;
  /** Entry d: how many have at most d symbols. */
  readonly atMost: number[];
}

/** Counts the S*-substrings of a byte text by length, with both ends; the last one ends at the sentinel. */
export async function countSubstrings(text: Chunks, longest: number): Promise<SubstringCounts> {
  const atMost = Array<number>(longest + 1).fill(0);
  let [all, position, last, star] = [0, 0, -1, -1];
  // Where the text last fell, unless it has risen since. It is an S* position if the next change is a rise.
  let valley = -1;
  const close = (end: number): void => {
    if (star >= 0) all++;
    if (star >= 0 && end - star < longest) atMost[end - star + 1]++;
    star = end;
  };
  for await (const chunk of text) {
    for (let i = 0; i < chunk.length; last = chunk[i++], position++) {
      if (chunk[i] < last) valley = position;
      else if (chunk[i] > last && valley >= 0) {
        close(valley);
        valley = -1;
      }
    }
  }
  close(position);
  for (let length = 1; length <= longest; length++) atMost[length] += atMost[length - 1];
  return { all, atMost };
}
