// S*-substrings as byte strings. Their symbols are turned big-endian, so one order serves all widths.
// Where one is a prefix of the other the longer comes first, since it goes on with an L where the
// shorter ends on an S; but the text's last substring ends on the sentinel, and comes before both.
//
// In a run, a record is: its head (a varint), up to `inlineBytes` of its bytes, its position in the
// text (8 bytes) if that was not all of it, and how often it occurs in the block (a varint).
import { Writer } from '../../../../io/kernels/cursor';
import { commonBytes, copySpilling, reverseBytes } from '../../../../io/kernels/memory';

/** What a record takes at most beside its substring's bytes. */
export const RECORD_EXTRA: usize = 20;

/** A head is the length in bytes, doubled, plus 1 for the text's last substring. */
export function headOf(bytes: u64, isLast: bool): u64 {
  return (bytes << 1) | u64(isLast);
}

/** For symbols of up to 5 bytes. */
export function turnBigEndian(text: usize, length: usize, symbolBytes: usize): void {
  if (symbolBytes == 1) return;
  const shift = u64(8 * symbolBytes - 8);
  // From the back, and by exact stores, so that no load has to wait for a store that overlaps it.
  for (let at = text + length * symbolBytes; at > text;) {
    const turned = reverseBytes(load<u64>(at - 8));
    at -= symbolBytes;
    if (symbolBytes < 4) store<u16>(at, u16(turned));
    else store<u32>(at, u32(turned));
    store<u8>(at + symbolBytes - 1, u8(turned >> shift));
  }
}

/** Eight bytes from `depth` on, padded so that unequal keys order their substrings. */
export function keyOf(at: usize, head: u64, depth: usize): u64 {
  const from = min<u64>(depth, head >> 1);
  const left = min<u64>((head >> 1) - from, 8);
  const padding = (head & 1) - 1;
  // In two steps, as a shift by 64 does nothing.
  const beyond = (u64.MAX_VALUE >> (left << 2)) >> (left << 2);
  return (reverseBytes(load<u64>(at + usize(from))) & ~beyond) | (padding & beyond);
}

/** The sign of the order of two ranges of bytes. */
export function compareBytes(a: usize, b: usize, bytes: usize): i32 {
  const common = commonBytes(a, b, bytes);
  return common == bytes ? 0 : i32(load<u8>(a + common)) - i32(load<u8>(b + common));
}

/** The order of two substrings of which one is a prefix of the other. */
export function compareEnds(a: u64, b: u64): i32 {
  if ((a | b) & 1) return i32(b & 1) - i32(a & 1);
  return i32(a < b) - i32(a > b);
}

export function writeSubstring(
  run: Writer,
  at: usize,
  head: u64,
  inlineBytes: usize,
  position: u64,
  occurrences: u32,
): void {
  const kept = usize(min<u64>(head >> 1, inlineBytes));
  run.reserve(kept + RECORD_EXTRA);
  run.putVarint(head);
  copySpilling(run.at, at, kept);
  run.at += kept;
  if (head >> 1 > kept) run.put(position, 8);
  run.putVarint(occurrences);
}
