// See block-streams.ts.
import { Writer } from '../../../../io/kernels/cursor';
import { get32, loadPacked, set32 } from '../../../../io/kernels/memory';
import {
  cursorsAtTails,
  cursorsOf,
  findBuckets,
  FLAG,
  induceL,
  induceS,
  putAtTail,
  symbolAt,
} from '../../../kernels/induce';
import { Dictionary } from '../../reduce/kernels/dictionary';
import { headOf } from '../../reduce/kernels/substring';

@unmanaged
class Substrings {
  text: usize;
  symbolBytes: usize;
  /** Where the `count` substrings start, and then the block's end. */
  stars: usize;
  count: usize;
  /** 1 if the last one ends on the sentinel, else 0. */
  endsText: usize;
  shortLength: usize;

  @inline endsOnSentinel(i: usize): bool {
    return this.endsText != 0 && i + 1 == this.count;
  }

  @inline lengthOf(i: usize): usize {
    return get32(this.stars, i + 1) - get32(this.stars, i) + usize(!this.endsOnSentinel(i));
  }

  @inline isShort(i: usize): bool {
    return this.lengthOf(i) <= this.shortLength;
  }

  @inline symbolBefore(position: usize): u64 {
    return loadPacked(this.text + (position - 1) * this.symbolBytes, this.symbolBytes);
  }
}

/** The arrays of ranks.ts. */
@unmanaged
class Buckets {
  symbols: usize;
  alphabet: usize;
  starts: usize;
  sa: usize;
  slots: usize;
}

/** Puts the end of each substring that is not short at its bucket's tail. Returns how many are short. */
export function placeEnds(block: Substrings, buckets: Buckets): usize {
  const isBytes = block.symbolBytes == 1;
  if (isBytes) findBuckets<u8>(buckets.symbols, buckets.slots, buckets.alphabet, buckets.starts);
  memory.fill(buckets.sa, 0, buckets.slots << 2);
  const tails = cursorsAtTails(buckets.starts, buckets.alphabet);
  let short: usize = 0;
  for (let i: usize = 0; i < block.count; i++) {
    const end = get32(block.stars, i + 1);
    if (block.isShort(i)) short++;
    else if (!block.endsOnSentinel(i)) {
      const symbol = isBytes ? symbolAt<u8>(buckets.symbols, end) : symbolAt<u32>(buckets.symbols, end);
      putAtTail(buckets.sa, tails, symbol, end);
    }
  }
  return short;
}

/** After `placeEnds`: a run of seed records (naming-scan.ts), greatest symbol first. */
export function writeSeeds(
  block: Substrings,
  buckets: Buckets,
  out: Writer,
  id: u32,
  idBytes: usize,
  lastSymbol: f64,
): void {
  for (let bucket = buckets.alphabet; bucket-- > 0;) {
    const first = get32(cursorsOf(buckets.starts, buckets.alphabet), bucket);
    for (let left = get32(buckets.starts, bucket + 1) - first; left > 0; left -= min(left, 255)) {
      out.reserve(block.symbolBytes + idBytes + 1);
      out.put(u64(lastSymbol) - block.symbolBefore(get32(buckets.sa, first) + 1), block.symbolBytes);
      out.put(id, idBytes);
      out.put(min(left, 255), 1);
    }
  }
}

/** Runs the L pass, and writes the L stream. Returns how many positions the L scan will visit. */
export function streamL(block: Substrings, buckets: Buckets, out: Writer): usize {
  const fromSentinel = block.endsText != 0 && !block.isShort(block.count - 1);
  const sa = buckets.sa;
  const slots = buckets.slots;
  if (block.symbolBytes == 1)
    induceL<u8>(buckets.symbols, sa, slots, buckets.starts, buckets.alphabet, fromSentinel);
  else induceL<u32>(buckets.symbols, sa, slots, buckets.starts, buckets.alphabet, fromSentinel);

  let visits: usize = 0;
  for (let slot = slots; slot-- > 0;) {
    const entry = get32(sa, slot);
    if (entry == 0) continue;
    out.write(block.symbolBefore(entry & ~FLAG), block.symbolBytes);
    visits++;
  }
  if (fromSentinel) out.write(block.symbolBefore(slots), block.symbolBytes);
  return visits;
}

/** A substring's first symbols, as one record, in the byte order of the runs. */
export function writePrefix(out: Writer, at: usize, symbols: usize, symbolBytes: usize): void {
  out.reserve(symbols * symbolBytes);
  for (let i: usize = 0; i < symbols; i++) {
    out.put(bswap(load<u64>(at + i * symbolBytes) << u64(64 - 8 * symbolBytes)), symbolBytes);
  }
}

/**
 * Runs the S pass, and writes the S stream. Returns how many positions the S scan will visit. The
 * starts of the induced substrings are left in order at the front of `sa`.
 */
export function streamS(block: Substrings, buckets: Buckets, out: Writer): usize {
  const sa = buckets.sa;
  const bytes = block.symbolBytes;
  if (bytes == 1) induceS<u8>(buckets.symbols, sa, buckets.slots, buckets.starts, buckets.alphabet);
  else induceS<u32>(buckets.symbols, sa, buckets.slots, buckets.starts, buckets.alphabet);

  let visits: usize = 0;
  let sorted: usize = 0;
  for (let bucket: usize = 0, slot: usize = 0; bucket < buckets.alphabet; bucket++) {
    const firstS = get32(cursorsOf(buckets.starts, buckets.alphabet), bucket);
    for (const end = get32(buckets.starts, bucket + 1); slot < end; slot++) {
      const entry = get32(sa, slot);
      const position = entry & ~FLAG;
      if (entry <= FLAG) {
        // Outside the S part this is an L that induces no S, a seed that is left over, or nothing.
        if (slot < firstS) continue;
        if (block.shortLength > 0) writePrefix(out, block.text + position * bytes, block.shortLength, bytes);
        set32(sa, sorted++, position);
      }
      out.write(block.symbolBefore(position), bytes);
      visits++;
    }
  }
  return visits;
}

/** After `streamS`. `numbers` has room for an integer for every other position. */
export function writeOrder(
  block: Substrings,
  sa: usize,
  induced: usize,
  numbers: usize,
  out: Writer,
  bytes: usize,
): void {
  for (let i: usize = 0; i < block.count; i++) set32(numbers, get32(block.stars, i) >> 1, i);
  for (let i: usize = 0; i < induced; i++) out.write(get32(numbers, get32(sa, i) >> 1), bytes);
}

/** Lists the short substrings' numbers in the dictionary at the front of `stars`. Returns its size. */
export function findShort(block: Substrings, dictionary: Dictionary): usize {
  let found: usize = 0;
  for (let i: usize = 0; i < block.count; i++) {
    if (!block.isShort(i)) continue;
    const at = block.text + get32(block.stars, i) * block.symbolBytes;
    const bytes = block.lengthOf(i) * block.symbolBytes;
    const id = block.endsOnSentinel(i)
      ? dictionary.append(at, u32(headOf(bytes, true)))
      : dictionary.find(at, bytes);
    set32(block.stars, found++, id);
  }
  return dictionary.size;
}

/** The last of `count` symbols that is above the one before it, or 0 if none is. */
export function lastRise(text: usize, count: usize, bytes: usize): usize {
  let i = count - 1;
  while (i > 0 && loadPacked(text + (i - 1) * bytes, bytes) >= loadPacked(text + i * bytes, bytes)) i--;
  return i;
}
