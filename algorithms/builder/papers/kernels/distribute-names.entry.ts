// See ../distribute-names.ts.
import { BLOCK_MASK, VALUE_SHIFT } from '../../../../io/kernels/block-word';
import { BackwardReader, cursorAt, MAX_VARINT_BYTES, Reader, Writer } from '../../../../io/kernels/cursor';
import { copySpilling, get64, set64 } from '../../../../io/kernels/memory';
import { headOf } from '../../reduce/kernels/substring';

/** Writes the names among the block words in [at, end) to a writer for each run. */
export function spreadNames(at: usize, end: usize, writers: usize, nameBytes: usize): void {
  for (; at < end; at += 8)
    cursorAt<Writer>(writers, load<u32>(at) & BLOCK_MASK).write(load<u64>(at) >> VALUE_SHIFT, nameBytes);
}

export function loadNames(names: Reader, nameBytes: usize, table: usize): void {
  for (; names.more(); table += 8) store<u64>(table, names.take(nameBytes));
}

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

/** The 64-bit fields are what a checkpoint saves. */
@unmanaged
class Distribution {
  /** The current group's name, and how many of its members are still to get it. */
  name: u64;
  pending: u64 = 0;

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
export function distribute(state: Distribution, batch: i32): bool {
  const merged = state.merged;
  let bucket: u64 = 0;
  let seeds: u64 = 0;
  for (; batch > 0 && state.ids.more(); batch--, state.pending--) {
    if (state.pending == 0) {
      state.groups.next();
      state.pending = state.groups.takeVarint();
      const symbol = state.groups.read(state.symbolBytes);
      if (symbol != bucket) {
        state.closeBucket(bucket, seeds);
        bucket = symbol;
        seeds = 0;
      }
      seeds += state.pending;
      state.name = merged ? merged.read(state.nameBytes) : state.name + 1;
    }
    cursorAt<Writer>(state.out, usize(state.ids.take(state.idBytes))).write(state.name, state.nameBytes);
  }
  state.closeBucket(bucket, seeds);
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
