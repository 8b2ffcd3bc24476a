// Decodes the blocks of a zstd frame (RFC 8878, 3.1.1.3 and 4) into a ring that holds its window.
// It serves windows over 128 MiB alone: see unpack/long-zstd.ts. It has a memory to itself.
import { copySpilling, get32, loadPacked } from '../../../io/kernels/memory';

export { addToHash, finishHash, startHash } from './xxhash';

export const BLOCK_BYTES: usize = 131072;
export const TABLE_BYTES: usize = 4096;
const LONGEST_CODE = 11;

/** A table of FSE. A state is a word: its symbol, the bits to read, and from bit 16 on the base of the next state. */
@unmanaged
class Table {
  states: usize;
  mostSymbols: i32;
  mostLog: i32;
  /** The distribution that serves where a block brings none, in 16-bit counts. */
  usual: usize = 0;
  usualSymbols: i32 = 0;
  usualLog: i32 = 0;
  /** For each symbol its baseline, and from bit 24 on its extra bits. */
  codes: usize = 0;
  /** -1 while there is no table to repeat. */
  log: i32;
}

@unmanaged
class Frame {
  literalLengths: Table;
  offsets: Table;
  matchLengths: Table;
  weightTable: Table;
  /** Of TABLE_BYTES each. An entry of the Huffman table is a byte and its code's length. */
  huffman: usize;
  weights: usize;
  counts: usize;
  literals: usize;
  ring: usize;
  window: usize = 0;
  /** Where the next block goes, and where the ring's last turn ended. */
  at: usize = 0;
  turnEnd: usize = 0;
  /** How far back from `at` a match may reach. */
  history: usize = 0;
  huffmanBits: i32 = 0;
  repeat1: u32 = 0;
  repeat2: u32 = 0;
  repeat3: u32 = 0;
}

// The stream of bits at hand, which is read from its end. Reads may go a little before its start.
let stream: usize = 0;
let unread: i32 = 0;
let literalCount: usize = 0;

function highBit(value: u32): i32 {
  return 31 - clz(value);
}

function bitsAt(start: usize, position: i32, count: i32): u32 {
  return <u32>((load<u64>(start + (position >> 3)) >> (position & 7)) & (((<u64>1) << count) - 1));
}

function take(count: i32): u32 {
  return bitsAt(stream, (unread -= count), count);
}

function openStream(start: usize, end: usize): bool {
  if (end <= start || load<u8>(end - 1) == 0) return false;
  stream = start;
  unread = 8 * <i32>(end - start - 1) + highBit(load<u8>(end - 1));
  return true;
}

/** 4.1.1. A count of -1 stands for less than one. */
function buildTable(table: Table, counts: usize, symbols: i32, log: i32, next: usize): void {
  const size = 1 << log;
  let free = size;
  for (let symbol = 0; symbol < symbols; symbol++) {
    const count = <i32>load<i16>(counts + 2 * symbol);
    if (count == -1) store<u32>(table.states + 4 * --free, symbol);
    store<u16>(next + 2 * symbol, abs(count));
  }
  for (let symbol = 0, state = 0; symbol < symbols; symbol++) {
    for (let i = 0; i < load<i16>(counts + 2 * symbol); i++) {
      store<u32>(table.states + 4 * state, symbol);
      do state = (state + (size >> 1) + (size >> 3) + 3) & (size - 1);
      while (state >= free);
    }
  }
  for (let state = 0; state < size; state++) {
    const symbol = get32(table.states, state);
    const rank = <u32>load<u16>(next + 2 * symbol);
    store<u16>(next + 2 * symbol, rank + 1);
    const bits = log - highBit(rank);
    store<u32>(table.states + 4 * state, symbol | (bits << 8) | (((rank << bits) - size) << 16));
  }
  table.log = log;
}

// Each of the reads returns the address after what it has read, or 0 if that is not valid.

function readTable(frame: Frame, table: Table, at: usize, end: usize): usize {
  const log = 5 + <i32>bitsAt(at, 0, 4);
  let position = 4;
  let symbols = 0;
  let left = 1 << log;
  if (log > table.mostLog) return 0;
  memory.fill(frame.counts, 0, TABLE_BYTES);
  while (left > 0 && symbols < table.mostSymbols) {
    const bits = highBit(left + 1) + 1;
    const short = (1 << bits) - 2 - left;
    let value = <i32>bitsAt(at, position, bits - 1);
    if (value < short) position--;
    else if (bitsAt(at, position + bits - 1, 1)) value += (1 << (bits - 1)) - short;
    position += bits;
    store<i16>(frame.counts + 2 * symbols++, value - 1);
    left -= abs(value - 1);
    for (let zeros = value == 1 ? 3 : 0; zeros == 3 && symbols < table.mostSymbols; position += 2) {
      symbols += zeros = bitsAt(at, position, 2);
    }
  }
  at += (position + 7) >> 3;
  if (left != 0 || at > end) return 0;
  buildTable(table, frame.counts, symbols, log, frame.counts + TABLE_BYTES / 2);
  return at;
}

