import { VALUE_SHIFT } from '../../../../io/kernels/block-word';
import { cursorAt, MAX_VARINT_BYTES, Reader, Writer } from '../../../../io/kernels/cursor';
import { loadPacked } from '../../../../io/kernels/memory';
import { NOTHING } from './lcp-carrier';
import { BATCH, NO_MORE_BUCKETS, Scan, VISIT_BYTES, VISIT_ID } from './scan';

@unmanaged
class LScan extends Scan {
  /** A table of readers, each of which ascends. `buckets` is the one to go on with, while its symbols do not pass `bound`. */
  seedBuckets: usize;
  seedBucketLanes: usize;
  buckets: Reader | null;
  bound: u64 = 0;
  outIds: Writer;
  outBuckets: Writer;

  /** The reader that has the least symbol. */
  @inline nextSeedBuckets(): Reader | null {
    const buckets = this.buckets;
    return buckets && buckets.more() && loadPacked(buckets.at, this.symbolBytes) <= this.bound
      ? buckets
      : this.pickSeedBuckets();
  }

  private pickSeedBuckets(): Reader | null {
    let least = (this.bound = u64.MAX_VALUE);
    this.buckets = null;
    for (let lane: usize = 0; lane < this.seedBucketLanes; lane++) {
      const buckets = cursorAt<Reader>(this.seedBuckets, lane);
      if (!buckets.more()) continue;
      const symbol = loadPacked(buckets.at, this.symbolBytes);
      this.bound = min(this.bound, max(least, symbol));
      if (symbol < least) this.buckets = buckets;
      least = min(least, symbol);
    }
    return this.buckets;
  }

  @inline closeBucket(symbol: u64, count: u64): void {
    if (count == 0) return;
    this.outBuckets.reserve(this.symbolBytes + MAX_VARINT_BYTES);
    this.outBuckets.put(symbol, this.symbolBytes);
    this.outBuckets.putBackwardVarint(count);
  }

  /** Visits the batch, whose suffixes induce where the symbol before them is at least `least`. */
  @inline visit(count: usize, least: u64): void {
    const end = this.work + count * VISIT_BYTES;
    this.startFetching(count);
    for (let visit = this.work; (visit = this.fetch(visit, end)) < end;) this.refillNext();
    this.listInducing(end, least);
    this.queueInduced(count);
  }

  private fetch(visit: usize, end: usize): usize {
    let nextId = this.nextId;
    do {
      const id = load<u32>(nextId) & this.idMask;
      const stream = cursorAt<Reader>(this.readers, id);
      const at = stream.at;
      if (at == stream.limit) break;
      stream.at = at + this.symbolBytes;
      store<u64>(visit, load<u64>(at) & this.symbolMask);
      store<u64>(visit, id, VISIT_ID);
      nextId += this.idStep;
    } while ((visit += VISIT_BYTES) < end);
    this.nextId = nextId;
    return visit;
  }

  /** Apart from `fetch`, where its stores would wait for the symbols' cache misses. */
  @inline private listInducing(end: usize, least: u64): void {
    let inducing = this.inducingEnd;
    for (let visit = this.work; visit < end; visit += VISIT_BYTES) {
      store<u32>(inducing, visit);
      inducing += usize(load<u64>(visit) >= least) << 2;
    }
    this.inducingEnd = inducing;
  }
}

export function induceFromSentinel(scan: LScan, last: u64, lastBlock: u32): void {
  const lcp = scan.lcp;
  const far = scan.far;
  if (far) far.out.write((last << VALUE_SHIFT) | lastBlock, 8);
  else scan.push(last, lcp ? lcp.induce(last, lastBlock, 0) : lastBlock);
  if (lcp) lcp.sinceLast = NOTHING;
}

export function scanL(scan: LScan, visits: i32): void {
  scan.setMasks();
  const lcp = scan.lcp;
  const outIds = scan.outIds;
  let symbol: u64 = 0;
  let inBucket: u64 = 0;
  for (const stop = scan.left - visits; scan.left > stop;) {
    const most = min(BATCH, usize(scan.left - stop));
    if (scan.pending == 0) {
      const buckets = scan.nextSeedBuckets();
      scan.key = buckets ? buckets.take(scan.symbolBytes) : scan.lastSymbol;
      scan.pending = buckets ? buckets.takeVarint() : NO_MORE_BUCKETS;
    }
    if (!scan.queueGoesFirst()) {
      const count = scan.takeSorted(most);
      if (lcp) lcp.takeSeeds(scan.values, count);
      scan.visit(count, 0);
      continue;
    }
    if (scan.queueKey != symbol) {
      scan.closeBucket(symbol, inBucket);
      symbol = scan.queueKey;
      inBucket = 0;
    }
    // The last suffix induces nothing, although in a text of zeros its record says so.
    const least = scan.left == 1 ? u64.MAX_VALUE : symbol;
    outIds.reserve(scan.idBytes);
    const count = scan.takeQueued(min(most, (outIds.limit - outIds.at) / scan.idBytes));
    // Word by word: a lone id has just been stored as one, and a wider load would stall on that.
    const bytes = count * scan.idBytes;
    for (let i: usize = 0; i < bytes; i += 8) store<u64>(outIds.at + i, load<u64>(scan.nextId + i));
    outIds.at += bytes;
    inBucket += count;
    if (lcp) {
      lcp.enterBucket(symbol, symbol == scan.key);
      lcp.keepL(scan.values, count);
    }
    scan.visit(count, least);
  }
  scan.closeBucket(symbol, inBucket);
}
