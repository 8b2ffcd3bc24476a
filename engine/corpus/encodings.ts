// Turns any encoding into UTF-8. What the encoding does not allow becomes a byte that UTF-8 does not
// allow, so that the parsers' one check finds it, in its record and on its line.
import { badInput } from '../../io/errors.js';
import { KiB } from '../../io/numbers.js';
import { countGarbage, type Chunks } from './chunks.js';
import { LF } from './lines.js';

export const UTF8 = 'utf-8';

const INVALID_BYTE = 0xff;
const LONE_SURROGATE = /\p{Cs}/u;
/** iconv-lite puts U+FFFD for what it cannot decode. */
const UNDECODED = /[\p{Cs}\ufffd]/u;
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

const ALIASES = new Map([
  ['utf8', UTF8],
  ['utf8sig', UTF8],
  ['utf16', 'utf-16'],
  ['ucs2', 'utf-16'],
  ['utf16le', 'utf-16le'],
  ['utf16be', 'utf-16be'],
]);

interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
}

/** Its tables take memory, so it is loaded only where it is needed. */
const iconv = async () => (await import('iconv-lite')).default;

export async function canonicalEncoding(given: string): Promise<string> {
  const name = String(given).toLowerCase();
  const bare = name.replace(/[^a-z0-9]/g, '');
  if (ALIASES.has(bare)) return ALIASES.get(bare)!;
  if (!['base64', 'hex'].includes(bare) && (await iconv()).encodingExists(name)) return name;
  throw badInput(`--encoding takes a name such as windows-1252, latin1, shift_jis or gbk, not "${given}".`);
}

/**
 * Takes only what cannot be UTF-8 with a stray NUL: text that starts with two ASCII characters, or
 * lines that are mostly in the alphabets below U+2000, whose high bytes are control characters.
 */
function unmarkedUtf16(head: Buffer): string | undefined {
  if (!head.includes(0)) return undefined;
  const looksRight = (unitAt: (at: number) => number): boolean => {
    const units = Array.from({ length: head.length >> 1 }, (_, i) => unitAt(2 * i));
    if (units.length < 2 || units.includes(0)) return false;
    const low = units.filter((unit) => unit < 0x2000 && unit >> 8 !== LF).length;
    return (units[0] < 0x80 && units[1] < 0x80) || (units.includes(LF) && low > 0.75 * units.length);
  };
  if (looksRight((at) => head.readUInt16LE(at))) return 'utf-16le';
  return looksRight((at) => head.readUInt16BE(at)) ? 'utf-16be' : undefined;
}

/** A byte-order mark counts for more than `given`, so that one folder may hold both kinds of file. */
export function detectEncoding(head: Buffer, given?: string): { encoding: string; markBytes: number } {
  for (const [encoding, mark] of MARKS) {
    if (mark.equals(head.subarray(0, mark.length))) return { encoding, markBytes: mark.length };
  }
  if (given !== undefined && given !== 'utf-16') return { encoding: given, markBytes: 0 };
  return { encoding: unmarkedUtf16(head) ?? (given ? 'utf-16le' : UTF8), markBytes: 0 };
}

/** Unlike other decoders it keeps a lone surrogate, which tells it from a true U+FFFD. */
function utf16Decoder(isBigEndian: boolean): Decoder {
  let held = Buffer.alloc(0);
  return {
    write(bytes) {
      const all = Buffer.concat([held, bytes]);
      let length = all.length & ~1;
      const endsInHighSurrogate = all[length - (isBigEndian ? 2 : 1)] >> 2 === 0x36;
      if (endsInHighSurrogate) length -= 2;
      held = all.subarray(length);
      const whole = all.subarray(0, length);
      return (isBigEndian ? whole.swap16() : whole).toString('utf16le');
    },
    end: () => (held.length > 0 ? '\ud800' : ''),
  };
}

export async function* asUtf8(chunks: Chunks, encoding: string): Chunks {
  if (encoding === UTF8) return yield* chunks;
  const isUtf16 = encoding === 'utf-16le' || encoding === 'utf-16be';
  const decoder: Decoder = isUtf16
    ? utf16Decoder(encoding === 'utf-16be')
    : (await iconv()).getDecoder(encoding as 'latin1', { stripBOM: false });
  const encode = (text = ''): Buffer => {
    const parts = text.split(isUtf16 ? LONE_SURROGATE : UNDECODED).map((part) => Buffer.from(part));
    countGarbage(4 * text.length);
    return parts.length === 1
      ? parts[0]
      : Buffer.concat(parts.flatMap((part) => [Buffer.of(INVALID_BYTE), part]).slice(1));
  };
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
      const length = Math.min(PIECE_BYTES, chunk.length - at);
      yield encode(decoder.write(Buffer.from(chunk.buffer, chunk.byteOffset + at, length)));
    }
  }
  yield encode(decoder.end());
}
