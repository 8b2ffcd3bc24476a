// What the first bytes of an archive say: its kind, and the memory that unpacking it takes.
import { GiB } from '../../../io/numbers.js';
import type { Compression } from '../../format/table-format.js';
import type { MemoryCheck } from '../chunks.js';

export const MAGIC_BYTES = 10;
export const ZSTD_MAGIC = 0xfd2fb528;
export const NEEDS_DICTIONARY = 'the zstd archive needs a dictionary. Pipe it in from "zstd -dc -D FILE".';
export const ZSTD_WINDOW = 'the zstd archive has a window';

/** In hexadecimal. No text starts with any. pzstd starts with a skippable frame. */
const MAGICS: [Compression, RegExp][] = [
  ['gzip', /^1f8b08/],
  ['zstd', /^(28b52ffd|5.2a4d18)/],
  ['xz', /^fd377a585a00/],
  ['bzip2', /^425a683[1-9](314159265359|177245385090)/],
];

const OTHER_ARCHIVES: [string, RegExp][] = [
  ['zip', /^504b0304/],
  ['7z', /^377abcaf271c/],
  ['RAR', /^526172211a07/],
  ['LZ4', /^04224d18/],
  ['compress (.Z)', /^1f9d90/],
];

const lookUp = <Name>(table: [Name, RegExp][], head: Buffer): Name | undefined =>
  table.find(([, magic]) => magic.test(head.toString('hex', 0, MAGIC_BYTES)))?.[0];

export const compressionOf = (head: Buffer): Compression => lookUp(MAGICS, head) ?? 'none';

/** One that we do not unpack. */
export const otherArchiveOf = (head: Buffer): string | undefined => lookUp(OTHER_ARCHIVES, head);

const isSingleSegment = (descriptor: number): boolean => (descriptor & 0x20) !== 0;
const sizeBytesOf = (descriptor: number): number =>
  [Number(isSingleSegment(descriptor)), 2, 4, 8][descriptor >> 6];

/** With the magic. `descriptor` is the byte after that. */
export const zstdHeaderBytes = (descriptor: number): number =>
  (isSingleSegment(descriptor) ? 5 : 6) + [0, 1, 2, 4][descriptor & 3] + sizeBytesOf(descriptor);

/** What a frame's decoder must keep of its output, by RFC 8878, 3.1.1.1; 0 if `header` does not say. */
export function zstdWindow(header: Buffer): number {
  const descriptor = header[4];
  if (header.length < zstdHeaderBytes(descriptor) || header.readUInt32LE(0) !== ZSTD_MAGIC) return 0;
  const window = isSingleSegment(descriptor)
    ? Infinity
    : 2 ** (10 + (header[5] >> 3)) * (1 + (header[5] & 7) / 8);
  const bytes = sizeBytesOf(descriptor);
  if (bytes === 0) return window;
  return Math.min(
    window,
    header.readUIntLE(zstdHeaderBytes(descriptor) - bytes, Math.min(bytes, 6)) + (bytes === 2 ? 256 : 0),
  );
}

/** Of the first block, by the .xz format, 3.1 and 5.3.1; 0 if it has another filter than LZMA2 alone. */
function xzDictionary(head: Buffer): number {
  const flags = head[13];
  let at = 14;
  for (const hasSize of [flags & 0x40, flags & 0x80]) if (hasSize) while (head[at++] >= 0x80);
  if (head[12] === 0 || head[at] !== 0x21 || !(head[at + 2] < 40)) return 0;
  return (2 + (head[at + 2] & 1)) * 2 ** ((head[at + 2] >> 1) + 11);
}

/** Tells `check` what the archive that starts with `head` needs beside its buffers. */
export function checkHeader(compression: Compression, head: Buffer, check: MemoryCheck): void {
  if (compression === 'zstd' && zstdWindow(head) <= 2 * GiB) check(zstdWindow(head), ZSTD_WINDOW);
  if (compression === 'xz') check(xzDictionary(head), 'the xz archive has a dictionary');
}
