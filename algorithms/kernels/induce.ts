// Induced sorting in RAM (Nong, Zhang and Chan, SA-IS, section 2.3), for whole texts and for blocks.
//
// An entry is a position, with FLAG set unless the position before it is L. So the L pass takes the
// plain entries and the S pass the flagged ones, and neither needs a type array. 0 is an empty
// slot; position 0 is always flagged.
import { bump32, countsToOffsets, get32, set32, touch } from '../../io/kernels/memory';

export const FLAG: u32 = 1 << 31;

/** Whether an entry induces is a coin toss, which a branch would often lose. So the passes take a bitmap of so many slots. */
export const WINDOW: usize = 64;

/** The bits of a window's first `count` slots, of which there is at least one. */
export function firstSlots(count: usize): u64 {
  return u64.MAX_VALUE >> (WINDOW - count);
}

export function symbolAt<Symbol>(text: usize, position: usize): u32 {
  return <u32>load<Symbol>(text + position * sizeof<Symbol>());
}

/** Where each symbol's bucket starts, and then `length`. */
export function findBuckets<Symbol>(text: usize, length: usize, alphabet: usize, starts: usize): void {
  memory.fill(starts, 0, (alphabet + 1) << 2);
  for (let p: usize = 0; p < length; p++) bump32(starts, symbolAt<Symbol>(text, p));
  countsToOffsets(starts, alphabet + 1);
}

/** The cursors lie behind the starts. */
export function cursorsOf(starts: usize, alphabet: usize): usize {
  return starts + ((alphabet + 1) << 2);
}

export function cursorsAtTails(starts: usize, alphabet: usize): usize {
  const cursors = cursorsOf(starts, alphabet);
  memory.copy(cursors, starts + 4, alphabet << 2);
  return cursors;
}

/** Returns the slot. */
export function putAtTail(sa: usize, tails: usize, symbol: u32, entry: u32): u32 {
  const slot = get32(tails, symbol) - 1;
  set32(tails, symbol, slot);
  set32(sa, slot, entry);
  return slot;
}

/** A bit for each of the 16 entries at `at`: whether, with `flip` applied, it is above 0. */
function positives(at: usize, flip: v128): u64 {
  // Narrowing saturates, so it keeps signs and zeros.
  const low = i16x8.narrow_i32x4_s(v128.xor(v128.load(at), flip), v128.xor(v128.load(at, 16), flip));
  const high = i16x8.narrow_i32x4_s(v128.xor(v128.load(at, 32), flip), v128.xor(v128.load(at, 48), flip));
  return u64(i8x16.bitmask(i8x16.gt_s(i8x16.narrow_i16x8_s(low, high), i8x16.splat(0))));
}

/**
 * A bit for each of the `count` slots from `first` on whose entry induces in the pass that takes
 * `flag`. It brings their symbols and cursors into the cache.
 */
function inducers<Symbol>(
  text: usize,
  sa: usize,
  cursors: usize,
  first: usize,
  count: usize,
  flag: u32,
): u64 {
  const window = sa + (first << 2);
  let found: u64 = 0;
  for (let i: usize = 0; i < count; i += 16) found |= positives(window + (i << 2), i32x4.splat(flag)) << i;
  found &= firstSlots(count);
  for (let bits = found; bits != 0; bits &= bits - 1) {
    const p = (get32(window, usize(ctz(bits))) ^ flag) - 1;
    touch(cursors + (symbolAt<Symbol>(text, p) << 2));
  }
  return found;
}

/** The entry of an L suffix. */
function entryOfL<Symbol>(text: usize, p: u32): u32 {
  return p | ((u32(symbolAt<Symbol>(text, p - 1) < symbolAt<Symbol>(text, p)) | u32(p == 0)) << 31);
}

/** `endsText` says that the sentinel follows the last of the `length` symbols, and induces first. */
export function induceL<Symbol>(
  text: usize,
  sa: usize,
  length: usize,
  starts: usize,
  alphabet: usize,
  endsText: bool,
): void {
  const heads = cursorsOf(starts, alphabet);
  memory.copy(heads, starts, alphabet << 2);
  if (endsText)
    set32(sa, bump32(heads, symbolAt<Symbol>(text, length - 1)), entryOfL<Symbol>(text, length - 1));
  for (let first: usize = 0; first < length; first += WINDOW) {
    for (let bits = inducers<Symbol>(text, sa, heads, first, min(WINDOW, length - first), 0); bits != 0;) {
      const p = get32(sa, first + usize(ctz(bits))) - 1;
      bits &= bits - 1;
      const entry = entryOfL<Symbol>(text, p);
      const slot = bump32(heads, symbolAt<Symbol>(text, p));
      set32(sa, slot, entry);
      if (slot - first < WINDOW) bits |= u64(entry < FLAG) << (slot - first);
    }
  }
}

/** Leaves each cursor at the first S suffix of its bucket. */
export function induceS<Symbol>(text: usize, sa: usize, length: usize, starts: usize, alphabet: usize): void {
  const tails = cursorsAtTails(starts, alphabet);
  for (let past = length; past > 0;) {
    const first = (past - 1) & ~(WINDOW - 1);
    for (let bits = inducers<Symbol>(text, sa, tails, first, past - first, FLAG); bits != 0;) {
      const last = clz(bits) ^ 63;
      bits ^= u64(1) << last;
      const p = get32(sa, first + usize(last)) - FLAG - 1;
      const symbol = symbolAt<Symbol>(text, p);
      const entry = p | ((u32(symbolAt<Symbol>(text, p - 1) <= symbol) | u32(p == 0)) << 31);
      const slot = putAtTail(sa, tails, symbol, entry);
      if (slot >= first) bits |= u64(entry > FLAG) << (slot - first);
    }
    past = first;
  }
}
