// A number for each block. There can be 100,000s, so all threads and the journal share one copy.

/** Never changed once it is made. */
export type Table = Float64Array;

export function tabulate(length: number, valueAt: (index: number, before: number) => number): Table {
  const table = new Float64Array(new SharedArrayBuffer(8 * length));
  for (let index = 0, value = 0; index < length; index++) table[index] = value = valueAt(index, value);
  return table;
}

export const tableOf = (values: ArrayLike<number>): Table =>
  tabulate(values.length, (index) => values[index]);

/** 0, and then the sum of each prefix of `count` sizes. */
export const startsOf = (count: number, sizeAt: (index: number) => number): Table =>
  tabulate(count + 1, (index, before) => (index === 0 ? 0 : before + sizeAt(index - 1)));
