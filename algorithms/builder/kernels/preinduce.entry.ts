// See preinduce.ts.
import { Reader, Writer } from '../../../io/kernels/cursor';
import { get32, loadPacked, maskOf, set32 } from '../../../io/kernels/memory';
import {
  cursorsAtTails,
  cursorsOf,
  findBuckets,
  FLAG,
  induceL,
  induceS,
  putAtTail,
  symbolAt,
} from '../../kernels/induce';

export { compactAlphabet } from '../../kernels/compact';
export { listStars, markStars } from '../../kernels/stars';

/** The layout is shared with preinduce.ts. */
@unmanaged
class Block {
  text: usize;
  symbolBytes: usize;
  /** What the induction compares: a byte text itself, else 32-bit ranks. */
  symbols: usize;
  alphabet: usize;
  starts: usize;
  sa: usize;
  /** The positions that the block owns. */
  owned: usize;
  /** One more, for the seed at its end, unless that is the sentinel. */
  slots: usize;

  @inline bucketOf(position: usize): u32 {
    return this.symbolBytes == 1
      ? symbolAt<u8>(this.symbols, position)
      : symbolAt<u32>(this.symbols, position);
  }
}

export function findByteBuckets(block: Block): void {
  findBuckets<u8>(block.symbols, block.slots, block.alphabet, block.starts);
}

/**
 * Puts the seeds, which come greatest first as indexes into `stars`, at their buckets' ends, and
 * lists their positions in `order`. Returns whether each of the `count` came exactly once.
 */
export function placeSeeds(
  block: Block,
  seeds: Reader,
  seedBytes: usize,
  stars: usize,
  count: usize,
  order: usize,
): bool {
  let placed: usize = 0;
  // Two loops, so that the cache misses of each overlap.
  for (; seeds.more(); placed++) {
    const index = usize(seeds.take(seedBytes));
    if (index >= count || get32(stars, index) == 0) return false;
    set32(order, placed, get32(stars, index));
    set32(stars, index, 0);
  }
  const sa = block.sa;
  memory.fill(sa, 0, block.slots << 2);
  const tails = cursorsAtTails(block.starts, block.alphabet);
  for (let i: usize = 0; i < placed; i++)
    putAtTail(sa, tails, block.bucketOf(get32(order, i)), get32(order, i));
  return placed == count;
}

/** Runs the L pass, and stacks up the symbol before each suffix that the global L scan will visit. */
export function preinduceL(block: Block, out: Writer): usize {
  const endsText = block.slots == block.owned;
  const sa = block.sa;
  const bytes = block.symbolBytes;
  if (bytes == 1) induceL<u8>(block.symbols, sa, block.slots, block.starts, block.alphabet, endsText);
  else induceL<u32>(block.symbols, sa, block.slots, block.starts, block.alphabet, endsText);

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

/** Runs the S pass. The slot that the end seed took is left over, and is emptied. */
export function preinduceS(block: Block): void {
  if (block.symbolBytes == 1) induceS<u8>(block.symbols, block.sa, block.slots, block.starts, block.alphabet);
  else induceS<u32>(block.symbols, block.sa, block.slots, block.starts, block.alphabet);
  if (block.slots == block.owned) return;
  set32(block.sa, get32(cursorsOf(block.starts, block.alphabet), block.bucketOf(block.owned)) - 1, 0);
}

/** Whether the S* suffixes came out of the induction in the order in which they went in. */
export function seedsKeptOrder(block: Block, order: usize, count: usize): bool {
  let kept: usize = 0;
  for (let i: usize = 0; i < count; i++) {
    set32(order, kept, get32(order, i));
    kept += usize(get32(order, i) != block.owned);
  }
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

/** Stacks up the block's suffixes for the global S scan, in the record format of preinduce.ts. */
export function writeSuffixes(block: Block, out: Writer, offsetBytes: usize, allSymbols: bool): void {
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
      store<u64>(at, load<u64>(before + (entry & ~FLAG) * bytes));
      at += select<usize>(bytes, unflaggedBytes, induces);
      store<u32>(at, (entry << 1) | u32(induces));
      at += offsetBytes;
    }
    out.at = at;
  }
}

/**
 * Takes `steps` suffixes, least first, off the two slopes of a long substring. `rise` and `fall`
 * point at the symbols with the offsets `low` and `high`. Returns how many came off the rise.
 */
export function mergeSlopes(
  rise: usize,
  fall: usize,
  low: f64,
  high: f64,
  steps: usize,
  bytes: usize,
  out: Writer,
  offsetBytes: usize,
  allSymbols: bool,
): usize {
  const mask = maskOf(bytes);
  let risen: usize = 0;
  for (let step: usize = 0; step < steps; step++) {
    // Among equal symbols L comes before S, and the run at the peak is L.
    const isS = (load<u64>(rise) & mask) < (load<u64>(fall) & mask);
    const at = isS ? rise : fall;
    const offset = isS ? u64(low) + risen : u64(high) - (step - risen);
    const before = load<u64>(at - bytes) & mask;
    const induces = offset > 0 && (isS || before < (load<u64>(at) & mask));
    out.reserve(bytes + offsetBytes);
    if (induces || allSymbols) out.put(before, bytes);
    out.put((offset << 1) | u64(induces), offsetBytes);
    if (isS) {
      rise += bytes;
      risen++;
    } else fall -= bytes;
  }
  return risen;
}
