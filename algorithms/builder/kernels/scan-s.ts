import { BackwardReader, BackwardWriter, cursorAt } from '../../../io/kernels/cursor';
import { LcpCarrier } from './lcp-carrier';
import { BATCH, NO_MORE_BUCKETS, Scan, VISIT_BYTES, VISIT_ID, VISIT_MARKS } from './scan';
import { SeedPrint } from './seed-print';

/** A visit's marks are the low bit of its record, which says that it induces, and this. */
const STARTS_BLOCK: u32 = 2;

@unmanaged
class SScan extends Scan {
  lBuckets: BackwardReader;
  /** For each block its first position and the width of its offsets, 8 bytes each. */
  blocks: usize;
  out: BackwardWriter;
  width: usize;
  bwt: BackwardWriter | null;
  print: SeedPrint | null;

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
    const idMask = this.idMask;
    const symbolShift = u64(64 - 8 * this.symbolBytes);
    const outShift = u64(64 - 8 * this.width);
    const everySymbol = u32(this.bwt != null);
    let nextId = this.nextId;
    let inducing = this.inducingEnd;
    let out = this.out.at;
    for (; visit < end; visit += VISIT_BYTES, nextId += this.idStep) {
      const id = load<u32>(nextId) & idMask;
      const stream = cursorAt<BackwardReader>(this.streams, id);
      let at = stream.at;
      if (at == stream.limit) break;
      store<u32>(visit, id, VISIT_ID);
      const block = this.blocks + (id << 4);
      const offsetBytes = load<u32>(block, 8);
      const record = load<u64>(at - 8) >> u64(-8 * offsetBytes);
      at -= offsetBytes;
      store<u64>(out - 8, (load<u64>(block) + (record >> 1)) << outShift);
      out -= this.width;
      const induces = u32(record) & 1;
      store<u32>(visit, induces | (u32(record == 0) << 1), VISIT_MARKS);
      store<u64>(visit, this.lastSymbol - (load<u64>(at - 8) >> symbolShift));
      stream.at = at - (this.symbolBytes & -(induces | everySymbol));
      store<u32>(inducing, visit);
      inducing += induces << 2;
    }
    this.nextId = nextId;
    this.inducingEnd = inducing;
    this.out.at = out;
    return visit;
  }

  private writeBwt(bwt: BackwardWriter, end: usize): void {
    for (let visit = this.work; visit < end; visit += VISIT_BYTES) {
      bwt.write(this.lastSymbol - load<u64>(visit), this.symbolBytes);
      const isSuffix0 = load<u64>(visit, VISIT_ID) == u64(STARTS_BLOCK) << 32;
      if (isSuffix0) this.primary = this.left - 1 - i64((visit - this.work) / VISIT_BYTES);
    }
  }

  /** An S suffix that induces nothing is S*, or suffix 0. At a block's start it is the seed of the block before. */
  private printSeeds(print: SeedPrint, end: usize): void {
    let word = print.word;
    for (let visit = this.work; visit < end; visit += VISIT_BYTES) {
      const marks = load<u32>(visit, VISIT_MARKS);
      const mark = i32(2 * load<u32>(visit, VISIT_ID) - (marks >> 1));
      word = print.fold(select<u64>(print.append(word, mark), word, ((marks << 31) | mark) >> 31 == 0));
    }
    print.word = word;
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
