// Finds the S* positions of a range whose last symbol is L: a block, or a whole text.
import { get64, loadPacked, set32, set64 } from '../../io/kernels/memory';

/** Sets a bit for each S* position but 0 in `length / 64 + 1` words, and returns their number. */
export function markStars(text: usize, length: usize, symbolBytes: usize, bitmap: usize): usize {
  let count: usize = 0;
  let above: u64 = 0;
  for (let word = (length >> 6) + 1; word-- > 0;) {
    const first = word << 6;
    const pairs = min<isize>(64, <isize>(length - first) - 1);
    let rising: u64 = 0;
    let level: u64 = 0;
    if (symbolBytes == 1 && pairs == 64) {
      for (let i: usize = 0; i < 64; i += 16) {
        const here = v128.load(text + first + i);
        const next = v128.load(text + first + i, 1);
        rising |= u64(i8x16.bitmask(i8x16.lt_u(here, next))) << u64(i);
        level |= u64(i8x16.bitmask(i8x16.eq(here, next))) << u64(i);
      }
    } else {
      let at = text + (first + max(pairs, 0)) * symbolBytes;
      let next = loadPacked(at, symbolBytes);
      for (let i = pairs; i > 0; i--) {
        const here = loadPacked((at -= symbolBytes), symbolBytes);
        rising = (rising << 1) | u64(here < next);
        level = (level << 1) | u64(here == next);
        next = here;
      }
    }
    // A position is S if it rises, or is level with an S: a carry that runs downwards, in six steps.
    let isS = rising | (level & (above << 63));
    for (let step: u64 = 1; step < 64; step <<= 1) {
      isS |= level & (isS >> step);
      level &= level >> step;
    }
    if (word < length >> 6) count += storeStars(bitmap, word + 1, above, isS >> 63);
    above = isS;
  }
  return count + storeStars(bitmap, 0, above, 1);
}

function storeStars(bitmap: usize, word: usize, isS: u64, belowIsS: u64): usize {
  const stars = isS & ~((isS << 1) | belowIsS);
  set64(bitmap, word, stars);
  return <usize>popcnt(stars);
}

export function listStars(bitmap: usize, length: usize, positions: usize): void {
  let count: usize = 0;
  for (let word: usize = 0; word <= length >> 6; word++) {
    for (let bits = get64(bitmap, word); bits != 0; bits &= bits - 1) {
      set32(positions, count++, (word << 6) | (<usize>ctz(bits)));
    }
  }
}

export function isStar(bitmap: usize, position: usize): bool {
  return ((load<u8>(bitmap + (position >> 3)) >> (<u8>(position & 7))) & 1) != 0;
}

/** The first S* position after `position`, or else `length`. */
export function nextStar(bitmap: usize, length: usize, position: usize): usize {
  let word = position >> 6;
  let bits = get64(bitmap, word) & (u64(-2) << u64(position & 63));
  while (bits == 0) {
    if (++word > length >> 6) return length;
    bits = get64(bitmap, word);
  }
  return (word << 6) | (<usize>ctz(bits));
}
