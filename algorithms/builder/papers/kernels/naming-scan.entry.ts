// See naming-scan.ts.
import { BackwardReader, cursorAt, MAX_VARINT_BYTES, Reader, Writer } from '../../../../io/kernels/cursor';
import { copySpilling, get64, set64 } from '../../../../io/kernels/memory';
import { RankedHeap } from '../../scans/kernels/ranked-heap';

/** A record of its own, as a group's size is known only when the next one opens. */
function writeSize(groups: Writer, size: u64): void {
  groups.reserve(MAX_VARINT_BYTES);
  groups.putBackwardVarint(size);
}

/** The last group so far. */
@unmanaged
class OpenGroup {
  symbol: u64 = 0;
  size: u64 = 0;
}

/** Turns seed records into groups. */
export function gatherSeeds(
  open: OpenGroup,
  seeds: Reader,
  ids: Writer,
  groups: Writer,
  idBytes: usize,
  symbolBytes: usize,
  lastSymbol: f64,
  batch: i32,
): bool {
  let size = open.size;
  for (; batch > 0 && seeds.more(); batch--) {
    const symbol = u64(lastSymbol) - seeds.take(symbolBytes);
    if (size == 0 || symbol != open.symbol) {
      if (size > 0) writeSize(groups, size);
      groups.write(symbol, symbolBytes);
      open.symbol = symbol;
      size = 0;
    }
    const id = seeds.take(idBytes);
    for (let count = seeds.take(1); count > 0; count--, size++) ids.write(id, idBytes);
  }
  open.size = size;
  if (batch > 0 && size > 0) writeSize(groups, size);
  return batch == 0;
}

/** The 64-bit fields are what a checkpoint saves. */
@unmanaged
class Scan {
  /** Positions still to visit. */
  left: i64;
  /** How many groups have been written. */
  groupCount: u64 = 0;
  /** The rank of the position last visited. Equal substrings have equal ranks; the sentinel has 0. */
  rank: u64 = 0;
  /** The input's current group: its key, its size, and how many of its items are still to come. */
  key: u64 = 0;
  size: u64 = 0;
  pending: u64 = 0;
  /** The whole key and the tag of the item last popped. */
  poppedKey: u64;
  poppedTag: u64 = 0;
  /** The output's open group. */
  outRank: u64 = 0;
  outSize: u64 = 0;
  lastSymbol: u64;

  heap: RankedHeap;
  /** A backward reader for each block. */
  streams: usize;
  idBytes: usize;
  idBits: u32;
  symbolBytes: usize;
  /** Not 0 for the S scan, which goes from the greatest symbol down. */
  descends: usize;
  /** For difference bits: for each key, the rank that was last pushed with it. Else 0. */
  lastRanks: usize;
  ids: BackwardReader;
  groups: BackwardReader;
  outIds: Writer;
  outGroups: Writer;
  /** Written only if `prefixBytes` is not 0. */
  outPrefixes: Writer;
  prefixBytes: usize;

  /** Also turns a key back into its symbol. */
  @inline keyOf(symbol: u64): u64 {
    return this.descends ? this.lastSymbol - symbol : symbol;
  }

  @inline takeKey(id: u64): u64 {
    return this.keyOf(cursorAt<BackwardReader>(this.streams, usize(id)).read(this.symbolBytes));
  }

  /** Beside its block an item has a tag: a difference bit, or as much of the rank as its key lacks. */
  @inline push(key: u64, id: u64): void {
    const rank = this.rank;
    let tag = rank & ((u64(1) << this.heap.lowBits) - 1);
    if (this.lastRanks) {
      tag = u64(get64(this.lastRanks, usize(key)) != rank);
      set64(this.lastRanks, usize(key), rank);
    }
    this.heap.pushRanked(key, rank, (tag << this.idBits) | id);
  }

  /** Gives the item its rank, and returns its block. */
  @inline pop(): u64 {
    const item = this.heap.pop();
    const tag = item >> this.idBits;
    const key = this.heap.heap.bound;
    const expected = this.lastRanks ? 0 : this.poppedTag;
    this.rank += u64(((key ^ this.poppedKey) | (tag ^ expected)) != 0);
    this.poppedKey = key;
    this.poppedTag = tag;
    return item ^ (tag << this.idBits);
  }

  closeGroup(): void {
    if (this.outSize == 0) return;
    writeSize(this.outGroups, this.outSize);
    if (this.prefixBytes) writeSize(this.outPrefixes, this.outSize);
    this.outSize = 0;
  }

  /** Writes out a position at which the type changes. */
  @inline emit(key: u64, id: u64): void {
    const stream = cursorAt<BackwardReader>(this.streams, usize(id));
    const bytes = this.prefixBytes;
    if (bytes) {
      stream.next();
      stream.at -= bytes;
    }
    if (this.rank != this.outRank) {
      this.closeGroup();
      this.outRank = this.rank;
      this.groupCount++;
      this.outGroups.write(this.keyOf(key), this.symbolBytes);
      if (bytes) {
        this.outPrefixes.reserve(bytes);
        copySpilling(this.outPrefixes.at, stream.at, bytes);
        this.outPrefixes.at += bytes;
      }
    }
    this.outSize++;
    this.outIds.write(id, this.idBytes);
  }
}

export function induceFromSentinel(scan: Scan, lastBlock: u32): void {
  scan.push(scan.takeKey(lastBlock), lastBlock);
}

/** Visits about `batch` positions. It stops only where the heap allows a checkpoint. */
export function visit(scan: Scan, batch: i32): void {
  const heap = scan.heap;
  let left = scan.left;
  for (const stop = max(0, left - batch); left > stop;) {
    if (scan.pending == 0) {
      scan.key = scan.lastSymbol;
      if (scan.groups.more()) {
        scan.pending = scan.size = scan.groups.takeVarint();
        scan.key = scan.keyOf(scan.groups.read(scan.symbolBytes));
      }
    }
    if (heap.minAtMost(scan.key)) {
      const key = heap.bound;
      do {
        const id = scan.pop();
        const previous = scan.takeKey(id);
        if (previous >= key) scan.push(previous, id);
        else scan.emit(key, id);
        left--;
      } while (heap.hasFront());
    } else {
      const count = min<i64>(scan.pending, left - stop);
      if (count == 0) unreachable();
      scan.rank += u64(scan.pending == scan.size);
      for (let i = count; i > 0; i--) {
        const id = scan.ids.read(scan.idBytes);
        scan.push(scan.takeKey(id), id);
      }
      scan.pending -= count;
      left -= count;
    }
  }
  scan.left = left;
  if (left == 0) scan.closeGroup();
}

/** Ranks only grow, so of the table only the keys that have the current rank matter from here on. */
export function saveLastRanks(scan: Scan, out: Writer): void {
  for (let key: usize = 0; key <= usize(scan.lastSymbol); key++) {
    if (get64(scan.lastRanks, key) == scan.rank) out.write(key, scan.symbolBytes);
  }
}

export function restoreLastRanks(scan: Scan, keys: Reader): void {
  while (keys.more()) set64(scan.lastRanks, usize(keys.take(scan.symbolBytes)), scan.rank);
}
