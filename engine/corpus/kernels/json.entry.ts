// Checks one line of JSON against RFC 8259 and finds some keys in it, without building any value.
// It also takes NaN and Infinity, which Python's json module writes. The line is valid UTF-8.
import { commonBytes } from '../../../io/kernels/memory';

// What `findKeys` says of a line.
const SOUND: u32 = 0;
/** It is JSON, and some string in it has half of a surrogate pair. */
export const HALF_A_CHARACTER: u32 = 1;
export const BLANK: u32 = 2;
export const BROKEN: u32 = 3;
export const NOT_AN_OBJECT: u32 = 4;
export const TOO_DEEP: u32 = 5;

@unmanaged
class Key {
  text: usize;
  bytes: usize;
  /** 0 if the object lacks the key. */
  valueStart: usize = 0;
  valueEnd: usize = 0;
}

@unmanaged
class Search {
  keys: usize;
  keyCount: usize;
  /** Room for any of the keys, spelled with escapes. */
  spare: usize;
  spareBytes: usize;
  /** A byte for each open object or array: the one that will close it. */
  stack: usize;
  deepest: usize;
  /** Where the line stops being JSON. */
  fault: usize = 0;
  hasLoneSurrogate: bool = false;
}

@unmanaged
class IdList {
  buffer: usize;
  bufferBytes: usize;
  symbolBytes: usize;
  /** In a checked list. */
  at: usize = 0;
}

const QUOTE: u32 = 0x22;
const BACKSLASH: u32 = 0x5c;
const OPEN_OBJECT: u32 = 0x7b;
const CLOSE_OBJECT: u32 = 0x7d;
const OPEN_ARRAY: u32 = 0x5b;
const CLOSE_ARRAY: u32 = 0x5d;
const COMMA: u32 = 0x2c;
const COLON: u32 = 0x3a;
const MINUS: u32 = 0x2d;
const LETTER_U: u32 = 0x75;
const ESCAPE_BYTES: usize = 6;

/** 0 at the end, which no rule accepts. */
function peek(at: usize, end: usize): u32 {
  return at < end ? <u32>load<u8>(at) : 0;
}

function skipSpace(at: usize, end: usize): usize {
  for (; at < end; at++) {
    const byte = load<u8>(at);
    if (byte != 0x20 && byte != 0x09 && byte != 0x0d) break;
  }
  return at;
}

/** Whether \u and four hexadecimal digits stand at `at`. */
function isUnit(at: usize, end: usize): bool {
  const bytes = v128.load(at);
  const digits = i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(0x30)), i8x16.splat(10));
  const letters = i8x16.lt_u(i8x16.sub(v128.or(bytes, i8x16.splat(0x20)), i8x16.splat(0x61)), i8x16.splat(6));
  const isHex = (i8x16.bitmask(v128.or(digits, letters)) & 0x3c) == 0x3c;
  return isHex && at + ESCAPE_BYTES <= end && load<u16>(at) == (BACKSLASH | (LETTER_U << 8));
}

/** The value of a checked \uXXXX. Without branches: Python writes all that is not ASCII this way. */
function unitAt(at: usize): u32 {
  const digits = load<u32>(at + 2);
  const values = (digits & 0x0f0f0f0f) + 9 * ((digits >> 6) & 0x01010101);
  const pairs = (values << 4) | (values >> 8);
  return ((pairs & 0xff) << 8) | ((pairs >> 16) & 0xff);
}

function isSurrogate(unit: u32): bool {
  return unit >> 11 == 0x1b;
}

function startsPair(at: usize, end: usize): bool {
  const next = at + ESCAPE_BYTES;
  return unitAt(at) >> 10 == 0x36 && isUnit(next, end) && unitAt(next) >> 10 == 0x37;
}

/** What a backslash and this byte stand for, or 0. */
function escaped(byte: u32): u32 {
  if (byte == 0x6e) return 0x0a;
  if (byte == QUOTE || byte == BACKSLASH || byte == 0x2f) return byte;
  if (byte == 0x74) return 0x09;
  return byte == 0x72 ? 0x0d : byte == 0x62 ? 0x08 : byte == 0x66 ? 0x0c : 0;
}

// Each of the skips returns the address after what it skipped, or 0 with `fault` set.

function fail(search: Search, at: usize): usize {
  search.fault = at;
  return 0;
}

