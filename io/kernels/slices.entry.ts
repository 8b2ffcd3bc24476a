// See ../vectors/stripes.ts and ../vectors/groups.ts.
import { BLOCK_MASK, VALUE_SHIFT } from './block-word';
import { checksum } from './checksum';
import { Cursor, cursorAt } from './cursor';
import { get32, set32 } from './memory';

/** The header in front of a slice's records. */
@unmanaged
class Slice {
  stripe: u32 = 0;
  block: u32 = 0;
  tag: u32 = 0;
  bytes: u32 = 0;
  /** On disk, the checksum. Once the slice is loaded, the address of its block's next slice, or 0. */
  link: u32 = 0;

  @inline get records(): usize {
    return changetype<usize>(this) + offsetof<Slice>();
  }
}

/** `sum` is the checksum of the records. A header of zeros fails. */
export function checkOf(slice: Slice, sum: u64): u32 {
  const header = checksum(changetype<usize>(slice), offsetof<Slice>('link'), 4);
  return u32(((header + sum + 1) * 0x9e3779b97f4a7c15) >> 32);
}

export function seal(slice: Slice, stripe: u32, block: u32, tag: u32, records: usize, bytes: usize): void {
  slice.stripe = stripe;
  slice.block = block;
  slice.tag = tag;
  slice.bytes = bytes;
  slice.link = checkOf(slice, checksum(records, bytes, 0));
}

/** A cursor's `base` is its slice. */
export function enter(cursor: Cursor, slice: Slice, backward: bool): void {
  cursor.base = changetype<usize>(slice);
  cursor.at = slice.records + (backward ? slice.bytes : 0);
  cursor.limit = slice.records + (backward ? 0 : slice.bytes);
}

@unmanaged
class LoadedStripe {
  cursors: usize;
  blocks: u32;
  backward: bool;
  byTag: bool = 0;
  /** Whether any block has several slices, and the sum of all tags. */
  isChained: bool = 0;
  tags: f64 = 0;
}

export function clearCursors(stripe: LoadedStripe): void {
  for (let block: u32 = 0; block < stripe.blocks; block++) {
    const cursor = cursorAt<Cursor>(stripe.cursors, block);
    cursor.at = cursor.limit = cursor.base = 0;
  }
}

/** Sets each block's cursor on its first slice in [at, end), or going backwards on its last. Returns whether all are intact. */
export function linkSlices(stripe: LoadedStripe, at: usize, end: usize): bool {
  stripe.isChained = false;
  stripe.tags = 0;
  while (at < end) {
    const slice = changetype<Slice>(at);
    if (slice.records > end || slice.bytes > end - slice.records || slice.block >= stripe.blocks)
      return false;
    if (slice.link != checkOf(slice, checksum(slice.records, slice.bytes, 0))) return false;
    const cursor = cursorAt<Cursor>(stripe.cursors, slice.block);
    if (cursor.base) stripe.isChained = true;
    // A chain starts with its last slice. Tags are nearly in order, so a slice does not go far down.
    let link = changetype<usize>(cursor) + offsetof<Cursor>('base');
    while (stripe.byTag && load<u32>(link) && changetype<Slice>(load<u32>(link)).tag > slice.tag)
      link = load<u32>(link) + offsetof<Slice>('link');
    slice.link = load<u32>(link);
    store<u32>(link, at);
    stripe.tags += f64(slice.tag);
    enter(cursor, changetype<Slice>(cursor.base), stripe.backward);
    at = slice.records + slice.bytes;
  }
  for (let block: u32 = 0; stripe.isChained && !stripe.backward && block < stripe.blocks; block++) {
    reverseChain(cursorAt<Cursor>(stripe.cursors, block));
  }
  return true;
}

function reverseChain(cursor: Cursor): void {
  let reversed: usize = 0;
  for (let next = cursor.base; next;) {
    const slice = changetype<Slice>(next);
    next = slice.link;
    slice.link = reversed;
    reversed = changetype<usize>(slice);
  }
  if (reversed) enter(cursor, changetype<Slice>(reversed), false);
}

/** A store of a whole word runs this far past a value. */
export const GAP: usize = 8;

/** Sorts the values of the words in [from, to) by block, stably. `ends` then has where each block's values end, a GAP before the next's. */
export function sortByBlock(
  from: usize,
  to: usize,
  ends: usize,
  blocks: u32,
  width: usize,
  values: usize,
): void {
  memory.fill(ends, 0, blocks << 2);
  for (let at = from; at < to; at += 8) {
    const block = load<u32>(at) & BLOCK_MASK;
    set32(ends, block, get32(ends, block) + width);
  }
  for (let block: u32 = 0; block < blocks; block++) {
    const bytes = get32(ends, block);
    set32(ends, block, values);
    values += bytes + GAP;
  }
  for (let at = from, coming = load<u64>(from); at < to; at += 8) {
    const word = coming;
    coming = load<u64>(at, 8);
    const place = get32(ends, u32(word) & BLOCK_MASK);
    set32(ends, u32(word) & BLOCK_MASK, place + width);
    store<u64>(place, word >> VALUE_SHIFT);
  }
}
