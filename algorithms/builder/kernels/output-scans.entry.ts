// See output-scans.ts. As in scan.ts, a batch goes through several short loops that make no calls.
// An item is for the queues: the symbol before a suffix, and above it the position of that symbol.
import { BackwardReader, cursorAt, Writer } from '../../../io/kernels/cursor';
import { get64 } from '../../../io/kernels/memory';
import { OutputQueues } from '../../../io/kernels/output-queues';
import { BlockFinder, guessBlock } from './block-finder';
import { BlockStreams } from './block-streams';
import { SeedPrint } from './seed-print';

const BATCH: usize = 256;
const ITEM_BYTES: usize = 8;

// The parts of `work`: the batch's items, the two lists that they are split into, and their blocks' ids.
const LIST_BYTES = (BATCH + 1) * ITEM_BYTES;
const LOW = LIST_BYTES;
const HIGH = 2 * LIST_BYTES;
const IDS = 3 * LIST_BYTES;

/** The layout is shared with output-scans.ts. */
@unmanaged
class OutputScan {
  /** Ones above a seed's record, whose offset is negative. */
  seedSign: u64;
  keptMask: u64;

  /** The item of suffix 0, while it is in the batch. */
  firstSuffix: usize;
  /** Where the two lists end. */
  low: usize;
  high: usize;
  work: usize;
  queues: OutputQueues;
  streams: BlockStreams;
  blocks: BlockFinder;
  /** The seeds' ids for the L scan, and the kept items for the S scan. */
  sorted: BackwardReader;
  idBytes: usize;
  idMask: u32;
  seedBytes: usize;
  keptBytes: usize;
  /** For the items that a scan does not queue: the L scan's stack, or the S scan's stage if it has one. */
  out: Writer | null;

  /** Makes items of the entries from `next` to `end`, and adds each to a list, by whether their symbol is below `bound`. */
  visit(next: usize, end: usize, step: usize, bound: u32): void {
    let past = this.locate(next, end, step);
    this.streams.noteVisits((past - this.work) / ITEM_BYTES);
    for (let item = this.work; (item = this.fetchSymbols(item, past)) < past;) {
      this.streams.refill(load<u32>(item, IDS));
    }
    // Suffix 0 induces nothing.
    const first = this.firstSuffix;
    if (first) memory.copy(first, first + ITEM_BYTES, (past -= ITEM_BYTES) - first);
    this.firstSuffix = 0;
    this.split(past, bound);
  }

  @inline private locate(next: usize, end: usize, step: usize): usize {
    let item = this.work;
    while (true) {
      const reached = this.locateByGuess(next, end, step, item);
      next += ((reached - item) / ITEM_BYTES) * step;
      if (next == end) return reached;
      const position = load<u64>(next) & this.queues.entryMask;
      store<u32>(reached, this.blocks.search(position), IDS);
      if (position == 0) this.firstSuffix = reached;
      item = reached + ITEM_BYTES;
      if ((next += step) == end) return item;
    }
  }

  private locateByGuess(next: usize, end: usize, step: usize, item: usize): usize {
    const mask = this.queues.entryMask;
    const granules = this.blocks.granules;
    const bits = this.blocks.granuleBits;
    const count = this.blocks.count;
    do {
      const position = load<u64>(next) & mask;
      store<u64>(item, (position - 1) << 8);
      const id = guessBlock(position, granules, bits);
      if (id >= count) break;
      store<u32>(item, id, IDS);
      item += ITEM_BYTES;
    } while ((next += step) != end);
    return item;
  }

  private fetchSymbols(item: usize, end: usize): usize {
    const readers = this.streams.readers;
    let coming = load<u32>(item, IDS);
    do {
      const stream = cursorAt<BackwardReader>(readers, coming);
      coming = load<u32>(item, IDS + ITEM_BYTES);
      let at = stream.at;
      if (at == stream.limit) break;
      stream.at = --at;
      store<u8>(item, load<u8>(at));
    } while ((item += ITEM_BYTES) < end);
    return item;
  }

  private split(end: usize, bound: u32): void {
    let low = this.low;
    let high = this.high;
    for (let next = this.work; next < end; next += ITEM_BYTES) {
      const item = load<u64>(next);
      const lowStep = (((u32(item) & 255) - bound) >> 28) & ITEM_BYTES;
      store<u64>(low, item);
      store<u64>(high, item);
      low += lowStep;
      high += lowStep ^ ITEM_BYTES;
    }
    this.low = low;
    this.high = high;
  }

