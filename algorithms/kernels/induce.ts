// Induced sorting in RAM (Nong, Zhang and Chan, SA-IS, section 2.3), for whole texts and for blocks.
//
// An entry is a position, with FLAG set unless the position before it is L. So the L pass takes the
// plain entries and the S pass the flagged ones, and neither needs a type array. 0 is an empty
// slot; position 0 is always flagged.
import { bump32, countsToOffsets, get32, set32, touch } from '../../io/kernels/memory';

export const FLAG: u32 = 1 << 31;

/** Whether an entry induces is a coin toss, so the processor cannot run ahead to the next cache miss. The passes do, by so many bytes. */
const LOOK_AHEAD: usize = 128;

export function symbolAt<Symbol>(text: usize, position: usize): u32 {
  return <u32>load<Symbol>(text + position * sizeof<Symbol>());
}

/** Where each symbol's bucket starts, and then `length`. */
export function findBuckets<Symbol>(text: usize, length: usize, alphabet: usize, starts: usize): void {
  memory.fill(starts, 0, (alphabet + 1) << 2);
  let p: usize = 0;
  for (; p + 4 <= length; p += 4) {
    const a = starts + (symbolAt<Symbol>(text, p) << 2);
    const b = starts + (symbolAt<Symbol>(text, p + 1) << 2);
    const c = starts + (symbolAt<Symbol>(text, p + 2) << 2);
    const d = starts + (symbolAt<Symbol>(text, p + 3) << 2);
    bump32(a, 0);
    bump32(b, 0);
    bump32(c, 0);
    bump32(d, 0);
  }
  for (; p < length; p++) bump32(starts, symbolAt<Symbol>(text, p));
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

export function putAtTail(sa: usize, tails: usize, symbol: u32, entry: u32): void {
  const slot = get32(tails, symbol) - 1;
  set32(tails, symbol, slot);
  set32(sa, slot, entry);
}

function putL<Symbol>(text: usize, sa: usize, heads: usize, p: u32): void {
  const symbol = symbolAt<Symbol>(text, p);
  const flagged = u32(symbolAt<Symbol>(text, p - 1) < symbol) | u32(p == 0);
  set32(sa, bump32(heads, symbol), p | (flagged << 31));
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
  if (endsText) putL<Symbol>(text, sa, heads, length - 1);
  for (let at = sa, end = sa + (length << 2); at < end; at += 4) {
    const coming = load<i32>(min(at + LOOK_AHEAD, end - 4));
    touch(text + (coming & ~(coming >> 31)) * sizeof<Symbol>() - 1);
    const entry = load<i32>(at);
    if (entry > 0) putL<Symbol>(text, sa, heads, entry - 1);
  }
}

/** Leaves each cursor at the first S suffix of its bucket. */
export function induceS<Symbol>(text: usize, sa: usize, length: usize, starts: usize, alphabet: usize): void {
  const tails = cursorsAtTails(starts, alphabet);
  for (let at = sa + (length << 2); at > sa;) {
    const coming = load<i32>(max(at - LOOK_AHEAD, sa));
    touch(text + (coming & (coming >> 31) & ~FLAG) * sizeof<Symbol>() - 1);
    const entry = load<u32>((at -= 4));
    if (entry <= FLAG) continue;
    const p = entry - FLAG - 1;
    const symbol = symbolAt<Symbol>(text, p);
    const flagged = u32(symbolAt<Symbol>(text, p - 1) <= symbol) | u32(p == 0);
    putAtTail(sa, tails, symbol, p | (flagged << 31));
  }
}
