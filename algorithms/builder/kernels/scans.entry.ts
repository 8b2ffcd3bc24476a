// See scans.ts. `withLcp` is a constant wherever it is inlined, so the plain loops hold no LCP code.
import {
  BackwardReader,
  BackwardWriter,
  cursorAt,
  MAX_VARINT_BYTES,
  Reader,
  Writer,
} from '../../../io/kernels/cursor';
import { RadixHeap } from '../../../io/kernels/radix-heap';
import { LcpCarrier } from './lcp-carrier';
import { RankedHeap } from './ranked-heap';
import { SeedPrint } from './seed-print';

/** The layouts are shared with scans.ts. The 64-bit fields are what a checkpoint saves. */
@unmanaged
class Scan {
  /** Suffixes still to visit. */
  left: i64;
  /** The heap key of the sorted input's current bucket, and how many of its items are still to come. */
  key: u64;
  pending: u64;
  /** The rank of suffix 0, once the S scan has met it. */
  primary: i64;
  lastSymbol: u64;
  lastRank: i64;

  heap: RadixHeap;
  /** Stands in for `heap` if it is set. */
  ranked: RankedHeap;
  /** A backward reader for each block. */
  streams: usize;
  idBytes: usize;
  symbolBytes: usize;
  /** The sorted input: seeds for the L scan, L suffixes for the S scan. */
  ids: BackwardReader;
  lcp: LcpCarrier;

  /** Queues the suffix before the one just scanned. */
  @inline push<Heap>(heap: Heap, key: u64, symbol: u64, id: u64, withLcp: bool): void {
    heap.push(key, withLcp ? this.lcp.induce(symbol, id) : id);
  }
}

@unmanaged
class LScan extends Scan {
  seedBuckets: Reader;
  outIds: Writer;
  outBuckets: Writer;

  @inline closeBucket(symbol: u64, count: u64): void {
    if (count == 0) return;
    this.outBuckets.reserve(this.symbolBytes + MAX_VARINT_BYTES);
    this.outBuckets.put(symbol, this.symbolBytes);
    this.outBuckets.putBackwardVarint(count);
  }
}

export function induceFromSentinel(scan: LScan, lastBlock: u32): void {
  const last = cursorAt<BackwardReader>(scan.streams, lastBlock).read(scan.symbolBytes);
  const withLcp = changetype<usize>(scan.lcp) != 0;
  if (changetype<usize>(scan.ranked)) scan.push(scan.ranked, last, last, lastBlock, withLcp);
  else scan.push(scan.heap, last, last, lastBlock, withLcp);
}

/** Visits about `batch` suffixes. It stops only where the heap allows a checkpoint. */
function visitL<Values, Heap>(scan: LScan, heap: Heap, batch: i32): void {
  const withLcp = isReference<Values>();
  const lcp = scan.lcp;
  const streams = scan.streams;
  const idBytes = scan.idBytes;
  const symbolBytes = scan.symbolBytes;
  const outIds = scan.outIds;
  let left = scan.left;
  let symbol: u64 = 0;
  let inBucket: u64 = 0;
  for (const stop = max(0, left - batch); left > stop;) {
    if (scan.pending == 0) {
      const more = scan.seedBuckets.more();
      scan.key = more ? scan.seedBuckets.take(symbolBytes) : scan.lastSymbol;
      if (more) scan.pending = scan.seedBuckets.takeVarint();
    }
    if (heap.minAtMost(scan.key)) {
      if (heap.bound != symbol) {
        scan.closeBucket(symbol, inBucket);
        symbol = heap.bound;
        inBucket = 0;
      }
      const before = left;
      if (withLcp) lcp.enterBucket(symbol, symbol == scan.key);
      do {
        const item = heap.pop();
        const id = withLcp ? lcp.idOf(item) : item;
        if (withLcp) lcp.scanQueuedL(item);
        outIds.write(id, idBytes);
        const previous = cursorAt<BackwardReader>(streams, usize(id)).read(symbolBytes);
        if (previous >= symbol) scan.push(heap, previous, previous, id, withLcp);
        left--;
      } while (heap.hasFront());
      inBucket += before - left;
    } else {
      const count = min<i64>(scan.pending, left - stop);
      if (count == 0) unreachable();
      for (let i = count; i > 0; i--) {
        const id = scan.ids.read(idBytes);
        const previous = cursorAt<BackwardReader>(streams, usize(id)).read(symbolBytes);
        if (withLcp) lcp.scanSeed();
        scan.push(heap, previous, previous, id, withLcp);
      }
      scan.pending -= count;
      left -= count;
    }
  }
  scan.closeBucket(symbol, inBucket);
  scan.left = left;
}

