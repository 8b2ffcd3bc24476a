// What the two global scans share. They work in batches of up to BATCH suffixes from one bucket:
// take the ids, fetch each one's record from its block's stream, then queue what they induce. One
// loop for all of that would need three times the instructions: V8 has too few registers for it,
// and spills them around each call that might refill a buffer. The loops here make no calls.
import { BackwardReader, cursorAt } from '../../../io/kernels/cursor';
import { get64, maskOf, set64 } from '../../../io/kernels/memory';
import { RadixHeap } from '../../../io/kernels/radix-heap';
import { LcpCarrier } from './lcp-carrier';
import { Ledger } from './ledger';
import { RankedHeap } from './ranked-heap';

export const BATCH: usize = 512;

/** As `pending`, it keeps a scan from asking the host for more buckets again and again. */
export const NO_MORE_BUCKETS: u64 = u64(1) << 62;

/** A visit is the heap key of the symbol before the suffix, the block's id, and marks. */
export const VISIT_BYTES: usize = 16;
export const VISIT_ID: usize = 8;
export const VISIT_MARKS: usize = 12;

// The parts of `work`, which takes 32 bytes for each suffix of a batch, and 16 more.
const VALUES = BATCH * VISIT_BYTES;
const INDUCING = VALUES + BATCH * 8;
const IDS = INDUCING + BATCH * 4 + 8;

/** The layouts are shared with scans.ts. The 64-bit fields are what a checkpoint saves. */
@unmanaged
export class Scan {
  /** Suffixes still to visit. */
  left: i64;
  /** The heap key of the sorted input's current bucket, and how many of its items are still to come. */
  key: u64;
  pending: u64;
  /** The rank of suffix 0, once the S scan has met it. */
  primary: i64;
  lastSymbol: u64;
  lastRank: i64;

  /** The batch's next id, the step to the one after it, and the end of the list of visits that induce. */
  nextId: usize;
  idStep: usize;
  inducingEnd: usize;
  /** How many visits ago the streams' buffers were last touched. */
  sinceWarm: usize;

  work: usize;
  heap: RadixHeap;
  /** Stands in for `heap` if it is set. */
  ranked: RankedHeap | null;
  /** A backward reader for each block. */
  streams: usize;
  blockCount: usize;
  idBytes: usize;
  symbolBytes: usize;
  /** The sorted input: seeds for the L scan, L suffixes for the S scan. */
  ids: BackwardReader;
  lcp: LcpCarrier | null;
  ledger: Ledger | null;

  /** The LCP value of each suffix of the batch. */
  @inline get values(): usize {
    return this.work + VALUES;
  }

  @inline get idMask(): u32 {
    return u32(maskOf(this.idBytes));
  }

  /** Whether the queue has a suffix that comes before the sorted input's next. */
  @inline queueGoesFirst(): bool {
    const ranked = this.ranked;
    return ranked ? ranked.minAtMost(this.key) : this.heap.minAtMost(this.key);
  }

  @inline get queueKey(): u64 {
    const ranked = this.ranked;
    return ranked ? ranked.bound : this.heap.bound;
  }

  /** Starts a batch of at most `most` suffixes from the queue, and returns its size. */
  @inline takeQueued(most: usize): usize {
    this.idStep = this.idBytes;
    if (this.lcp || this.ledger) return this.takeQueuedOneByOne(most);
    const front = this.heap.front;
    const count = min(most, (front.limit - front.at) / this.idBytes);
    this.nextId = front.at;
    front.at += count * this.idBytes;
    return count;
  }

  /** Starts a batch of at most `most` suffixes from the sorted input, and returns its size. */
  @inline takeSorted(most: usize): usize {
    const ids = this.ids;
    ids.next();
    const count = min(usize(min<u64>(most, this.pending)), (ids.at - ids.limit) / this.idBytes);
    this.nextId = ids.at - this.idBytes;
    this.idStep = -this.idBytes;
    ids.at -= count * this.idBytes;
    this.pending -= count;
    return count;
  }

  @inline startFetching(count: usize): void {
    this.inducingEnd = this.work + INDUCING;
    if ((this.sinceWarm += count) > max(BATCH, this.blockCount * 16)) this.warmStreams();
  }

  /** For when fetching has stopped at a stream whose buffer is empty. */
  refillNext(): void {
    cursorAt<BackwardReader>(this.streams, load<u32>(this.nextId) & this.idMask).next();
  }

  /** Ends a batch of `count` visits. */
  @inline queueInduced(count: usize): void {
    const lcp = this.lcp;
    const end = this.inducingEnd;
    const isPlain = !this.ranked && !lcp && !this.ledger;
    if (lcp) this.addValues(lcp, count);
    for (let at = this.work + INDUCING; at < end; at += 4) {
      if (isPlain && (at = this.pushWhileRoom(at, end)) == end) break;
      const visit = load<u32>(at);
      this.push(
        load<u64>(visit),
        lcp ? get64(this.values, (visit - this.work) >> 4) : load<u32>(visit, VISIT_ID),
      );
    }
    this.left -= count;
  }

  @inline push(key: u64, item: u64): void {
    const ledger = this.ledger;
    if (ledger) ledger.induced(key, item);
    const ranked = this.ranked;
    if (ranked) ranked.push(key, item);
    else this.heap.push(key, item);
  }

  private pushWhileRoom(at: usize, end: usize): usize {
    const heap = this.heap;
    if (heap.hasByteKeys) {
      for (; at < end; at += 4) {
        const visit = load<u32>(at);
        if (!heap.appendIfRoom(load<u32>(visit), load<u32>(visit, VISIT_ID))) break;
      }
      return at;
    }
    for (; at < end; at += 4) {
      const visit = load<u32>(at);
      if (!heap.pushIfRoom(load<u64>(visit), load<u32>(visit, VISIT_ID))) break;
    }
    return at;
  }

  private takeQueuedOneByOne(most: usize): usize {
    const lcp = this.lcp;
    const ledger = this.ledger;
    const ids = (this.nextId = this.work + IDS);
    let count: usize = 0;
    for (; count < most && this.heap.hasFront(); count++) {
      const item = this.heap.pop();
      if (ledger) ledger.scanned(this.queueKey, item);
      store<u32>(ids + count * this.idBytes, u32(lcp ? lcp.idOf(item) : item));
      if (lcp) set64(this.values, count, item >> lcp.idBits);
    }
    return count;
  }

  /** Replaces the value of each visit that induces by the item to queue. */
  private addValues(lcp: LcpCarrier, count: usize): void {
    let inducing = this.work + INDUCING;
    store<u32>(this.inducingEnd, 0);
    for (let i: usize = 0, visit = this.work; i < count; i++, visit += VISIT_BYTES) {
      lcp.scan(get64(this.values, i));
      if (load<u32>(inducing) != visit) continue;
      set64(this.values, i, lcp.induce(load<u64>(visit), load<u32>(visit, VISIT_ID)));
      inducing += 4;
    }
  }

  /** There are too many streams for the processor to prefetch, but here their cache misses overlap. */
  private warmStreams(): void {
    let bytes: u32 = 0;
    for (let id: usize = 0; id < this.blockCount; id++) {
      const at = cursorAt<BackwardReader>(this.streams, id).at;
      bytes |= load<u8>(at - 64) | load<u8>(at - 128);
    }
    // Using what was loaded keeps the loads.
    this.sinceWarm = bytes & 1;
  }
}
