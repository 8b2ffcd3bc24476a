// The loops over every byte of a parsed input. Each takes the bytes
// [at, end), and may read up to 16 past the end.

import { commonBytes } from '../../../io/kernels/memory';

export function areEqual(a: usize, b: usize, bytes: usize): bool {
  return commonBytes(a, b, bytes) == bytes;
}

function findEither(at: usize, end: usize, one: u32, other: u32): usize {
  const ones = i8x16.splat(<i8>one);
  const others = i8x16.splat(<i8>other);
  for (; at < end; at += 16) {
    const bytes = v128.load(at);
    const found = i8x16.bitmask(v128.or(i8x16.eq(bytes, ones), i8x16.eq(bytes, others)));
    if (found != 0) return min(end, at + <usize>ctz(found));
  }
  return end;
}

/** The first LF, or the first byte `other`; or `end`. */
export function findLineEnd(at: usize, end: usize, other: u32): usize {
  return findEither(at, end, 0x0a, other);
}

/** The first space or tab; or `end`. */
export function findBlank(at: usize, end: usize): usize {
  return findEither(at, end, 0x20, 0x09);
}

/** Where the first ill-formed character starts, by table 3-7 of the Unicode standard, or a NUL that is not allowed; or `end`. */
export function findInvalidText(at: usize, end: usize, allowsNul: bool): usize {
  while (at < end) {
    const lead = <u32>load<u8>(at);
    if (lead < 0x80) {
      if (lead == 0 && !allowsNul) return at;
      at += 1 + <usize>ctz(i8x16.bitmask(i8x16.lt_s(v128.load(at + 1), i8x16.splat(1))) | 0x10000);
      continue;
    }
    const length: usize = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    if (lead < 0xc2 || lead > 0xf4 || at + length > end) return at;
    const least: u32 = lead == 0xe0 ? 0xa0 : lead == 0xf0 ? 0x90 : 0x80;
    const most: u32 = lead == 0xed ? 0x9f : lead == 0xf4 ? 0x8f : 0xbf;
    const second = <u32>load<u8>(at + 1);
    if (second < least || second > most) return at;
    for (let i: usize = 2; i < length; i++) if ((load<u8>(at + i) & 0xc0) != 0x80) return at;
    at += length;
  }
  return end;
}

/** As `Letters` in alphabet.ts. */
@unmanaged
class LetterCounts {
  all: f64 = 0;
  nucleotides: f64 = 0;
  t: f64 = 0;
  u: f64 = 0;
}

function placesOf(letters: v128, letter: i8): i32 {
  return i8x16.bitmask(i8x16.eq(letters, i8x16.splat(letter)));
}

/** Adds a sequence in upper case. */
export function countLetters(counts: LetterCounts, at: usize, end: usize): void {
  let all = 0;
  let others = 0;
  let t = 0;
  let u = 0;
  for (; at < end; at += 16) {
    const bytes = v128.load(at);
    const within = (1 << (<i32>min<usize>(16, end - at))) - 1;
    all += popcnt(i8x16.bitmask(i8x16.ge_u(bytes, i8x16.splat(0x41))) & within);
    others += popcnt(
      (placesOf(bytes, 0x41) | placesOf(bytes, 0x43) | placesOf(bytes, 0x47) | placesOf(bytes, 0x4e)) &
        within,
    );
    t += popcnt(placesOf(bytes, 0x54) & within);
    u += popcnt(placesOf(bytes, 0x55) & within);
  }
  counts.all += all;
  counts.nucleotides += others + t + u;
  counts.t += t;
  counts.u += u;
}

export function copyLetters(from: LetterCounts, to: LetterCounts): void {
  to.all = from.all;
  to.nucleotides = from.nucleotides;
  to.t = from.t;
  to.u = from.u;
}

/**
 * Puts a sequence in upper case and closes up its blanks, in place. Returns its length, or -1 less
 * the first byte that is no letter, gap (- .), stop (*) or missing datum (?).
 */
export function normaliseBases(start: usize, end: usize): i32 {
  let at = start;
  for (; at + 16 <= end; at += 16) {
    const upper = v128.and(v128.load(at), i8x16.splat(<i8>0xdf));
    if (!i8x16.all_true(i8x16.lt_u(i8x16.sub(upper, i8x16.splat(0x41)), i8x16.splat(26)))) break;
    v128.store(at, upper);
  }
  let to = at;
  for (; at < end; at++) {
    const byte = <u32>load<u8>(at);
    if ((byte & 0xdf) - 0x41 < 26) store<u8>(to++, byte & 0xdf);
    else if (byte == 0x2d || byte == 0x2e || byte == 0x2a || byte == 0x3f) store<u8>(to++, byte);
    else if (byte != 0x20 && byte != 0x09) return -1 - <i32>byte;
  }
  return <i32>(to - start);
}

/** How many bytes lie between ! and ~, as FASTQ's quality values do. */
export function countVisible(at: usize, end: usize): u32 {
  let count: u32 = 0;
  for (; at < end; at += 16) {
    const visible = i8x16.lt_u(i8x16.sub(v128.load(at), i8x16.splat(0x21)), i8x16.splat(94));
    count += popcnt(i8x16.bitmask(visible) & ((1 << (<i32>min<usize>(16, end - at))) - 1));
  }
  return count;
}
