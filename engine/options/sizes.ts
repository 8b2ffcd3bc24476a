import { badValue } from './options.js';

const SIZE = /^(\d+\.?\d*|\.\d+) ?(?:([kmgtp])(i?)(b?)|b?)$/i;

/** Bytes, from a number or from text: 3.5G, 3.5Gi and 3.5GiB are binary, 3.5GB is decimal. */
export function parseSize(size: number | string, option: string): number {
  const match = SIZE.exec(String(size).trim());
  if (!match) throw badValue(option, 'a size such as 512M or 3.5G', size, false);
  const [, digits, unit, binary, byte] = match;
  const power = unit ? 'kmgtp'.indexOf(unit.toLowerCase()) + 1 : 0;
  return Math.floor(Number(digits) * (byte && !binary ? 1000 : 1024) ** power);
}
