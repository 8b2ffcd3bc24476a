// The loops of scan.ts. Of a fingerprint's high word, one half picks the round and the other the partition.
import { get64 } from '../../../io/kernels/memory';
import { Partitions, scaled } from './entries';
import { fillTable, TABLE_BYTES } from './rabin';

export { FINGERPRINT_BYTES } from './entries';
export { isIrreducible, TABLE_BYTES } from './rabin';

@unmanaged
class Scan {
  /** The fingerprint of all but the last symbol of the next window. */
  low: u64 = 0;
  high: u64 = 0;
  /** Of the last `group` fingerprints: the least low word, and where it stands. */
  least: u64 = 0;
  leastAt: u64 = 0;
  /** The next position at which a group is whole. */
  wholeAt: u64 = 0;
  writtenAt: u64 = 0;
  /** One table for the byte that comes in, and one for each byte of the symbol that goes out. */
  tables: usize;
  /** The fingerprints of a batch. The last `group` of the batch before lie in front. */
  batch: usize;
  symbolBytes: usize;
  group: usize;
  round: u32;
  rounds: u32;
  output: Partitions;

  @inline write(position: u64, fingerprint: usize): void {
    const high = load<u64>(fingerprint, 8);
    this.output.write(scaled(high, this.output.count), position, load<u64>(fingerprint), high);
  }
}

export function fillTables(scan: Scan, low: u64, high: u64, windowBytes: f64): void {
  fillTable(scan.tables, low, high, 0);
  for (let byte: usize = 1; byte <= scan.symbolBytes; byte++) {
    fillTable(scan.tables + byte * TABLE_BYTES, low, high, <u64>windowBytes - byte);
  }
}

export function restart(scan: Scan, position: f64): void {
  scan.low = scan.high = 0;
  scan.least = scan.writtenAt = u64.MAX_VALUE;
  scan.wholeAt = <u64>position + scan.group - 1;
}

export function absorb(scan: Scan, at: usize, bytes: usize): void {
  const tables = scan.tables;
  let low = scan.low;
  let high = scan.high;
  for (const end = at + bytes; at < end; at++) {
    const row = tables + ((usize(high >> 56) ^ load<u8>(at)) << 4);
    high = ((high << 8) | (low >> 56)) ^ load<u64>(row, 8);
    low = (low << 8) ^ load<u64>(row);
  }
  scan.low = low;
  scan.high = high;
}

class Sliding {
  /** Inlined with a constant width, which unrolls its inner loops. */
  @inline static over(scan: Scan, first: usize, last: usize, count: usize, symbolBytes: usize): void {
    const tables = scan.tables;
    let low = scan.low;
    let high = scan.high;
    for (let to = scan.batch, end = to + (count << 4); to < end; to += 16) {
      let byte: usize = 0;
      do {
        const row = tables + ((usize(high >> 56) ^ load<u8>(last++)) << 4);
        high = ((high << 8) | (low >> 56)) ^ load<u64>(row, 8);
        low = (low << 8) ^ load<u64>(row);
      } while (++byte < symbolBytes);
      store<u64>(to, low);
      store<u64>(to, high, 8);
      byte = 0;
      do {
        const row = tables + ++byte * TABLE_BYTES + (usize(load<u8>(first++)) << 4);
        low ^= load<u64>(row);
        high ^= load<u64>(row, 8);
      } while (byte < symbolBytes);
    }
    scan.low = low;
    scan.high = high;
  }
}

/** Fills the batch with `count` windows, whose first symbols lie at `first` and whose last at `last`. */
export function slide(scan: Scan, first: usize, last: usize, count: usize): void {
  if (scan.symbolBytes == 1) Sliding.over(scan, first, last, count, 1);
  else Sliding.over(scan, first, last, count, scan.symbolBytes);
}

/** Writes the batch's windows that belong to this round. A branch for each would be mispredicted. */
export function writeRound(scan: Scan, start: f64, count: usize): void {
  const round = scan.round;
  const rounds = scan.rounds;
  const batch = scan.batch;
  const position = <u64>start;
  for (let base: usize = 0; base < count; base += 64) {
    let chosen: u64 = 0;
    for (let i = min(count, base + 64); i > base; i--) {
      chosen = (chosen << 1) | u64(scaled(load<u32>(batch + (i << 4) - 4), rounds) == round);
    }
    for (; chosen != 0; chosen &= chosen - 1) {
      const i = base + usize(ctz(chosen));
      scan.write(position + i, batch + (i << 4));
    }
  }
}

/** Winnowing: writes the least of every `group` fingerprints in a row, the last one if they tie. */
export function writeMinimizers(scan: Scan, start: f64, count: usize): void {
  const batch = scan.batch;
  const group = scan.group;
  const wholeAt = scan.wholeAt;
  let least = scan.least;
  let leastAt = scan.leastAt;
  let writtenAt = scan.writtenAt;
  let position = <u64>start;
  for (let at = batch, end = at + (count << 4); at < end; at += 16, position++) {
    const value = load<u64>(at);
    if (value <= least) {
      least = value;
      leastAt = position;
    } else if (leastAt + group <= position) {
      let age: usize = 0;
      least = value;
      for (let back: usize = 1; back < group; back++) {
        const other = get64(at - (back << 4), 0);
        age = select(back, age, other < least);
        least = select(other, least, other < least);
      }
      leastAt = position - age;
    }
    if (leastAt != writtenAt && position >= wholeAt) {
      scan.write(leastAt, at - (usize(position - leastAt) << 4));
      writtenAt = leastAt;
    }
  }
  scan.least = least;
  scan.leastAt = leastAt;
  scan.writtenAt = writtenAt;
  memory.copy(batch - (group << 4), batch + ((count - group) << 4), group << 4);
}
