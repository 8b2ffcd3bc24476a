// The loops of match.ts and fold.ts.
import { Reader } from '../../../io/kernels/cursor';
import { get32, get64, set32, touch } from '../../../io/kernels/memory';
import { Entry, FINGERPRINT_BYTES, Partitions, scaled } from './entries';

export { FINGERPRINT_BYTES } from './entries';

/** So many slots are fetched before the first is used, and their cache misses overlap. */
export const LOOKAHEAD: usize = 32;

/** Positions count from 1 here, so that 0 is none. */
@unmanaged
class Slot {
  low: u64;
  high: u64;
  first: u64;
  /** The next occurrence that lies in the corpus. */
  second: u64;
}

@unmanaged
class Table {
  corpusStart: u64;
  corpusEnd: u64;
  /** Windows from here on are only looked up. */
  insertEnd: u64;
  /** Odd. It differs with the depth, so that what one partition spills is spread anew. */
  salt: u64;
  pieceBits: u64;
  slots: usize;
  slotCount: u32;
  /** How many more windows may be inserted. */
  room: u32;
  /** Holds LOOKAHEAD entries. */
  batch: usize;
  marks: Partitions;
  spill: Partitions | null;
  marksFirst: bool;

  @inline slotFor(low: u64): usize {
    return this.slots + scaled(low, this.slotCount) * offsetof<Slot>();
  }

  @inline mark(position: u64, copy: u64): void {
    this.marks.write(usize(position >> this.pieceBits), position, copy, 0);
  }
}

/** JavaScript fills shared memory a byte at a time. */
export function clear(at: usize, bytes: usize): void {
  for (const end = at + bytes; at < end; at += 16) v128.store(at, i64x2.splat(0));
}

function take(table: Table, position: u64, low: u64, high: u64): void {
  let slot = changetype<Slot>(table.slotFor(low));
  while (slot.first != 0 && (slot.low != low || slot.high != high)) {
    const next = changetype<usize>(slot) + offsetof<Slot>();
    slot = changetype<Slot>(next == table.slots + table.slotCount * offsetof<Slot>() ? table.slots : next);
  }
  if (slot.first == 0) {
    if (table.room == 0) {
      const spill = changetype<Partitions>(table.spill);
      spill.write(scaled(((low ^ rotl(high, 29)) * table.salt) >> 32, spill.count), position, low, high);
    } else if (position < table.insertEnd) {
      table.room--;
      slot.low = low;
      slot.high = high;
      slot.first = position + 1;
    }
  } else if (position >= table.corpusEnd) {
    if (slot.second != 0) table.mark(position, slot.second - 1);
  } else if (position >= table.corpusStart) {
    table.mark(position, slot.first - 1);
    if (slot.second != 0) return;
    slot.second = position + 1;
    if (table.marksFirst && slot.first > table.corpusStart) table.mark(slot.first - 1, position);
  }
}

/** Takes the windows that the reader has in its buffer. */
export function matchWindows(table: Table, reader: Reader, entry: Entry): void {
  const batch = table.batch;
  while (reader.at != reader.limit) {
    let end = batch;
    for (
      ;
      end < batch + LOOKAHEAD * offsetof<Entry>() && reader.at != reader.limit;
      end += offsetof<Entry>()
    ) {
      entry.read(reader, FINGERPRINT_BYTES);
      const held = changetype<Entry>(end);
      held.position = entry.position;
      held.low = entry.low;
      held.high = entry.high;
    }
    for (let at = batch; at < end; at += offsetof<Entry>()) touch(table.slotFor(changetype<Entry>(at).low));
    for (let at = batch; at < end; at += offsetof<Entry>()) {
      const held = changetype<Entry>(at);
      take(table, held.position, held.low, held.high);
    }
  }
}

/** The marks of the positions from `start` on. Offsets count from there. */
@unmanaged
class Sweep {
  start: u64 = 0;
  length: u32 = 0;
  /** Marks that are no further apart than this belong to one run. */
  reach: u32;
  copyBytes: usize;
  bitmap: usize;
  /** For each word of the bitmap, the runs that start before it. */
  ranks: usize;
  runs: u32 = 0;
  /** For each run: its first offset, its last, and as a float the copy of its first. */
  firsts: usize;
  lasts: usize;
  copies: usize;

  @inline set(offset: u32): void {
    const at = this.bitmap + (offset >> 3);
    store<u8>(at, load<u8>(at) | (u8(1) << u8(offset & 7)));
  }
}

export function setMarks(sweep: Sweep, reader: Reader, entry: Entry): void {
  while (reader.at != reader.limit) {
    entry.read(reader, sweep.copyBytes);
    if (entry.position - sweep.start < sweep.length) sweep.set(u32(entry.position - sweep.start));
  }
}

/** Finds the runs among the offsets [from, to), both multiples of 64. Only a run's first mark stays set. */
export function findRuns(sweep: Sweep, from: u32, to: u32): void {
  const reach = sweep.reach;
  let runs = sweep.runs;
  for (let base = from; base < to; base += 64) {
    const at = sweep.bitmap + (base >> 3);
    let kept: u64 = 0;
    set32(sweep.ranks, base >> 6, runs);
    for (let bits = load<u64>(at); bits != 0; bits &= bits - 1) {
      const offset = base + u32(ctz(bits));
      if (runs == 0 || offset - get32(sweep.lasts, runs - 1) > reach) {
        set32(sweep.firsts, runs++, offset);
        kept |= bits & (0 - bits);
      }
      set32(sweep.lasts, runs - 1, offset);
    }
    store<u64>(at, kept);
  }
  sweep.runs = runs;
}

export function takeCopies(sweep: Sweep, reader: Reader, entry: Entry): void {
  while (reader.at != reader.limit) {
    entry.read(reader, sweep.copyBytes);
    const offset = entry.position - sweep.start;
    if (offset >= sweep.length) continue;
    const word = usize(offset >> 6);
    const upToIt = get64(sweep.bitmap, word) << (63 - offset);
    if (i64(upToIt) >= 0) continue;
    const run = get32(sweep.ranks, word) + u32(popcnt(upToIt)) - 1;
    store<f64>(sweep.copies + (run << 3), <f64>entry.low);
  }
}
