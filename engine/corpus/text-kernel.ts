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