  /** Makes items of the seeds whose ids lie from `next` down. Stops at a stream that needs a refill. */
  fetchSeeds(next: usize, item: usize, end: usize): usize {
    const readers = this.streams.readers;
    const ends = this.blocks.starts + 8;
    do {
      const id = load<u32>(next) & this.idMask;
      const stream = cursorAt<BackwardReader>(readers, id);
      const at = stream.at - this.seedBytes;
      if (at < stream.limit) break;
      stream.at = at;
      store<u64>(item, (load<u64>(at) | this.seedSign) + (get64(ends, id) << 8));
      next -= this.idBytes;
    } while ((item += ITEM_BYTES) < end);
    return item;
  }

  keep(next: usize, end: usize): void {
    const kept = changetype<Writer>(this.out);
    const bytes = this.keptBytes;
    while (next < end) {
      kept.reserve(bytes);
      let at = kept.at;
      for (const last = kept.limit - bytes; next < end && at <= last; next += ITEM_BYTES, at += bytes) {
        store<u64>(at, load<u64>(next));
      }
      kept.at = at;
    }
  }
}

export function induceFromSentinel(scan: OutputScan, lastBlock: u32): void {
  const last = cursorAt<BackwardReader>(scan.streams.readers, lastBlock).read(1);
  store<u64>(scan.work, ((scan.blocks.length - 1) << 8) | last);
  scan.queues.pushUp(scan.work, scan.work + ITEM_BYTES);
}

/** Visits the L suffixes at the front, which start with `symbol`. Returns how many items it has kept for the S scan. */
export function visitL(scan: OutputScan, symbol: u32): usize {
  const queues = scan.queues;
  const width = queues.width;
  let keptBytes: usize = 0;
  while (queues.hasFront()) {
    const first = queues.at;
    queues.at += min(queues.limit - first, BATCH * width);
    scan.low = scan.work + LOW;
    scan.high = scan.work + HIGH;
    scan.visit(first, queues.at, width, symbol);
    scan.keep(scan.work + LOW, scan.low);
    keptBytes += scan.low - scan.work - LOW;
    queues.pushUp(scan.work + HIGH, scan.high);
  }
  return keptBytes / ITEM_BYTES;
}

export function visitSeeds(scan: OutputScan, left: usize): void {
  const ids = scan.sorted;
  const idBytes = scan.idBytes;
  while (left > 0) {
    ids.next();
    const count = min(min(left, BATCH), (ids.at - ids.limit) / idBytes);
    const end = scan.work + count * ITEM_BYTES;
    scan.streams.noteVisits(count * scan.seedBytes);
    for (let item = scan.work; ;) {
      const reached = scan.fetchSeeds(ids.at - idBytes, item, end);
      ids.at -= ((reached - item) / ITEM_BYTES) * idBytes;
      if ((item = reached) == end) break;
      scan.streams.refill(load<u32>(ids.at - idBytes) & scan.idMask);
    }
    scan.queues.pushUp(scan.work, end);
    left -= count;
  }
}

/** Visits the S suffixes at the front, which start with `symbol`. */
export function visitS(scan: OutputScan, symbol: u32): void {
  const queues = scan.queues;
  const width = queues.width;
  const stars = scan.out;
  while (queues.hasFront()) {
    let most = BATCH;
    if (stars) {
      stars.reserve(ITEM_BYTES);
      most = min(most, (stars.limit - stars.at) / ITEM_BYTES);
    }
    const top = queues.at;
    queues.at -= min(top - queues.limit, most * width);
    scan.low = scan.work + LOW;
    scan.high = stars ? stars.at : scan.work + HIGH;
    scan.visit(top - width, queues.at - width, -width, symbol + 1);
    if (stars) stars.at = scan.high;
    queues.pushDown(scan.work + LOW, scan.low, ITEM_BYTES, u64.MAX_VALUE);
  }
}

/** Adds the items of S* suffixes. One at a block's start is the seed of the block before. */
export function printStars(print: SeedPrint, blocks: BlockFinder, next: usize, end: usize): void {
  let word = print.word;
  for (; next < end; next += ITEM_BYTES) {
    const position = (load<u64>(next) >> 8) + 1;
    let id = guessBlock(position, blocks.granules, blocks.granuleBits);
    if (id >= blocks.count) id = blocks.search(position);
    word = print.append(word, 2 * id - u32(position == get64(blocks.starts, id)));
  }
  print.word = word;
}

export function queueKept(scan: OutputScan, left: usize): void {
  const kept = scan.sorted;
  const bytes = scan.keptBytes;
  while (left > 0) {
    kept.next();
    const count = min(left, (kept.at - kept.limit) / bytes);
    const first = kept.at - bytes;
    kept.at -= count * bytes;
    scan.queues.pushDown(first, kept.at - bytes, -bytes, scan.keptMask);
    left -= count;
  }
}
