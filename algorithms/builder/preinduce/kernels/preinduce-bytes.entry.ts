// Preinduces a block of bytes: see preinduce.ts. Its buckets are few and long, so the passes go
// bucket by bucket. They then meet no empty slot, and the text is read just once
// for each suffix: the symbol before it is kept beside its slot.
import { bump32, get32, set32 } from '../../../../io/kernels/memory';
import { findBuckets, firstSlots, putAtTail, WINDOW } from '../../../kernels/induce';
import { Block, dropUnseenSeeds, L_SUFFIXES, S_SUFFIXES, SEEDS } from './preinduce-block';
import { Slicer } from './slicer';

export { readSeeds } from './preinduce-block';

/** So many suffixes stay in the first cache between their two loops. */
const BATCH: usize = 1024;
const ALPHABET: u32 = 256;

/** A bucket's L part is [start, head), and its seeds or its S part [tail, end). */
@unmanaged
class ByteBlock extends Block {
  before: usize;
  heads: usize;
  tails: usize;

  @inline endOf(symbol: u32): usize {
    return get32(this.starts, symbol + 1);
  }

  @inline resetTails(): void {
    memory.copy(this.tails, this.starts + 4, ALPHABET << 2);
  }

  /** Nothing here waits for anything else, so the cache misses overlap. */
  @inline fetchSymbols(slot: usize, end: usize): void {
    const text = this.text - 1;
    let to = this.before + slot;
    for (let at = this.sa + (slot << 2), stop = this.sa + (end << 2); at < stop; at += 4) {
      store<u8>(to++, load<u8>(text + load<u32>(at)));
    }
  }

  /**
   * A bit for each of the slots [slot, end), up to WINDOW of them: whether the symbol before it is at
   * least `least`. That fits in a byte, as no S suffix starts with 255.
   */
  @inline atLeast(slot: usize, end: usize, least: u32): u64 {
    const bound = i8x16.splat(i8(least));
    const at = this.before + slot;
    const bits =
      u64(i8x16.bitmask(i8x16.ge_u(v128.load(at), bound))) |
      (u64(i8x16.bitmask(i8x16.ge_u(v128.load(at, 16), bound))) << 16) |
      (u64(i8x16.bitmask(i8x16.ge_u(v128.load(at, 32), bound))) << 32) |
      (u64(i8x16.bitmask(i8x16.ge_u(v128.load(at, 48), bound))) << 48);
    return bits & firstSlots(min(WINDOW, end - slot));
  }

  induceL(slot: usize, end: usize, least: u32): void {
    const sa = this.sa;
    const before = this.before;
    const heads = this.heads;
    for (; slot < end; slot += WINDOW) {
      for (let bits = this.atLeast(slot, end, least); bits != 0; bits &= bits - 1) {
        const inducing = slot + usize(ctz(bits));
        const position = get32(sa, inducing);
        if (position != 0) set32(sa, bump32(heads, load<u8>(before + inducing)), position - 1);
      }
    }
  }

  /** From `slot` down to `first`. Symbols below `limit` induce. */
  induceS(slot: usize, first: usize, limit: u32): void {
    const sa = this.sa;
    const before = this.before;
    const tails = this.tails;
    for (; slot > first; slot -= min(WINDOW, slot - first)) {
      const count = min(WINDOW, slot - first);
      for (let bits = ~this.atLeast(slot - count, slot, limit) << (WINDOW - count); bits != 0;) {
        const skipped = clz(bits);
        bits ^= (u64(1) << 63) >> skipped;
        const inducing = slot - 1 - usize(skipped);
        const position = get32(sa, inducing);
        if (position != 0) putAtTail(sa, tails, load<u8>(before + inducing), position - 1);
      }
    }
  }

  /** Writes the symbol before each of the slots [slot, end), and then `distanceBytes` of its distance from the block's end. */
  writeSymbols(slot: usize, end: usize, out: Slicer, distanceBytes: usize): void {
    const sa = this.sa;
    const before = this.before;
    const owned = this.owned;
    while (slot < end) {
      const stop = slot + out.take(this.window, sa + (slot << 2), 4, end - slot);
      let at = out.at;
      out.at += (stop - slot) * (1 + distanceBytes);
      if (distanceBytes == 0) memory.copy(at, before + slot, stop - slot);
      for (; distanceBytes > 0 && slot < stop; slot++, at += 1 + distanceBytes) {
        store<u8>(at, load<u8>(before + slot));
        store<u32>(at, owned - get32(sa, slot), 1);
      }
      slot = stop;
    }
  }

