// What the two global scans share. They work in short batches of up to BATCH suffixes from one bucket:
// take the ids, fetch each one's record from its block's stream, then queue what they induce. One
// loop for all of that would need three times the instructions: V8 has too few registers for it,
// and spills them around each call that might refill a buffer. The loops here make no calls.
// V8 also moves arithmetic into any loop that can end early, so masks and factors wait in fields.
import { takeVarints } from '../../../../io/kernels/batches';
import { BackwardReader } from '../../../../io/kernels/cursor';
import { get64, maskOf } from '../../../../io/kernels/memory';
import { RadixHeap } from '../../../../io/kernels/radix-heap';
import { BlockStreams } from './block-streams';
import { FarQueue } from './far-queue';
import { LcpCarrier, NOTHING } from './lcp-carrier';
import { Ledger } from './ledger';
import { RankedHeap } from './ranked-heap';

export const BATCH: usize = 512;

/** As `pending`, it keeps a scan from asking the host for more buckets again and again. */
export const NO_MORE_BUCKETS: u64 = u64(1) << 62;

/** A visit is an item for the heap: the key of the symbol before the suffix, and the block's id or an LCP item. */
export const VISIT_BYTES: usize = 16;
export const VISIT_ID: usize = 8;

// The parts of `work`.
const VALUES = BATCH * VISIT_BYTES;
const INDUCING = VALUES + BATCH * 8 + 8;
const IDS = INDUCING + BATCH * 4 + 8;
export const WORK_BYTES: usize = IDS + BATCH * 4 + 8;

/** The first four fields are what a checkpoint saves. */
@unmanaged
export class Scan {
  /** Suffixes still to visit. */
  left: i64;
  /** The heap key of the sorted input's current bucket, and how many of its items are still to come. */
  key: u64 = 0;
  pending: u64 = 0;
  /** The rank of suffix 0, once the S scan has met it. */
  primary: i64 = 0;
  lastSymbol: u64;
  lastRank: i64;

  symbolMask: u64 = 0;
  idMask: u32 = 0;
  /** Those of `streams`. */
  readers: usize = 0;

  /** The batch's next id, the step to the one after it, and the end of the list of visits that induce. */
  nextId: usize = 0;
  idStep: usize = 0;
  inducingEnd: usize = 0;

  work: usize;
  heap: RadixHeap;
  /** Stands in for `heap` if it is set. */
  ranked: RankedHeap | null;
  /** If it is set, `heap` is only its near part. */
  far: FarQueue | null;
  streams: BlockStreams;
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

  @inline setMasks(): void {
    this.symbolMask = maskOf(this.symbolBytes);
    this.idMask = u32(maskOf(this.idBytes));
    this.readers = this.streams.readers;
  }

  /** Whether the queue has a suffix that comes before the sorted input's next. */
  @inline queueGoesFirst(): bool {
    const far = this.far;
    if (far) return far.minAtMost(this.key);
    const ranked = this.ranked;
    return ranked ? ranked.minAtMost(this.key) : this.heap.minAtMost(this.key);
  }

  @inline get queueKey(): u64 {
    const far = this.far;
    if (far) return far.bound;
    const ranked = this.ranked;
    return ranked ? ranked.bound : this.heap.bound;
  }

  /** Starts a batch of at most `most` suffixes from the queue, and returns its size. */
  @inline takeQueued(most: usize): usize {
    this.idStep = this.idBytes;
    const lcp = this.lcp;
    if (lcp) return this.takeQueuedWithValues(lcp, most);
    const far = this.far;
    const front = far ? far.front : this.heap.front;
    const count = min(most, (front.limit - front.at) / this.idBytes);
    this.nextId = front.at;
    front.at += count * this.idBytes;
    const ledger = this.ledger;
    for (let at = this.nextId; ledger && at < front.at; at += this.idBytes) {
      ledger.scanned(this.queueKey, load<u32>(at) & this.idMask);
    }
    return count;
  }

  /** Starts a batch of at most `most` suffixes from the sorted input, and returns its size. */
  @inline takeSorted(most: usize): usize {
    const ids = this.ids;
    const idBytes = this.idBytes;
    ids.next();
    const count = min(usize(min<u64>(most, this.pending)), (ids.at - ids.limit) / idBytes);
    this.nextId = ids.at - idBytes;
    this.idStep = -idBytes;
    ids.at -= count * idBytes;
    this.pending -= count;
    return count;
  }

  @inline startFetching(count: usize): void {
    this.inducingEnd = this.work + INDUCING;
    this.streams.noteVisits(count);
  }

  @inline refillNext(): void {
    this.streams.refill(load<u32>(this.nextId) & this.idMask);
  }

  /** Ends a batch of `count` visits. */
  @inline queueInduced(count: usize): void {
    const lcp = this.lcp;
    const far = this.far;
    const end = far ? far.divert(this.work + INDUCING, this.inducingEnd) : this.inducingEnd;
    const isPlain = !this.ranked && !this.ledger;
    store<u32>(end, 0);
    if (lcp) this.addValues(lcp, count);
    for (let at = this.work + INDUCING; at < end; at += 4) {
      if (isPlain && (at = this.heap.pushWhileRoom(at, end)) == end) break;
      const visit = load<u32>(at);
      this.push(load<u64>(visit), load<u64>(visit, VISIT_ID));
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

  private takeQueuedWithValues(lcp: LcpCarrier, most: usize): usize {
    const count = takeVarints(this.heap.front, this.values, most);
    const ledger = this.ledger;
    for (let i: usize = 0; ledger && i < count; i++) ledger.scanned(this.queueKey, get64(this.values, i));
    lcp.split(this.values, count, (this.nextId = this.work + IDS), this.idBytes);
    return count;
  }

  /** Gives each visit that induces the item to queue. */
  private addValues(lcp: LcpCarrier, count: usize): void {
    const end = this.inducingEnd;
    // First each one's minimum since the one before, which overwrites values that have been read.
    let least = lcp.sinceLast;
    let value = this.values;
    let inducing = this.work + INDUCING;
    let minimum = value;
    for (
      let visit = this.work, last = visit + count * VISIT_BYTES;
      visit < last;
      visit += VISIT_BYTES, value += 8
    ) {
      least = min(least, load<u64>(value) + 1);
      store<u64>(minimum, least);
      const induces = usize(load<u32>(inducing) == visit);
      inducing += induces << 2;
      minimum += induces << 3;
      least |= NOTHING * u64(induces);
    }
    lcp.sinceLast = least;

    for (let at = this.work + INDUCING, next = this.values; at < end; at += 4, next += 8) {
      const visit = load<u32>(at);
      store<u64>(visit, lcp.induce(load<u64>(visit), load<u32>(visit, VISIT_ID), load<u64>(next)), VISIT_ID);
    }
  }
}
