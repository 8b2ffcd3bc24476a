// See ../drop.ts and ../restore.ts. A value is twice a count, or twice a seed plus 1.
import { BackwardWriter, cursorAt, Reader } from '../../../../io/kernels/cursor';
import { get32, get64, maskOf, set32, set64 } from '../../../../io/kernels/memory';
import { BlockFinder, guessBlock } from '../../blocks/kernels/block-finder';

/** Gives each local name its value, where a seed is the index of its substring. Returns the end of those that are kept. */
export function dropNames(from: usize, end: usize, localBytes: usize, table: usize, values: usize): usize {
  const mask = u32(maskOf(localBytes));
  let to = from;
  for (let index: u32 = 0, followsUnique: u32 = 0; from < end; from += localBytes, index++) {
    const local = load<u32>(from) & mask;
    const isUnique = u32(get64(table, local)) & 1;
    const goes = isUnique & followsUnique;
    followsUnique = isUnique;
    set32(values, local, select<u32>(2 * index + 1, get32(values, local) + 2, goes));
    // Byte by byte, as another thread's block may follow.
    for (let byte: usize = 0; byte < localBytes; byte++) store<u8>(to + byte, local >> (8 * byte));
    to += select<usize>(0, localBytes, goes);
  }
  return to;
}

@unmanaged
class Records {
  namesPerStripe: u64;
  nameBytes: usize;
  valueBytes: usize;
  /** Of the records that were written last, counted from the least names. */
  stripe: u32 = 0;
}

/** Writes the local names from `first` on, as far as they share its stripe. Returns the next. */
export function writeRecords(
  records: Records,
  table: usize,
  values: usize,
  first: usize,
  count: usize,
  out: usize,
): usize {
  const span = records.namesPerStripe;
  records.stripe = u32((get64(table, first) >> 1) / span);
  for (const least = span * records.stripe; first < count; first++) {
    const offset = (get64(table, first) >> 1) - least;
    if (offset >= span) break;
    store<u32>(out, u32(offset));
    store<u32>((out += records.nameBytes), get32(values, first));
    out += records.valueBytes;
  }
  return first;
}

/** Adds a block's records to a table of 64-bit values. Its substring 0 would have the number `first`. */
export function fillTable(records: Records, cursors: usize, block: usize, first: f64, table: usize): void {
  const slice = cursorAt<Reader>(cursors, block);
  const offset = 2 * u64(first);
  while (slice.more()) {
    const name = usize(slice.take(records.nameBytes));
    const value = slice.take(records.valueBytes);
    set64(table, name, get64(table, name) + value + offset * (value & 1));
  }
}

@unmanaged
class Restorer {
  /** The suffix array of the kept names, from its end, and a finder of their blocks. */
  below: Reader;
  belowBytes: usize;
  blocks: BlockFinder;
  firstSeeds: usize;
  out: BackwardWriter;
}

/** Writes the seeds of the table's entries in [first, at), the last first. */
export function restore(restorer: Restorer, first: usize, at: usize): void {
  const out = restorer.out;
  const blocks = restorer.blocks;
  while (at > first) {
    const value = load<u64>((at -= 8));
    if (value & 1) out.write(value >> 1, 8);
    for (let left = value & 1 ? 0 : value; left > 0; left -= 2) {
      const kept = restorer.below.read(restorer.belowBytes);
      let block = guessBlock(kept, blocks.granules, blocks.granuleBits);
      if (block >= blocks.count) block = blocks.search(kept);
      out.write(kept + 2 * get64(restorer.firstSeeds, block + 1) - get64(blocks.starts, block + 1), 8);
    }
  }
}

const TAKEN = u32.MAX_VALUE;

/** Moves the dropped seeds among the numbers in [at, end) from `list` to `table`. */
export function takeDropped(
  at: usize,
  end: usize,
  width: usize,
  list: usize,
  count: usize,
  table: usize,
): void {
  for (const mask = u32(maskOf(width)); at < end; at += width) {
    const index = load<u32>(at) & mask;
    if (index >= count || get32(list, index) == TAKEN) continue;
    set32(table, index, get32(list, index));
    set32(list, index, TAKEN);
  }
}

export function appendKept(list: usize, count: usize, table: usize): void {
  for (let to = 2 * count; count-- > 0;)
    if (get32(list, count) != TAKEN) set32(table, --to, get32(list, count));
}