function nextState(table: Table, state: u32): u32 {
  return get32(table.states, (state >> 16) + take((state >> 8) & 0xff));
}

/** 4.2.1.2: two states take turns until the bits run out. Returns how many weights there are. */
function decodeWeights(frame: Frame, at: usize, end: usize): i32 {
  const table = frame.weightTable;
  at = readTable(frame, table, at, end);
  if (at == 0 || !openStream(at, end)) return 0;
  let state = get32(table.states, take(table.log));
  let other = get32(table.states, take(table.log));
  for (let count = 1; count < 255; count++) {
    store<u8>(frame.weights + count - 1, state);
    store<u8>(frame.weights + count, other);
    const next = nextState(table, state);
    if (unread < 0) return count + 1;
    state = other;
    other = next;
  }
  return 0;
}

function readHuffman(frame: Frame, at: usize, end: usize): usize {
  const header = <i32>load<u8>(at++);
  const past = at + (header < 128 ? header : (header - 126) >> 1);
  if (past > end) return 0;
  const count = header < 128 ? decodeWeights(frame, at, past) : header - 127;
  let total: u32 = 0;
  for (let i = 0; i < count; i++) {
    if (header >= 128) store<u8>(frame.weights + i, bitsAt(at, 4 * (i ^ 1), 4));
    total += (1 << load<u8>(frame.weights + i)) >> 1;
  }
  const bits = highBit(total) + 1;
  const rest: u32 = (1 << bits) - total;
  if (total == 0 || bits > LONGEST_CODE || popcnt(rest) != 1) return 0;
  store<u8>(frame.weights + count, highBit(rest) + 1);
  for (let weight = 1, entry = frame.huffman; weight <= bits; weight++) {
    for (let byte = 0; byte <= count; byte++) {
      if (load<u8>(frame.weights + byte) != weight) continue;
      for (const stop = entry + (1 << weight); entry < stop; entry += 2)
        store<u16>(entry, byte | ((bits + 1 - weight) << 8));
    }
  }
  frame.huffmanBits = bits;
  return past;
}

function decodeLiterals(frame: Frame, start: usize, end: usize, to: usize, stop: usize): bool {
  if (!openStream(start, end)) return false;
  const bits = frame.huffmanBits;
  let position = unread;
  for (; to < stop && position > 0; to++) {
    const entry = <i32>load<u16>(frame.huffman + 2 * bitsAt(start, position - bits, bits));
    store<u8>(to, entry);
    position -= entry >> 8;
  }
  return to == stop && position == 0;
}

/** 3.1.1.3.1. */
function readLiterals(frame: Frame, at: usize, end: usize): usize {
  const kind = bitsAt(at, 0, 2);
  const format = <i32>bitsAt(at, 2, 2);
  const literals = frame.literals;
  if (kind < 2) {
    literalCount = format & 1 ? bitsAt(at, 4, 8 + 4 * format) : bitsAt(at, 3, 5);
    at += format & 1 ? (format + 3) >> 1 : 1;
    const past = at + (kind == 0 ? literalCount : 1);
    if (literalCount > BLOCK_BYTES || past > end) return 0;
    if (kind == 0) memory.copy(literals, at, literalCount);
    else memory.fill(literals, load<u8>(at), literalCount);
    return past;
  }
  const width = max(10, 6 + 4 * format);
  literalCount = bitsAt(at, 4, width);
  const bytes = bitsAt(at, 4 + width, width);
  at += (width + 2) >> 2;
  const past = at + bytes;
  if (literalCount > BLOCK_BYTES || past > end) return 0;
  if (kind == 2) at = readHuffman(frame, at, past);
  if (at == 0 || frame.huffmanBits == 0) return 0;
  if (format == 0) return decodeLiterals(frame, at, past, literals, literals + literalCount) ? past : 0;
  const quarter = (literalCount + 3) >> 2;
  for (let i: usize = 0, start = at + 6; i < 4; i++) {
    const stop = i < 3 ? start + load<u16>(at + 2 * i) : past;
    const to = literals + i * quarter;
    if (
      stop > past ||
      !decodeLiterals(frame, start, stop, to, i < 3 ? to + quarter : literals + literalCount)
    )
      return 0;
    start = stop;
  }
  return past;
}

