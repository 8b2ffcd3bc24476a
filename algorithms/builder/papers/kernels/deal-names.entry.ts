// See deal-names.ts.
import { BackwardReader, cursorAt, MAX_VARINT_BYTES, Reader, Writer } from '../../../../io/kernels/cursor';
import { copySpilling, get64, set64 } from '../../../../io/kernels/memory';
import { headOf } from '../../kernels/substring';

export { loadNames } from '../../kernels/name.entry';

/** Returns whether it stopped for the batch's sake. `rank` is that of the first group. */
export function writeLongRun(
  prefixes: BackwardReader,
  prefixBytes: usize,
  rank: f64,
  rankBytes: usize,
  batch: u32,
  run: Writer,
): bool {
  for (let i: u32 = 0; i < batch; i++) {
    if (!prefixes.more()) return false;
    const size = prefixes.takeVarint();
    prefixes.next();
    prefixes.at -= prefixBytes;
    run.reserve(2 + prefixBytes + rankBytes + MAX_VARINT_BYTES);
    run.putVarint(headOf(prefixBytes + rankBytes, false));
    copySpilling(run.at, prefixes.at, prefixBytes);
    run.at += prefixBytes;
    run.put(bswap((u64(rank) + i) << u64(64 - 8 * rankBytes)), rankBytes);
    run.putVarint(size);
  }
  return true;
}

/** The layout is shared with deal-names.ts. The 64-bit fields are what a checkpoint saves. */
@unmanaged
class Dealer {
  /** The current group's name, and how many of its members are still to get it. */
  name: u64;
  pending: u64;

  ids: BackwardReader;
  idBytes: usize;
  groups: BackwardReader;
  symbolBytes: usize;
  /** A writer for each block. */
  out: usize;
  nameBytes: usize;
  /** The groups' names, if a merge gave them. Else they count up, and the seeds' buckets are written. */
  merged: Reader | null;
  seedBuckets: Writer | null;

  @inline closeBucket(symbol: u64, seeds: u64): void {
    const out = this.seedBuckets;
    if (seeds == 0 || !out) return;
    out.reserve(this.symbolBytes + MAX_VARINT_BYTES);
    out.put(symbol, this.symbolBytes);
    out.putVarint(seeds);
  }
}

/** Returns whether it stopped for the batch's sake. */
export function deal(dealer: Dealer, batch: i32): bool {
  const merged = dealer.merged;
  let bucket: u64 = 0;
  let seeds: u64 = 0;
  for (; batch > 0 && dealer.ids.more(); batch--, dealer.pending--) {
    if (dealer.pending == 0) {
      dealer.groups.next();
      dealer.pending = dealer.groups.takeVarint();
      const symbol = dealer.groups.read(dealer.symbolBytes);
      if (symbol != bucket) {
        dealer.closeBucket(bucket, seeds);
        bucket = symbol;
        seeds = 0;
      }
      seeds += dealer.pending;
      dealer.name = merged ? merged.read(dealer.nameBytes) : dealer.name + 1;
    }
    cursorAt<Writer>(dealer.out, usize(dealer.ids.take(dealer.idBytes))).write(dealer.name, dealer.nameBytes);
  }
  dealer.closeBucket(bucket, seeds);
  return batch == 0;
}

/** Fills in the names of the induced substrings, among `count`. The others' slots are all ones. */
export function placeNames(
  slots: usize,
  count: usize,
  order: Reader,
  orderBytes: usize,
  names: Reader,
  nameBytes: usize,
): void {
  memory.fill(slots, 255, count << 3);
  while (order.more()) set64(slots, usize(order.take(orderBytes)), names.read(nameBytes));
}

/** The empty slots are the short substrings, whose local names index `table`. */
export function writeNames(
  slots: usize,
  count: usize,
  localNames: Reader,
  localBytes: usize,
  table: usize,
  out: Writer,
  bytes: usize,
): void {
  for (let i: usize = 0; i < count; i++) {
    const name = get64(slots, i);
    out.write(name == u64.MAX_VALUE ? get64(table, usize(localNames.read(localBytes))) : name, bytes);
  }
}
