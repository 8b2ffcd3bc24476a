// The batches of both scans under early placing (early-placing.ts). Symbols are bytes and carry no LCP
// values there, so a visit is one packed item for the heap: its key, and above that the block's id.
import { BackwardReader, cursorAt, Writer } from '../../../io/kernels/cursor';
import { INDUCES, RECORD_SHIFT } from './packed-suffix';
import { RecordFormat } from './record-format';
import { BATCH, INDUCING, Scan } from './scan';

const ITEM_BYTES: usize = 4;
/** Turns a symbol into its key in the S scan. */
const DESCENDING: u32 = 255;

@unmanaged
export class EarlyScan extends Scan {
  /** Visits a batch of seeds. Each induces an L suffix. */
  visitSeeds(): void {
    const count = this.takeSorted(BATCH, this.idBytes);
    const end = this.work + count * ITEM_BYTES;
    this.startFetching(count);
    for (let item = this.work; (item = this.fetchSymbols(item, end)) < end;) this.refillNext();
    this.queueItems(this.work, end, ITEM_BYTES);
    this.left -= count;
  }

  /**
   * Places a batch of L suffixes, which induce where the symbol before them is at least `least`.
   * Writes to `kept` the items that they induce in the S scan, and returns their number.
   */
  placeL(least: u32, kept: Writer): usize {
    const keptBytes = this.idBytes + 1;
    kept.reserve(keptBytes);
    const count = this.takeQueued(min(this.roomToPlace(), (kept.limit - kept.at) / keptBytes));
    if ((this.unplaced -= count) < 0) unreachable();
    const suffixes = this.out.at;
    const end = this.work + count * ITEM_BYTES;
    this.startFetching(count);
    for (let item = this.work; (item = this.fetchL(item, end)) < end;) this.refillNext();
    const keptCount = this.sortOut(suffixes, end, least, kept) / keptBytes;
    this.kept += keptCount;
    this.queueItems(this.work + INDUCING, this.inducingEnd, ITEM_BYTES);
    this.left -= count;
    return keptCount;
  }

  placeS(): void {
    const count = this.takeQueued(this.roomToPlace());
    const end = this.out.at + (count << 3);
    this.startFetching(count);
    while (this.fetchS(end) < end) this.refillNext();
    this.queueItems(this.work + INDUCING, this.inducingEnd, ITEM_BYTES);
    this.left -= count;
  }

  /** Queues a batch of what `placeL` has kept. */
  queueKept(): void {
    const count = this.takeSorted(BATCH, this.idBytes + 1);
    this.queueItems(this.nextId, this.nextId + count * this.idStep, this.idStep);
    this.left -= count;
  }

  private queueItems(next: usize, end: usize, step: usize): void {
    for (; next != end; next += step) {
      if (!this.ranked && (next = this.heap.pushPackedWhileRoom(next, end, step)) == end) break;
      this.push(load<u8>(next), (load<u32>(next) >> 8) & this.idMask);
    }
  }

  // A fetch stops at a stream that needs a refill, and returns how far it has written.

  private fetchSymbols(item: usize, end: usize): usize {
    let nextId = this.nextId;
    do {
      const id = load<u32>(nextId) & this.idMask;
      const stream = cursorAt<BackwardReader>(this.streams, id);
      let at = stream.at;
      if (at == stream.limit) break;
      stream.at = --at;
      store<u32>(item, (id << 8) | load<u8>(at));
      nextId += this.idStep;
    } while ((item += ITEM_BYTES) < end);
    this.nextId = nextId;
    return item;
  }

  private fetchL(item: usize, end: usize): usize {
    let nextId = this.nextId;
    let out = this.out.at;
    do {
      const id = load<u32>(nextId) & this.idMask;
      const stream = cursorAt<BackwardReader>(this.streams, id);
      const format = changetype<RecordFormat>(this.formats + (id << 4));
      const past = stream.at;
      const at = past - format.fullBytes;
      if (at < stream.limit) break;
      stream.at = at;
      store<u32>(item, (id << 8) | load<u8>(at));
      store<u64>(out, ((load<u64>(past - 8) >> format.spareBits) << RECORD_SHIFT) | id);
      out += 8;
      nextId += this.idStep;
    } while ((item += ITEM_BYTES) < end);
    this.nextId = nextId;
    this.out.at = out;
    return item;
  }

  private fetchS(end: usize): usize {
    let nextId = this.nextId;
    let inducing = this.inducingEnd;
    let out = this.out.at;
    do {
      const id = load<u32>(nextId) & this.idMask;
      const stream = cursorAt<BackwardReader>(this.streams, id);
      const past = stream.at;
      if (past == stream.limit) break;
      const format = changetype<RecordFormat>(this.formats + (id << 4));
      const at = past - format.fullBytes;
      const record = load<u64>(past - 8) >> format.spareBits;
      const induces = u32(record) & 1;
      store<u32>(inducing, ((id << 8) | load<u8>(at)) ^ DESCENDING);
      store<u64>(out, (record << RECORD_SHIFT) | id);
      // A record that induces nothing has no symbol.
      stream.at = at + (induces ^ 1);
      inducing += induces << 2;
      nextId += this.idStep;
    } while ((out += 8) < end);
    this.nextId = nextId;
    this.inducingEnd = inducing;
    this.out.at = out;
    return out;
  }

  /** Lists the items that induce now, writes those for the S scan to `kept`, and returns their bytes. */
  private sortOut(suffix: usize, end: usize, least: u32, kept: Writer): usize {
    const keptBytes = this.idBytes + 1;
    const first = kept.at;
    let at = first;
    let inducing = this.inducingEnd;
    for (let next = this.work; next < end; next += ITEM_BYTES, suffix += 8) {
      const item = load<u32>(next);
      const step = select<usize>(keptBytes, 0, load<u32>(suffix) & INDUCES);
      store<u32>(at, item ^ DESCENDING);
      store<u32>(inducing, item);
      at += step;
      inducing += usize((item & 255) >= least) << 2;
    }
    this.inducingEnd = inducing;
    kept.at = at;
    return at - first;
  }
}