function skipString(search: Search, at: usize, end: usize): usize {
  for (at++; at < end;) {
    const bytes = v128.load(at);
    const marks = v128.or(
      i8x16.eq(bytes, i8x16.splat(<i8>QUOTE)),
      i8x16.eq(bytes, i8x16.splat(<i8>BACKSLASH)),
    );
    const special = i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(0x20))));
    at += <usize>ctz(special | 0x10000);
    if (special == 0 || at >= end) continue;
    if (load<u8>(at) == QUOTE) return at + 1;
    if (load<u8>(at) != BACKSLASH) return fail(search, at);
    do {
      const letter = peek(at + 1, end);
      if (letter != LETTER_U && escaped(letter) != 0) at += 2;
      else {
        if (!isUnit(at, end)) return fail(search, at);
        if (isSurrogate(unitAt(at))) {
          if (startsPair(at, end)) at += ESCAPE_BYTES;
          else search.hasLoneSurrogate = true;
        }
        at += ESCAPE_BYTES;
      }
    } while (peek(at, end) == BACKSLASH);
  }
  return fail(search, end);
}

function skipDigits(search: Search, start: usize, end: usize): usize {
  let at = start;
  while (peek(at, end) - 0x30 < 10) at++;
  return at > start ? at : fail(search, at);
}

/** `word` holds its letters from the low byte up. */
function startsWith(at: usize, end: usize, word: u64, bytes: usize): bool {
  return at + bytes <= end && (load<u64>(at) ^ word) << u64(64 - 8 * bytes) == 0;
}

function skipWordOrNumber(search: Search, at: usize, end: usize): usize {
  if (startsWith(at, end, 0x65757274, 4) || startsWith(at, end, 0x6c6c756e, 4)) return at + 4; // true, null
  if (startsWith(at, end, 0x65736c6166, 5)) return at + 5; // false
  if (startsWith(at, end, 0x4e614e, 3)) return at + 3; // NaN
  if (peek(at, end) == MINUS) at++;
  if (startsWith(at, end, 0x7974696e69666e49, 8)) return at + 8; // Infinity
  at = peek(at, end) == 0x30 ? at + 1 : skipDigits(search, at, end);
  if (at != 0 && peek(at, end) == 0x2e) at = skipDigits(search, at + 1, end);
  if (at == 0 || (peek(at, end) | 0x20) != 0x65) return at;
  const sign = peek(at + 1, end);
  return skipDigits(search, at + (sign == MINUS || sign == 0x2b ? 2 : 1), end);
}

function putCharacter(to: usize, code: u32): usize {
  if (code < 0x80) {
    store<u8>(to, code);
    return to + 1;
  }
  const last: u32 = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  store<u8>(to, (0xff80 >> last) | (code >> (6 * last)));
  for (let i: u32 = 1; i <= last; i++) store<u8>(to + i, 0x80 | ((code >> (6 * (last - i))) & 0x3f));
  return to + last + 1;
}

/** Writes what stands between the quotes of a checked string to `start`, which may be `at`. */
export function unescape(at: usize, end: usize, start: usize): usize {
  let to = start;
  while (at < end) {
    const bytes = v128.load(at);
    const plain = min(
      end - at,
      <usize>ctz(i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(<i8>BACKSLASH))) | 0x10000),
    );
    // In place, a whole vector may be stored only where it covers nothing that is still to be read.
    if (plain == 16 || at - to >= 16) v128.store(to, bytes);
    else for (let i: usize = 0; i < plain; i++) store<u8>(to + i, load<u8>(at + i));
    at += plain;
    to += plain;
    while (peek(at, end) == BACKSLASH) {
      const letter = <u32>load<u8>(at + 1);
      if (letter != LETTER_U) {
        store<u8>(to++, escaped(letter));
        at += 2;
        continue;
      }
      let code = unitAt(at);
      if (isSurrogate(code) && startsPair(at, end)) {
        at += ESCAPE_BYTES;
        code = 0x10000 + ((code & 0x3ff) << 10) + (unitAt(at) & 0x3ff);
      }
      at += ESCAPE_BYTES;
      to = putCharacter(to, code);
    }
  }
  return to - start;
}

function keyAt(search: Search, index: usize): Key {
  return changetype<Key>(search.keys + index * offsetof<Key>());
}

function findKey(search: Search, at: usize, end: usize): Key | null {
  if (end - at > search.spareBytes) return null;
  const bytes = unescape(at, end, search.spare);
  for (let i: usize = 0; i < search.keyCount; i++) {
    const key = keyAt(search, i);
    if (key.bytes == bytes && commonBytes(search.spare, key.text, bytes) == bytes) return key;
  }
  return null;
}

