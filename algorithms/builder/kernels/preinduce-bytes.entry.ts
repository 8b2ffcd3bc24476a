// Preinduces a block of bytes: see preinduce.ts. Its buckets are few and long, so the passes go
// bucket by bucket. They then meet no empty slot and need no branch, and the text is read just once
// for each suffix: the symbol before it is kept beside its slot.
import { Writer } from '../../../io/kernels/cursor';
import { get32, reverseBytes, set32 } from '../../../io/kernels/memory';
import { findBuckets } from '../../kernels/induce';
import { Block, dropEndSeed } from './preinduce-block';

export { listStars, markStars } from '../../kernels/stars';
export { readSeeds } from './preinduce-block';

/** So many suffixes stay in the first cache between their two loops. */
const BATCH: usize = 1024;

/** The layout is shared with preinduce.ts. A bucket's L part is [start, head), and its seeds or its S part [tail, end). */
@unmanaged
class ByteBlock extends Block {
  before: usize;
  heads: usize;
  tails: usize;

  @inline endOf(symbol: u32): usize {
    return get32(this.starts, symbol + 1);
  }

  @inline resetTails(): void {
    memory.copy(this.tails, this.starts + 4, 256 << 2);
  }

  /** Nothing here waits for anything else, so the cache misses overlap. */
  @inline fetchSymbols(slot: usize, end: usize): void {
    const text = this.text - 1;
    let to = this.before + slot;
    for (let at = this.sa + (slot << 2), stop = this.sa + (end << 2); at < stop; at += 4) {
      store<u8>(to++, load<u8>(text + load<u32>(at)));
    }
  }

  /** A suffix that does not induce writes to the slot past the last. */
  induceL(slot: usize, end: usize, least: u32): void {
    const sa = this.sa;
    const before = this.before;
    const heads = this.heads;
    const nowhere = this.slots;
    for (; slot < end; slot++) {
      const position = get32(sa, slot);
      const symbol = <u32>load<u8>(before + slot);
      const induces = u32(symbol >= least) & u32(position != 0);
      const head = get32(heads, symbol);
      set32(heads, symbol, head + induces);
      set32(sa, select<usize>(head, nowhere, induces), position - 1);
    }
  }

  /** From `slot` down to `first`. Symbols below `limit` induce. */
  induceS(slot: usize, first: usize, limit: u32): void {
    const sa = this.sa;
    const before = this.before;
    const tails = this.tails;
    const nowhere = this.slots;
    while (slot > first) {
      const position = get32(sa, --slot);
      const symbol = <u32>load<u8>(before + slot);
      const induces = u32(symbol < limit) & u32(position != 0);
      const tail = get32(tails, symbol) - induces;
      set32(tails, symbol, tail);
      set32(sa, select<usize>(tail, nowhere, induces), position - 1);
    }
  }

  /** Writes the symbols of [first, slot), the last first, and returns their number. */
  stackSymbols(first: usize, slot: usize, out: Writer): usize {
    for (let left = slot - first, from = this.before + slot; left > 0;) {
      out.reserve(1);
      const at = out.at;
      const count = min(left, out.limit - at);
      for (let i: usize = 0; i < count; i += 8) store<u64>(at + i, reverseBytes(load<u64>(from - i - 8)));
      out.at = at + count;
      from -= count;
      left -= count;
    }
    return slot - first;
  }

  stackSuffixes(slot: usize, end: usize, limit: u32, out: Writer, offsetBytes: usize, allSymbols: u32): void {
    const sa = this.sa;
    const before = this.before;
    while (slot < end) {
      out.reserve(1 + offsetBytes);
      let at = out.at;
      for (const stop = min(end, slot + (out.limit - at) / (1 + offsetBytes)); slot < stop; slot++) {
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
  findBuckets<u8>(block.text, block.slots, 256, block.starts);
  block.resetTails();
  const text = block.text - 1;
  const sa = block.sa;
  const before = block.before;
  const tails = block.tails;
  for (let i: usize = 0; i < count; i++) {
    const position = get32(order, i);
    const pair = <u32>load<u16>(text + position);
    const slot = get32(tails, pair >> 8) - 1;
    set32(tails, pair >> 8, slot);
    set32(sa, slot, position);
    store<u8>(before + slot, pair);
  }
}

export function preinduceL(block: ByteBlock, out: Writer): usize {
  const heads = block.heads;
  const last = load<u8>(block.text + block.owned - 1);
  memory.copy(heads, block.starts, 256 << 2);
  if (block.endsText) {
    set32(block.sa, get32(heads, last), block.owned - 1);
    set32(heads, last, get32(heads, last) + 1);
  }
  for (let symbol: u32 = 0; symbol < 256; symbol++) {
    for (let slot = get32(block.starts, symbol); slot < get32(heads, symbol);) {
      const end = min(slot + BATCH, get32(heads, symbol));
      block.fetchSymbols(slot, end);
      block.induceL(slot, end, symbol);
      slot = end;
    }
    block.induceL(get32(block.tails, symbol), block.endOf(symbol), symbol);
  }

  let visits: usize = 0;
  for (let symbol: u32 = 256; symbol-- > 0;) {
    visits += block.stackSymbols(get32(block.tails, symbol), block.endOf(symbol), out);
    visits += block.stackSymbols(get32(block.starts, symbol), get32(heads, symbol), out);
  }
  if (block.endsText) out.write(last, 1);
  return visits;
}

export function preinduceS(block: ByteBlock): void {
  const tails = block.tails;
  block.resetTails();
  for (let symbol: u32 = 256; symbol-- > 0;) {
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
  const kept = dropEndSeed(block, order, count);
  const sa = block.sa;
  const before = block.before;
  let next: usize = 0;
  let differences: u32 = 0;
  for (let symbol: u32 = 256; symbol-- > 0;) {
    for (let slot = block.endOf(symbol), first = get32(block.tails, symbol); slot > first;) {
      const position = get32(sa, --slot);
      const isStar = u32(<u32>load<u8>(before + slot) > symbol) & u32(position != 0);
      differences |= (position ^ get32(order, next)) & -isStar;
      next += isStar;
    }
  }
  return differences == 0 && next == kept;
}

export function writeSuffixes(block: ByteBlock, out: Writer, offsetBytes: usize, allSymbols: bool): void {
  for (let symbol: u32 = 0; symbol < 256; symbol++) {
    const start = get32(block.starts, symbol);
    const tail = get32(block.tails, symbol);
    block.stackSuffixes(start, get32(block.heads, symbol), symbol, out, offsetBytes, u32(allSymbols));
    block.stackSuffixes(tail, block.endOf(symbol), symbol + 1, out, offsetBytes, u32(allSymbols));
  }
}
