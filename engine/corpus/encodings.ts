// Turns any encoding into UTF-8. What the encoding does not allow becomes a byte that UTF-8 does not
// allow, so that the parsers' one check finds it, in its record and on its line.
import { badInput } from '../../io/errors.js';
import { KiB } from '../../io/numbers.js';
import { asBuffer, type Chunks } from './chunks.js';

export const UTF8 = 'utf-8';

const INVALID_BYTE = 0xff;
/** Strings this short stay out of V8's large-object space. */
const PIECE_BYTES = 16 * KiB;

/** UTF-32 comes first, since its little-endian mark starts with that of UTF-16. */
const MARKS: [encoding: string, mark: Buffer][] = [
  [UTF8, Buffer.of(0xef, 0xbb, 0xbf)],
  ['utf-32le', Buffer.of(0xff, 0xfe, 0, 0)],
  ['utf-32be', Buffer.of(0, 0, 0xfe, 0xff)],
  ['utf-16le', Buffer.of(0xff, 0xfe)],
  ['utf-16be', Buffer.of(0xfe, 0xff)],
];

/** Its tables take memory, so it is loaded only where it is needed. */
const iconv = async () => (await import('iconv-lite')).default;

const bare = (encoding: string): string => encoding.replace(/[^a-z0-9]/g, '');

export async function canonicalEncoding(given: string): Promise<string> {
  const name = given.toLowerCase();
  if (/^utf8(sig)?$/.test(bare(name))) return UTF8;
  if (!['base64', 'hex'].includes(bare(name)) && (await iconv()).encodingExists(name)) return name;
  throw badInput(`--encoding takes a name such as windows-1252, latin1, shift_jis or gbk, not "${given}".`);
}

/** The byte-order mark that a file starts with, if any. */
export function markOf(head: Buffer): { encoding: string; bytes: number } | undefined {
  const found = MARKS.find(([, mark]) => mark.equals(head.subarray(0, mark.length)));
  return found && { encoding: found[0], bytes: found[1].length };
}

export async function* asUtf8(chunks: Chunks, encoding = UTF8): Chunks {
  if (encoding === UTF8) return yield* chunks;
  const decoder = (await iconv()).getDecoder(encoding as 'latin1', { stripBOM: false });
  // iconv-lite puts U+FFFD for what it cannot decode. In UTF-16 it leaves a lone surrogate, and drops an odd byte.
  const isUtf16 = /^(utf16|ucs2)/.test(bare(encoding));
  const undecoded = isUtf16 ? /\p{Cs}/u : /[\p{Cs}\ufffd]/u;
  let output = Buffer.allocUnsafeSlow(0);
  const encode = (text: string): Buffer => {
    if (output.length <= 3 * text.length) output = Buffer.allocUnsafeSlow(4 * text.length + 1);
    let end = 0;
    for (const part of text.split(undecoded)) {
      end += output.write(part, end);
      output[end++] = INVALID_BYTE;
    }
    return output.subarray(0, end - 1);
  };
  let [total, halfPair] = [0, ''];
  for await (const chunk of chunks) {
    total += chunk.length;
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
      const text = halfPair + decoder.write(asBuffer(chunk.subarray(at, at + PIECE_BYTES)));
      halfPair = /[\ud800-\udbff]/.exec(text.slice(-1))?.[0] ?? '';
      yield encode(text.slice(0, text.length - halfPair.length));
    }
  }
  yield encode(halfPair + (decoder.end() || '') + (isUtf16 && total % 2 === 1 ? '\ud800' : ''));
}