  /** For the S scan. Symbols below `limit` induce. */
  writeSuffixes(slot: usize, end: usize, limit: u32, isS: bool): void {
    const sa = this.sa;
    const before = this.before;
    const out = this.records.s;
    const offsetBytes = this.records.offsetBytes;
    const allSymbols = u32(this.records.allSymbols);
    if (offsetBytes == 0 && isS) return this.writeSymbols(slot, end, out, 0);
    while (offsetBytes == 0 && slot < end) slot += out.take(this.window, sa + (slot << 2), 4, end - slot);
    while (slot < end) {
      const stop = slot + out.take(this.window, sa + (slot << 2), 4, end - slot);
      let at = out.at;
      for (; slot < stop; slot++) {
        const position = get32(sa, slot);
        const symbol = <u32>load<u8>(before + slot);
        const induces = u32(symbol < limit) & u32(position != 0);
        store<u8>(at, symbol);
        at += induces | allSymbols;
        store<u32>(at, (position << 1) | induces);
        at += offsetBytes;
      }
      out.at = at;
    }
  }
}

export function placeSeeds(block: ByteBlock, order: usize, count: usize): void {
  findBuckets<u8>(block.text, block.slots, ALPHABET, block.starts);
  block.resetTails();
  const text = block.text - 1;
  const sa = block.sa;
  const before = block.before;
  const tails = block.tails;
  // A batch's symbols wait where the heads will be. No store's address then depends on a cache miss.
  const pairs = block.heads;
  for (const end = order + (count << 2); order < end;) {
    const size = min<usize>(ALPHABET, (end - order) >> 2);
    for (let i: usize = 0; i < size; i++) set32(pairs, i, load<u16>(text + get32(order, i)));
    for (let i: usize = 0, coming = get32(pairs, 0); i < size; i++, order += 4) {
      const pair = coming;
      coming = get32(pairs + 4, i);
      store<u8>(before + putAtTail(sa, tails, pair >> 8, load<u32>(order)), pair);
    }
  }
}

export function preinduceL(block: ByteBlock): void {
  const heads = block.heads;
  const last = load<u8>(block.text + block.owned - 1);
  memory.copy(heads, block.starts, ALPHABET << 2);
  if (block.endsText) set32(block.sa, bump32(heads, last), block.owned - 1);
  for (let symbol: u32 = 0; symbol < ALPHABET; symbol++) {
    for (let slot = get32(block.starts, symbol); slot < get32(heads, symbol);) {
      const end = min(slot + BATCH, get32(heads, symbol));
      block.fetchSymbols(slot, end);
      block.induceL(slot, end, symbol);
      slot = end;
    }
    block.induceL(get32(block.tails, symbol), block.endOf(symbol), symbol);
  }

  const records = block.records;
  for (let symbol: u32 = 0; symbol < ALPHABET; symbol++) {
    const start = get32(block.starts, symbol);
    const tail = get32(block.tails, symbol);
    block.writeSymbols(start, get32(heads, symbol), records.l, 0);
    block.writeSymbols(tail, block.endOf(symbol), records.l, records.distanceBytes);
    records.count(L_SUFFIXES, symbol, get32(heads, symbol) - start);
    records.count(SEEDS, symbol, block.endOf(symbol) - tail);
  }
  records.l.flush();
}

export function preinduceS(block: ByteBlock): void {
  const tails = block.tails;
  block.resetTails();
  for (let symbol: u32 = ALPHABET; symbol-- > 0;) {
    for (let slot = block.endOf(symbol); slot > get32(tails, symbol);) {
      const first = slot - min(BATCH, slot - get32(tails, symbol));
      block.fetchSymbols(first, slot);
      block.induceS(slot, first, symbol + 1);
      slot = first;
    }
    block.induceS(get32(block.heads, symbol), get32(block.starts, symbol), symbol);
  }
}

export function seedsKeptOrder(block: ByteBlock, order: usize, count: usize): bool {
  const kept = dropUnseenSeeds(block, order, count);
  const sa = block.sa;
  let left = kept;
  for (let symbol = u32(block.hasSeparators()); symbol < ALPHABET; symbol++) {
    for (let slot = get32(block.tails, symbol), end = block.endOf(symbol); slot < end; slot += WINDOW) {
      for (let bits = block.atLeast(slot, end, symbol + 1); bits != 0; bits &= bits - 1) {
        const position = get32(sa, slot + usize(ctz(bits)));
        if (position == 0) continue;
        if (left == 0 || position != get32(order, --left)) return false;
      }
    }
  }
  return left == 0;
}

export function writeSuffixes(block: ByteBlock): void {
  for (let symbol = u32(block.hasSeparators()); symbol < ALPHABET; symbol++) {
    const tail = get32(block.tails, symbol);
    block.writeSuffixes(get32(block.starts, symbol), get32(block.heads, symbol), symbol, false);
    block.writeSuffixes(tail, block.endOf(symbol), symbol + 1, true);
    block.records.count(S_SUFFIXES, symbol, block.endOf(symbol) - tail);
  }
  block.records.s.flush();
}
