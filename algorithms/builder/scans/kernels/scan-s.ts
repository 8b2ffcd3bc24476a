import { BackwardReader, BackwardWriter, cursorAt, Writer } from '../../../../io/kernels/cursor';
import { get32 } from '../../../../io/kernels/memory';
import { LcpCarrier } from './lcp-carrier';
import { FORMAT_BYTES, RecordFormat } from './record-format';
import { BATCH, NO_MORE_BUCKETS, Scan, VISIT_BYTES, VISIT_ID } from './scan';
import { IS_L, RECORD_SHIFT } from './packed-suffix';

@unmanaged
class SScan extends Scan {
  /** A `RecordFormat` for each block, and the writer that takes packed suffixes. */
  formats: usize;
  out: Writer;
  lBuckets: BackwardReader;
  bwt: BackwardWriter | null;
  /** How much greater the symbols are than the BWT's. */
  raise: u32 = 0;
  /** What the batch's suffixes have of `IS_L`. */
  type: u32 = 0;

  /** The longest batch that `out` can take now. */
  @inline roomToPlace(): usize {
    this.out.reserve(8);
    return min(BATCH, (this.out.limit - this.out.at) >> 3);
  }

  /** Writes the batch's suffixes, and queues those that they induce. */
  @inline visit(count: usize): void {
    const first = this.out.at;
    const end = this.work + count * VISIT_BYTES;
    this.startFetching(count);
    for (let visit = this.work; (visit = this.fetch(visit, end)) < end;) this.refillNext();
    const bwt = this.bwt;
    const lcp = this.lcp;
    if (bwt) this.writeBwt(bwt, first, end);
    if (lcp) this.writeValues(lcp, count);
    this.queueInduced(count);
  }

  /** Reads records in the format of preinduce.ts. The symbol of one that has none is rubbish, and unused. */
  private fetch(visit: usize, end: usize): usize {
    let nextId = this.nextId;
    let inducing = this.inducingEnd;
    let out = this.out.at;
    do {
      const id = load<u32>(nextId) & this.idMask;
      const stream = cursorAt<BackwardReader>(this.readers, id);
      let at = stream.at;
      if (at == stream.limit) break;
      store<u64>(visit, id, VISIT_ID);
      const format = this.formats + id * FORMAT_BYTES;
      const record = load<u64>(at - 8) >> changetype<RecordFormat>(format).spareBits;
      store<u64>(out, (record << RECORD_SHIFT) | (id | this.type));
      out += 8;
      const induces = u32(record) & 1;
      stream.at = at -= get32(format, induces);
      store<u32>(inducing, visit);
      inducing += induces << 2;
      store<u64>(visit, this.lastSymbol - (load<u64>(at) & this.symbolMask));
      nextId += this.idStep;
    } while ((visit += VISIT_BYTES) < end);
    this.nextId = nextId;
    this.inducingEnd = inducing;
    this.out.at = out;
    return visit;
  }

  private writeBwt(bwt: BackwardWriter, suffix: usize, end: usize): void {
    for (let visit = this.work; visit < end; visit += VISIT_BYTES, suffix += 8) {
      bwt.write(this.lastSymbol - load<u64>(visit) - this.raise, this.symbolBytes);
      const isSuffix0 = load<u64>(suffix) == this.type;
      if (isSuffix0) this.primary = this.left - 1 - i64((visit - this.work) / VISIT_BYTES);
    }
  }

  /** A suffix's value with its right neighbour is that neighbour's entry. The last suffix has none, and a 0 follows the first. */
  private writeValues(lcp: LcpCarrier, count: usize): void {
    const skipped = usize(this.left > this.lastRank);
    store<u64>(this.values + (count << 3), 0);
    lcp.emit(this.values + (skipped << 3), count - skipped + usize(this.left == i64(count)));
  }
}

export function scanS(scan: SScan, visits: i32): void {
  scan.setMasks();
  const lcp = scan.lcp;
  for (const stop = scan.left - visits; scan.left > stop;) {
    if (scan.pending == 0) {
      scan.key = scan.lastSymbol;
      scan.pending = NO_MORE_BUCKETS;
      if (scan.lBuckets.more()) {
        scan.pending = scan.lBuckets.takeVarint();
        scan.key -= scan.lBuckets.take(scan.symbolBytes);
      }
    }
    const areS = scan.queueGoesFirst();
    const most = min(scan.roomToPlace(), usize(scan.left - stop));
    const count = areS ? scan.takeQueued(most) : scan.takeSorted(most);
    if (lcp) {
      if (areS) lcp.enterBucket(scan.lastSymbol - scan.queueKey, scan.queueKey == scan.key);
      else lcp.takeSortedL(scan.values, count);
    }
    scan.type = areS ? 0 : IS_L;
    scan.visit(count);
  }
}