export function scanL(scan: LScan, batch: i32): void {
  if (changetype<usize>(scan.ranked)) {
    if (changetype<usize>(scan.lcp)) visitL<LcpCarrier, RankedHeap>(scan, scan.ranked, batch);
    else visitL<bool, RankedHeap>(scan, scan.ranked, batch);
  } else if (changetype<usize>(scan.lcp)) visitL<LcpCarrier, RadixHeap>(scan, scan.heap, batch);
  else visitL<bool, RadixHeap>(scan, scan.heap, batch);
}

@unmanaged
class SScan extends Scan {
  lBuckets: BackwardReader;
  /** For each block its first position and the width of its offsets, 8 bytes each. */
  blocks: usize;
  out: BackwardWriter;
  width: usize;
  bwt: BackwardWriter | null;
  print: SeedPrint | null;

  /** A suffix's value with its right neighbour is that neighbour's entry. The last suffix has none. */
  @inline scanValue(value: u64, rank: i64): void {
    if (rank != this.lastRank) this.lcp.emit(value, this.width);
    this.lcp.scan(value);
  }

  /** Writes the next suffix of a block, which has the rank `rank`, and queues the one that it induces. */
  @inline visit<Heap>(heap: Heap, id: u64, isS: bool, rank: i64, withLcp: bool): void {
    const stream = cursorAt<BackwardReader>(this.streams, usize(id));
    const block = this.blocks + (usize(id) << 4);
    const record = stream.read(load<u32>(block, 8));
    const position = load<u64>(block) + (record >> 1);
    this.out.write(position, this.width);
    const bwt = this.bwt;
    if (record & 1) {
      const previous = stream.take(this.symbolBytes);
      this.push(heap, this.lastSymbol - previous, previous, id, withLcp);
      if (bwt) bwt.write(previous, this.symbolBytes);
      return;
    }
    if (bwt) bwt.write(stream.take(this.symbolBytes), this.symbolBytes);
    const print = this.print;
    if (position == 0) this.primary = rank;
    else if (isS && print) print.add(u32(id) - u32(record == 0), record == 0);
  }
}

/** Visits about `batch` suffixes. It stops only where the heap allows a checkpoint. */
function visitS<Values, Heap>(scan: SScan, heap: Heap, batch: i32): void {
  const withLcp = isReference<Values>();
  const lcp = scan.lcp;
  let left = scan.left;
  for (const stop = max(0, left - batch); left > stop;) {
    if (scan.pending == 0) {
      scan.key = scan.lastSymbol;
      if (scan.lBuckets.more()) {
        scan.pending = scan.lBuckets.takeVarint();
        scan.key -= scan.lBuckets.take(scan.symbolBytes);
      }
    }
    if (heap.minAtMost(scan.key)) {
      if (withLcp) lcp.enterBucket(scan.lastSymbol - heap.bound, heap.bound == scan.key);
      do {
        const item = heap.pop();
        left--;
        if (withLcp) scan.scanValue(item >> lcp.idBits, left);
        scan.visit(heap, withLcp ? lcp.idOf(item) : item, true, left, withLcp);
      } while (heap.hasFront());
    } else {
      const count = min<i64>(scan.pending, left - stop);
      if (count == 0) unreachable();
      for (let i = count; i > 0; i--) {
        left--;
        if (withLcp) scan.scanValue(lcp.takeSortedL(), left);
        scan.visit(heap, scan.ids.read(scan.idBytes), false, left, withLcp);
      }
      scan.pending -= count;
    }
  }
  if (withLcp && left == 0) lcp.emit(0, scan.width);
  scan.left = left;
}

export function scanS(scan: SScan, batch: i32): void {
  if (changetype<usize>(scan.ranked)) {
    if (changetype<usize>(scan.lcp)) visitS<LcpCarrier, RankedHeap>(scan, scan.ranked, batch);
    else visitS<bool, RankedHeap>(scan, scan.ranked, batch);
  } else if (changetype<usize>(scan.lcp)) visitS<LcpCarrier, RadixHeap>(scan, scan.heap, batch);
  else visitS<bool, RadixHeap>(scan, scan.heap, batch);
}
