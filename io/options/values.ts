// Checks on the values of options.
import { badInput } from '../errors.js';

/** Quotes alone would not tell a program's "2" from the 2 that was wanted. */
export function badValue(option: string, wanted: string, value: unknown, wantsNumber: boolean): Error {
  if (value === undefined) return badInput(`${option} is missing: it takes ${wanted}.`);
  const kind = wantsNumber && typeof value !== 'number' ? `the ${typeof value} ` : '';
  return badInput(`${option} takes ${wanted}, not ${kind}"${value}".`);
}

export function oneOf<Value>(value: unknown, allowed: readonly Value[], option: string): Value {
  if (allowed.includes(value as Value)) return value as Value;
  const choices = `${allowed.slice(0, -1).join(', ')} or ${allowed.at(-1)}`;
  throw badValue(option, choices, value, typeof allowed[0] === 'number');
}

export function wholeNumber(value: unknown, least: number, option: string, most = Infinity): number {
  const number = value as number;
  if (Number.isSafeInteger(number) && number >= least && number <= most) return number;
  const range = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
  throw badValue(option, `a whole number ${range}`, value, true);
}

const SIZE = /^(\d+\.?\d*|\.\d+) ?(?:([kmgtp])(i?)(b?)|b?)$/i;

/** Bytes, from a number or from text: 3.5G, 3.5Gi and 3.5GiB are binary, 3.5GB is decimal. */
export function parseSize(size: number | string, option: string): number {
  const match = SIZE.exec(String(size).trim());
  if (!match) throw badValue(option, 'a size such as 512M or 3.5G', size, false);
  const [, digits, unit, binary, byte] = match;
  const power = unit ? 'kmgtp'.indexOf(unit.toLowerCase()) + 1 : 0;
  return Math.floor(Number(digits) * (byte && !binary ? 1000 : 1024) ** power);
}
