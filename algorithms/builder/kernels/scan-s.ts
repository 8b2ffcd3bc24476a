import { BackwardReader, BackwardWriter, cursorAt } from '../../../io/kernels/cursor';
import { LcpCarrier } from './lcp-carrier';
import { BATCH, NO_MORE_BUCKETS, Scan, VISIT_BYTES, VISIT_ID, VISIT_RECORD } from './scan';
import { SeedPrint } from './seed-print';

/** The layout is shared with scans.ts. */
@unmanaged
class BlockFormat {
  start: u64;
  offsetBytes: u32;
  /** The bits of a word that a record's offset and flag leave. */
  spareBits: u32;
}

@unmanaged
class SScan extends Scan {
  lBuckets: BackwardReader;
  /** A `BlockFormat` for each block. */
  blocks: usize;
  out: BackwardWriter;
  width: usize;
  bwt: BackwardWriter | null;
  print: SeedPrint | null;
  /** The width of the symbol in a record that induces nothing. */
  plainSymbolBytes: usize;

  /** Writes the batch's suffixes, and queues those that they induce. */
  @inline visit(count: usize, areS: bool): void {
    const end = this.work + count * VISIT_BYTES;
    this.startFetching(count);
    for (let visit = this.work; (visit = this.fetch(visit, end)) < end;) this.refillNext();
    const bwt = this.bwt;
    const print = this.print;
    const lcp = this.lcp;
    if (bwt) this.writeBwt(bwt, end);
    if (print && areS) this.printSeeds(print, end);
    if (lcp) this.writeValues(lcp, count);
    this.queueInduced(count);
  }

  /** Reads records in the format of preinduce.ts. The symbol of one that has none is rubbish, and unused. */
  private fetch(visit: usize, end: usize): usize {
    let nextId = this.nextId;
    let inducing = this.inducingEnd;
    let out = this.out.at - 8;
    do {
      const id = load<u32>(nextId) & this.idMask;
      const stream = cursorAt<BackwardReader>(this.streams, id);
      let at = stream.at;
      if (at == stream.limit) break;
      store<u64>(visit, id, VISIT_ID);
      const block = changetype<BlockFormat>(this.blocks + (id << 4));
      const record = load<u64>(at - 8) >> block.spareBits;
      at -= block.offsetBytes;
      store<u64>(visit, record, VISIT_RECORD);
      store<u64>(out, (block.start + (record >> 1)) * this.entryFactor);
      out -= this.width;
      const induces = u32(record) & 1;
      const symbolAt = at - this.symbolBytes;
      stream.at = select<usize>(symbolAt, at - this.plainSymbolBytes, induces);
      store<u32>(inducing, visit);
      inducing += induces << 2;
      store<u64>(visit, this.lastSymbol - (load<u64>(symbolAt) & this.symbolMask));
      nextId += this.idStep;
    } while ((visit += VISIT_BYTES) < end);
    this.nextId = nextId;
    this.inducingEnd = inducing;
    this.out.at = out + 8;
    return visit;
  }

  private writeBwt(bwt: BackwardWriter, end: usize): void {
    for (let visit = this.work; visit < end; visit += VISIT_BYTES) {
      bwt.write(this.lastSymbol - load<u64>(visit), this.symbolBytes);
      const isSuffix0 = (load<u64>(visit, VISIT_ID) | load<u64>(visit, VISIT_RECORD)) == 0;
      if (isSuffix0) this.primary = this.left - 1 - i64((visit - this.work) / VISIT_BYTES);
    }
  }

  /** An S suffix that induces nothing is S*, or suffix 0. At a block's start it is the seed of the block before. */
  private printSeeds(print: SeedPrint, end: usize): void {
    const marks = this.spare;
    let next = marks;
    let visit = this.work;
    do {
      const record = load<u64>(visit, VISIT_RECORD);
      const mark = 2 * load<u32>(visit, VISIT_ID) - u32(record == 0);
      store<u32>(next, mark);
      next += (~(u32(record) | (mark >> 31)) & 1) << 2;
    } while ((visit += VISIT_BYTES) < end);
    print.add(marks, next, 4);
  }

  /** A suffix's value with its right neighbour is that neighbour's entry. The last suffix has none, and a 0 follows the first. */
  private writeValues(lcp: LcpCarrier, count: usize): void {
    const skipped = usize(this.left > this.lastRank);
    store<u64>(this.values + (count << 3), 0);
    lcp.emit(this.values + (skipped << 3), count - skipped + usize(this.left == i64(count)), this.width);
  }
}

/** Visits about `visits` suffixes. It stops only where the heap allows a checkpoint. */
export function scanS(scan: SScan, visits: i32): void {
  scan.setMasks();
  scan.entryFactor = u64(1) << u64(64 - 8 * scan.width);
  const lcp = scan.lcp;
  for (const stop = max(0, scan.left - visits); scan.left > stop || scan.heap.hasFront();) {
    if (scan.pending == 0) {
      scan.key = scan.lastSymbol;
      scan.pending = NO_MORE_BUCKETS;
      if (scan.lBuckets.more()) {
        scan.pending = scan.lBuckets.takeVarint();
        scan.key -= scan.lBuckets.take(scan.symbolBytes);
      }
    }
    const most = min(BATCH, scan.out.room(scan.width));
    const areS = scan.queueGoesFirst();
    const count = areS ? scan.takeQueued(most) : scan.takeSorted(most);
    if (lcp) {
      if (areS) lcp.enterBucket(scan.lastSymbol - scan.queueKey, scan.queueKey == scan.key);
      else lcp.takeSortedL(scan.values, count);
    }
    scan.visit(count, areS);
  }
}
