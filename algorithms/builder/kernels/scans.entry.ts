// See scans.ts.
import {
  BackwardReader,
  BackwardWriter,
  cursorAt,
  MAX_VARINT_BYTES,
  Reader,
  Writer,
} from '../../../io/kernels/cursor';
import { RadixHeap } from '../../../io/kernels/radix-heap';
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

  heap: RadixHeap;
  /** A backward reader for each block. */
  streams: usize;
  idBytes: usize;
  symbolBytes: usize;
  /** The sorted input: seeds for the L scan, L suffixes for the S scan. */
  ids: BackwardReader;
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
  scan.heap.push(cursorAt<BackwardReader>(scan.streams, lastBlock).read(scan.symbolBytes), lastBlock);
}

/** Visits about `batch` suffixes. It stops only where the heap allows a checkpoint. */
export function scanL(scan: LScan, batch: i32): void {
  const heap = scan.heap;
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
      do {
        const id = heap.pop();
        outIds.write(id, idBytes);
        const previous = cursorAt<BackwardReader>(streams, usize(id)).read(symbolBytes);
        if (previous >= symbol) heap.push(previous, id);
        left--;
      } while (heap.hasFront());
      inBucket += before - left;
    } else {
      const count = min<i64>(scan.pending, left - stop);
      if (count == 0) unreachable();
      for (let i = count; i > 0; i--) {
        const id = scan.ids.read(idBytes);
        heap.push(cursorAt<BackwardReader>(streams, usize(id)).read(symbolBytes), id);
      }
      scan.pending -= count;
      left -= count;
    }
  }
  scan.closeBucket(symbol, inBucket);
  scan.left = left;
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

  /** Writes the next suffix of a block, which has the rank `rank`, and queues the one that it induces. */
  @inline visit(id: u64, isS: bool, rank: i64): void {
    const stream = cursorAt<BackwardReader>(this.streams, usize(id));
    const block = this.blocks + (usize(id) << 4);
    const record = stream.read(load<u32>(block, 8));
    const position = load<u64>(block) + (record >> 1);
    this.out.write(position, this.width);
    const bwt = this.bwt;
    if (record & 1) {
      const previous = stream.take(this.symbolBytes);
      this.heap.push(this.lastSymbol - previous, id);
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
export function scanS(scan: SScan, batch: i32): void {
  const heap = scan.heap;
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
      do scan.visit(heap.pop(), true, --left);
      while (heap.hasFront());
    } else {
      const count = min<i64>(scan.pending, left - stop);
      if (count == 0) unreachable();
      for (let i = count; i > 0; i--) scan.visit(scan.ids.read(scan.idBytes), false, --left);
      scan.pending -= count;
    }
  }
  scan.left = left;
}