function broken(search: Search, at: usize): u32 {
  search.fault = at;
  return BROKEN;
}

/** Of two fields with the same key the last counts, as in most readers of JSON. */
export function findKeys(search: Search, at: usize, end: usize): u32 {
  at = skipSpace(at, end);
  if (at == end) return BLANK;
  if (load<u8>(at) != OPEN_OBJECT) return NOT_AN_OBJECT;
  for (let i: usize = 0; i < search.keyCount; i++) keyAt(search, i).valueStart = 0;
  search.hasLoneSurrogate = false;
  let depth: usize = 0;
  /** The key that the object's current value belongs to. */
  let wanted: Key | null = null;
  // Each turn takes one value, with its key if it is in an object, and what closes after it.
  while (true) {
    if (depth > 0 && load<u8>(search.stack + depth - 1) == CLOSE_OBJECT) {
      if (peek(at, end) != QUOTE) return broken(search, at);
      const keyEnd = skipString(search, at, end);
      if (keyEnd == 0) return BROKEN;
      if (depth == 1) wanted = findKey(search, at + 1, keyEnd - 1);
      at = skipSpace(keyEnd, end);
      if (peek(at, end) != COLON) return broken(search, at);
      at = skipSpace(at + 1, end);
      if (depth == 1 && wanted) wanted.valueStart = at;
    }

    const first = peek(at, end);
    if (first == OPEN_OBJECT || first == OPEN_ARRAY) {
      if (depth == search.deepest) return TOO_DEEP;
      const closer = first + 2;
      store<u8>(search.stack + depth++, closer);
      at = skipSpace(at + 1, end);
      if (peek(at, end) != closer) continue;
    } else {
      at = first == QUOTE ? skipString(search, at, end) : skipWordOrNumber(search, at, end);
      if (at == 0) return BROKEN;
      if (depth == 1 && wanted) wanted.valueEnd = at;
      at = skipSpace(at, end);
    }

    while (peek(at, end) == <u32>load<u8>(search.stack + depth - 1)) {
      if (--depth == 1 && wanted) wanted.valueEnd = at + 1;
      at = skipSpace(at + 1, end);
      if (depth > 0) continue;
      if (at != end) return broken(search, at);
      return search.hasLoneSurrogate ? HALF_A_CHARACTER : SOUND;
    }
    if (peek(at, end) != COMMA) return broken(search, at);
    at = skipSpace(at + 1, end);
  }
}

// The rest works on JSON that has been checked.

export function hasHalfACharacter(search: Search, string: usize, end: usize): bool {
  search.hasLoneSurrogate = false;
  skipString(search, string, end);
  return search.hasLoneSurrogate;
}

/** From after a list's bracket or one of its items to the next item; or 0 at the list's end. */
export function nextItem(at: usize, end: usize): usize {
  at = skipSpace(at, end);
  if (load<u8>(at) == COMMA) at = skipSpace(at + 1, end);
  return load<u8>(at) == CLOSE_ARRAY ? 0 : at;
}

export function skipValue(search: Search, at: usize, end: usize): usize {
  const first = <u32>load<u8>(at);
  if (first != QUOTE && first != OPEN_OBJECT && first != OPEN_ARRAY) return skipWordOrNumber(search, at, end);
  let depth = 0;
  do {
    const byte = <u32>load<u8>(at);
    at = byte == QUOTE ? skipString(search, at, end) : at + 1;
    if (byte == OPEN_OBJECT || byte == OPEN_ARRAY) depth++;
    else if (byte == CLOSE_OBJECT || byte == CLOSE_ARRAY) depth--;
  } while (depth > 0);
  return at;
}

/** Fills the buffer with symbols, and returns their bytes. Returns -1 with `at` on an item that is no id of that width. */
export function readIds(list: IdList): i32 {
  const width = list.symbolBytes;
  const limit = (<u64>1) << (8 * width);
  let at = list.at;
  let filled: usize = 0;
  for (
    let item: usize;
    filled < list.bufferBytes && (item = nextItem(at, usize.MAX_VALUE)) != 0;
    filled += width
  ) {
    let id: u64 = 0;
    let next = <u32>load<u8>((at = item));
    for (; next - 0x30 < 10 && id < limit; next = <u32>load<u8>(++at)) id = 10 * id + (next - 0x30);
    if (at == item || id >= limit || next == 0x2e || (next | 0x20) == 0x65) {
      list.at = item;
      return -1;
    }
    store<u32>(list.buffer + filled, <u32>id);
  }
  list.at = at;
  return <i32>filled;
}
