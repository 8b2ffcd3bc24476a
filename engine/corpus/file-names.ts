// A file's name is bytes, and old archives hold names that are not UTF-8. In a path's string, each
// byte of such a name from 0x80 up stands as the lone surrogate 0xDC00 + byte.
import { isUtf8 } from 'node:buffer';

const ESCAPE = 0xdc00;
// With the u flag, half of a whole pair does not match.
const ESCAPED_BYTE = /([\udc80-\udcff])/u;

export function nameFromBytes(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return String.fromCharCode(...Array.from(bytes, (byte) => (byte < 0x80 ? byte : ESCAPE + byte)));
}

/** What `fs` needs to find the file. */
export function systemPath(file: string): string | Buffer {
  if (!ESCAPED_BYTE.test(file)) return file;
  const parts = file.split(ESCAPED_BYTE);
  return Buffer.concat(
    parts.map((part, i) => (i % 2 ? Buffer.of(part.charCodeAt(0) - ESCAPE) : Buffer.from(part))),
  );
}

/** For messages: names and records come from strangers, and must not steer the terminal. */
export const printable = (text: string): string =>
  text.replace(/[\p{Cc}\p{Cs}]/gu, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** For the first few of a record's fields. */
export function listed(names: readonly string[]): string {
  const shown = names.slice(0, 12).map((name) => `"${printable(name.slice(0, 40))}"`);
  return `${shown.join(', ') || 'none'}${names.length > shown.length ? ' and more' : ''}`;
}