/** 3.1.1.3.2.1: the usual table, one symbol, a table of the block's own, or the last one again. */
function chooseTable(frame: Frame, table: Table, mode: u32, at: usize, end: usize): usize {
  if (at == 0) return 0;
  if (mode == 2) return readTable(frame, table, at, end);
  if (mode == 0) buildTable(table, table.usual, table.usualSymbols, table.usualLog, frame.counts);
  if (mode != 1) return table.log < 0 ? 0 : at;
  store<u32>(table.states, load<u8>(at));
  table.log = 0;
  return <i32>load<u8>(at) < table.mostSymbols ? at + 1 : 0;
}

function lengthOf(table: Table, state: u32): usize {
  const code = get32(table.codes, state & 0xff);
  return (code & 0xffffff) + take(code >> 24);
}

/** 3.1.1.5. */
function offsetOf(frame: Frame, value: u32, hasLiterals: bool): u32 {
  const choice = value > 3 ? 5 : value + u32(!hasLiterals);
  if (choice == 1) return frame.repeat1;
  const offset =
    choice == 2 ? frame.repeat2 : choice == 3 ? frame.repeat3 : choice == 4 ? frame.repeat1 - 1 : value - 3;
  if (choice > 2) frame.repeat3 = frame.repeat2;
  frame.repeat2 = frame.repeat1;
  return (frame.repeat1 = offset);
}

function copyMatch(frame: Frame, to: usize, offset: usize, bytes: usize): void {
  const behind = to - frame.ring;
  if (offset > behind) {
    const earlier = min(bytes, offset - behind);
    copySpilling(to, frame.turnEnd - (offset - behind), earlier);
    to += earlier;
    bytes -= earlier;
  }
  if (offset >= 16) copySpilling(to, to - offset, bytes);
  else for (const stop = to + bytes; to < stop; to++) store<u8>(to, load<u8>(to - offset));
}

/** Writes the block [at, end) at `frame.at`. Returns its length, or -1 if it is not valid. */
export function decodeBlock(frame: Frame, at: usize, end: usize): i32 {
  at = readLiterals(frame, at, end);
  if (at == 0 || at >= end) return -1;
  let sequences = <u32>load<u8>(at++);
  if (sequences == 255) sequences = 0x7f00 + <u32>loadPacked((at += 2) - 2, 2);
  else if (sequences >= 128) sequences = ((sequences - 128) << 8) + load<u8>(at++);
  let to = frame.at;
  let literal = frame.literals;
  const literalsEnd = literal + literalCount;
  let room = BLOCK_BYTES - literalCount;
  if (sequences > 0) {
    const literalLengths = frame.literalLengths;
    const offsets = frame.offsets;
    const matchLengths = frame.matchLengths;
    const modes = <u32>load<u8>(at++);
    at = chooseTable(frame, literalLengths, modes >> 6, at, end);
    at = chooseTable(frame, offsets, (modes >> 4) & 3, at, end);
    at = chooseTable(frame, matchLengths, (modes >> 2) & 3, at, end);
    if (at == 0 || (modes & 3) != 0 || !openStream(at, end)) return -1;
    let literalState = get32(literalLengths.states, take(literalLengths.log));
    let offsetState = get32(offsets.states, take(offsets.log));
    let matchState = get32(matchLengths.states, take(matchLengths.log));
    while (true) {
      const value = (1 << (offsetState & 0xff)) + take(offsetState & 0xff);
      const matchBytes = lengthOf(matchLengths, matchState);
      const literalBytes = lengthOf(literalLengths, literalState);
      const offset = offsetOf(frame, value, literalBytes > 0);
      const reach = min(frame.window, frame.history + (to - frame.at) + literalBytes);
      if (unread < 0 || literalBytes > literalsEnd - literal || matchBytes > room || offset - 1 >= reach)
        return -1;
      copySpilling(to, literal, literalBytes);
      literal += literalBytes;
      copyMatch(frame, (to += literalBytes), offset, matchBytes);
      to += matchBytes;
      room -= matchBytes;
      if (--sequences == 0) break;
      literalState = nextState(literalLengths, literalState);
      matchState = nextState(matchLengths, matchState);
      offsetState = nextState(offsets, offsetState);
    }
    if (unread != 0) return -1;
  } else if (at != end) return -1;
  memory.copy(to, literal, literalsEnd - literal);
  return <i32>(BLOCK_BYTES - room);
}
