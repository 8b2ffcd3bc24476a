// Preinduces a block of symbols wider than a byte, by their ranks: see preinduce.ts.
import { get32, touch } from '../../../../io/kernels/memory';
import { cursorsAtTails, cursorsOf, FLAG, induceL, induceS, putAtTail } from '../../../kernels/induce';
import { Block, dropUnseenSeeds } from './preinduce-block';

export { readSeeds } from './preinduce-block';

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

export function preinduceL(block: Block): void {
  const sa = block.sa;
  const bytes = block.window.symbolBytes;
  const out = block.records.l;
  induceL<u32>(block.symbols, sa, block.slots, block.starts, block.alphabet, block.endsText);

  // The slots that are not empty are listed in the room that the records leave.
  let next = out.base + (block.slots + 1) * bytes;
  let end = next;
  for (let at = sa, past = sa + (block.slots << 2); at < past; at += 4) {
    const entry = load<u32>(at);
    store<u32>(end, entry & ~FLAG);
    end += usize(entry != 0) << 2;
  }
  const before = block.text - bytes;
  while (next < end) {
    const stop = next + (out.take(block.window, next, 4, (end - next) >> 2) << 2);
    let at = out.at;
    for (; next < stop; next += 4, at += bytes) store<u64>(at, load<u64>(before + load<u32>(next) * bytes));
    out.at = at;
  }
  out.flush();
}

export function preinduceS(block: Block): void {
  induceS<u32>(block.symbols, block.sa, block.slots, block.starts, block.alphabet);
}

export function seedsKeptOrder(block: Block, order: usize, count: usize): bool {
  const kept = dropUnseenSeeds(block, order, count);
  const sa = block.sa;
  let next: usize = 0;
  let differences: u32 = 0;
  for (let symbol = block.alphabet, least = usize(block.hasSeparators()); symbol-- > least;) {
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

function writeSlots(block: Block, next: usize, end: usize): void {
  const out = block.records.s;
  const offsetBytes = block.records.offsetBytes;
  const bytes = block.window.symbolBytes;
  const before = block.text - bytes;
  const unflaggedBytes = block.records.allSymbols ? bytes : 0;
  while (next < end) {
    const stop = next + (out.take(block.window, next, 4, (end - next) >> 2) << 2);
    let at = out.at;
    for (; next < stop; next += 4) {
      const entry = load<u32>(next);
      const induces = entry > FLAG;
      const kept = select<usize>(bytes, unflaggedBytes, induces);
      // A symbol that is not kept is read from the block's start, which misses no cache.
      store<u64>(at, load<u64>(before + (entry & ~FLAG) * kept));
      at += kept;
      store<u32>(at, (entry << 1) | u32(induces));
      at += offsetBytes;
    }
    out.at = at;
  }
}

/** The slot that the end seed took is left over: the last before its bucket's S suffixes. */
export function writeSuffixes(block: Block): void {
  const firstS = cursorsOf(block.starts, block.alphabet);
  const spare = block.endsText ? block.slots : get32(firstS, get32(block.symbols, block.owned)) - 1;
  const first: usize = get32(block.starts, usize(block.hasSeparators()));
  writeSlots(block, block.sa + (first << 2), block.sa + (spare << 2));
  writeSlots(block, block.sa + (max<usize>(first, spare + 1) << 2), block.sa + (block.slots << 2));
  block.records.s.flush();
}
