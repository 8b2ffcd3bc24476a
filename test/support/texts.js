// Texts as arrays of symbols, and the naive answers that the product is held against.
import { createHash } from 'node:crypto';
import fc from 'fast-check';

export const fromString = (text) => [...Buffer.from(text, 'latin1')];

export function commonPrefix(text, p, q) {
  let length = 0;
  while (p + length < text.length && text[p + length] === text[q + length]) length++;
  return length;
}

export function naiveSuffixArray(text) {
  return Array.from(text, (_, p) => p).sort((p, q) => {
    const length = commonPrefix(text, p, q);
    return (text[p + length] ?? -1) - (text[q + length] ?? -1);
  });
}

export const naiveLcp = (text, sa) => sa.map((p, i) => (i === 0 ? 0 : commonPrefix(text, sa[i - 1], p)));

/** Little-endian integers of `width` bytes. */
export function pack(values, width) {
  const bytes = Buffer.alloc(values.length * width);
  values.forEach((value, i) => bytes.writeUIntLE(value, i * width, Math.min(width, 6)));
  return bytes;
}

export function unpack(bytes, width) {
  const read = (at) => (width === 8 ? Number(bytes.readBigUInt64LE(at)) : bytes.readUIntLE(at, width));
  return Array.from({ length: bytes.length / width }, (_, i) => read(i * width));
}

/** The same random bytes each time. */
export const noise = (bytes) => createHash('shake256', { outputLength: bytes }).digest();

export function fibonacci(length) {
  let [before, word] = [[1], [1, 0]];
  while (word.length < length) [before, word] = [word, word.concat(before)];
  return word.slice(0, length);
}

export const skyline = (height) =>
  height === 1 ? [1] : [...skyline(height - 1), height, ...skyline(height - 1)];

/** Arbitrary `{ text, symbolBytes }`: random, periodic, with long runs and slopes, and with extreme symbols. */
export function anyText(maxLength = 400) {
  return fc.constantFrom(1, 1, 2, 4).chain((symbolBytes) => {
    const top = 256 ** symbolBytes - 1;
    const anySymbol = fc.oneof(
      fc.constantFrom(0, 1, top - 1, top, (top + 1) / 2),
      fc.integer({ min: 0, max: top }),
    );
    const list = (item, most) => fc.array(item, { maxLength: most, size: 'max' });
    const shapes = fc.array(anySymbol, { minLength: 1, maxLength: 6 }).chain((alphabet) => {
      const symbol = fc.constantFrom(...alphabet);
      const repeat = (word, times) => Array(times).fill(word).flat();
      const pieces = (piece) => list(piece, 8).map((all) => all.flat());
      const slope = fc.tuple(list(symbol, 80), fc.boolean());
      return fc.oneof(
        list(symbol, maxLength),
        list(anySymbol, maxLength),
        pieces(fc.tuple(list(symbol, 9), fc.nat(40)).map(([word, times]) => repeat(word, times))),
        pieces(fc.tuple(symbol, fc.nat(120)).map(([one, times]) => repeat(one, times))),
        fc
          .tuple(pieces(slope.map(([word, up]) => word.toSorted((a, b) => (up ? a - b : b - a)))), fc.nat(3))
          .map(([word, times]) => repeat(word, times + 1)),
      );
    });
    return shapes.map((text) => ({ text: text.slice(0, maxLength), symbolBytes }));
  });
}
