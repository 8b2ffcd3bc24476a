// Preinduces a block of symbols wider than a byte, by their ranks: see preinduce.ts.
import { Writer } from '../../../io/kernels/cursor';
import { get32, loadPacked, set32, touch } from '../../../io/kernels/memory';
import { cursorsAtTails, cursorsOf, FLAG, induceL, induceS, putAtTail } from '../../kernels/induce';
import { Block, dropEndSeed } from './preinduce-block';

export { compactAlphabet } from '../../kernels/compact';
export { listStars, markStars } from '../../kernels/stars';
export { readSeeds } from './preinduce-block';
export { dealSeeds, writeSeeds } from './spans';

/** Placing a seed waits for its cache misses, so a plain loop first touches so many. */
const BATCH: usize = 128;

export function placeSeeds(block: Block, order: usize, count: usize): void {
  const sa = block.sa;
  const ranks = block.symbols;
  memory.fill(sa, 0, block.slots << 2);
  const tails = cursorsAtTails(block.starts, block.alphabet);
  for (let first: usize = 0; first < count; first += BATCH) {
    const past = min(count, first + BATCH);
    for (let i = first; i < past; i++) touch(tails + (get32(ranks, get32(order, i)) << 2));
    for (let i = first; i < past; i++) putAtTail(sa, tails, get32(ranks, get32(order, i)), get32(order, i));
  }
}

export function preinduceL(block: Block, out: Writer): usize {
  const endsText = block.endsText;
  const sa = block.sa;
  const bytes = block.symbolBytes;
  induceL<u32>(block.symbols, sa, block.slots, block.starts, block.alphabet, endsText);

  const before = block.text - bytes;
  let visits: usize = 0;
  for (let slot = block.slots; slot > 0;) {
    out.reserve(bytes);
    let at = out.at;
    for (const stop = slot - min(slot, (out.limit - at) / bytes); slot > stop;) {
      const entry = get32(sa, --slot);
      store<u64>(at, load<u64>(before + (entry & ~FLAG) * bytes));
      at += select<usize>(bytes, 0, entry != 0);
    }
    visits += (at - out.at) / bytes;
    out.at = at;
  }
  if (endsText) out.write(loadPacked(before + block.owned * bytes, bytes), bytes);
  return visits;
}

/** The slot that the end seed took is left over, and is emptied. */
export function preinduceS(block: Block): void {
  induceS<u32>(block.symbols, block.sa, block.slots, block.starts, block.alphabet);
  if (block.endsText) return;
  set32(block.sa, get32(cursorsOf(block.starts, block.alphabet), get32(block.symbols, block.owned)) - 1, 0);
}

export function seedsKeptOrder(block: Block, order: usize, count: usize): bool {
  const kept = dropEndSeed(block, order, count);
  const sa = block.sa;
  let next: usize = 0;
  let differences: u32 = 0;
  for (let symbol = block.alphabet; symbol-- > 0;) {
    const firstS = get32(cursorsOf(block.starts, block.alphabet), symbol);
    for (let slot = get32(block.starts, symbol + 1); slot > firstS;) {
      const entry = get32(sa, --slot);
      const isStar = u32(entry < FLAG);
      differences |= (entry ^ get32(order, next)) & -isStar;
      next += isStar;
    }
  }
  return differences == 0 && next == kept;
}

/** `labels` has what is to be written as each slot's offset: the entries themselves, or their spans. */
export function writeSuffixes(
  block: Block,
  out: Writer,
  offsetBytes: usize,
  allSymbols: bool,
  labels: usize,
): void {
  const sa = block.sa;
  const slots = block.slots;
  const bytes = block.symbolBytes;
  const before = block.text - bytes;
  const unflaggedBytes = allSymbols ? bytes : 0;
  for (let slot: usize = 0; slot < slots;) {
    out.reserve(bytes + offsetBytes);
    let at = out.at;
    for (const stop = min(slots, slot + (out.limit - at) / (bytes + offsetBytes)); slot < stop; slot++) {
      const entry = get32(sa, slot);
      if (entry == 0) continue;
      const induces = entry > FLAG;
      const kept = select<usize>(bytes, unflaggedBytes, induces);
      // A symbol that is not kept is read from the block's start, which misses no cache.
      store<u64>(at, load<u64>(before + (entry & ~FLAG) * kept));
      at += kept;
      store<u32>(at, (get32(labels, slot) << 1) | u32(induces));
      at += offsetBytes;
    }
    out.at = at;
  }
}
