// Arithmetic on counts and offsets, which pass 2^32 where JavaScript's bit operators do not.

export const KiB = 2 ** 10;
export const MiB = 2 ** 20;
export const GiB = 2 ** 30;

/** The fewest bytes, at least one, that hold every integer below `count`. */
export function bytesFor(count: number): number {
  let bytes = 1;
  while (256 ** bytes < count) bytes++;
  return bytes;
}

export const roundUp = (value: number, unit: number): number => Math.ceil(value / unit) * unit;

export const roundDown = (value: number, unit: number): number => Math.floor(value / unit) * unit;

export const clamp = (value: number, least: number, most: number): number =>
  Math.max(least, Math.min(most, value));

/** A list or a typed array. */
interface Numbers {
  reduce(step: (soFar: number, value: number) => number, first: number): number;
}

export const sum = (values: Numbers): number => values.reduce((a, b) => a + b, 0);

/** `Math.max(...values)` overflows the stack on long lists. */
export const largest = (values: Numbers): number => values.reduce((a, b) => Math.max(a, b), 0);

/** 0, then the sum of each prefix: one entry more than `values`. */
export function prefixSums(values: readonly number[]): number[] {
  const sums = [0];
  for (const value of values) sums.push(sums[sums.length - 1] + value);
  return sums;
}

/** The first index below `count` at which `holds`, or else `count`. Once it holds, it must go on holding. */
export function firstWhere(count: number, holds: (index: number) => boolean): number {
  let low = 0;
  for (let high = count; low < high;) {
    const middle = Math.floor((low + high) / 2);
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The last index whose value is at most `target`, in an ascending list that starts at or below it. */
export const lastAtMost = (ascending: readonly number[], target: number): number =>
  firstWhere(ascending.length - 1, (index) => ascending[index + 1] > target);

export function formatBytes(bytes: number): string {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];
  const power = clamp(Math.floor(Math.log2(bytes) / 10), 0, units.length - 1);
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${units[power]}`;
}
