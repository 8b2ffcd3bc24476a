// See ../output-scans.ts. A share of a batch goes through several short loops that make no calls: see scan.ts.
// An item is a 64-bit word: the symbol before a suffix, and above it the position of that symbol.
import { BackwardWriter, Cursor, cursorAt, Writer } from '../../../../io/kernels/cursor';
import { service } from '../../../../io/kernels/host';
import { bump32, get32, get64, maskOf, set32 } from '../../../../io/kernels/memory';
import { firstSlots, WINDOW } from '../../../kernels/induce';
import { BlockFinder, guessBlock } from '../../blocks/kernels/block-finder';
import { SeedFingerprint } from '../../kernels/seed-fingerprint';
import { BlockStreams, warmBytes } from './block-streams';

/** So many visits stay in the first cache between their loops. */
export const SHORT_BATCH: usize = 256;
const SYMBOLS: usize = 256;

@unmanaged
class OutputScan {
  /** Of the next entry, and of suffix 0. */
  rank: f64 = 0;
  primary: f64;
  streams: BlockStreams;
  blocks: BlockFinder;
  /** A cursor for each symbol: `at` is where its next entry goes. */
  queues: usize;
  /** An entry's size, negative in the S scan. */
  step: isize;
  idBytes: usize;
  seedBytes: usize;
  fingerprint: SeedFingerprint | null;
  /** The symbols before the suffixes: the L scan keeps them for the S scan, and that writes the BWT. */
  lSymbols: Writer | null;
  bwt: BackwardWriter | null;
  /** How much greater the symbols are than the BWT's. */
  raise: u32 = 0;

  /** Of the present part of a bucket: whether it holds seeds, or S suffixes. The symbols in [low, low + span) induce. */
  hasSeeds: bool = 0;
  hasS: bool = 0;
  low: u32 = 0;
  span: u32 = 0;
  /** For the S scan's L suffixes: the address that their symbols lie below. Else 0. */
  known: usize = 0;

  /** From one entry, or one seed's id, to the next. */
  @inline get frontStep(): isize {
    return this.hasSeeds ? -isize(this.idBytes) : this.step;
  }
}

/** One thread's part of a batch. */
@unmanaged
class Share {
  /** Of the entries that it has taken. */
  checksum: u64 = 0;
  scan: OutputScan;
  /** Cursors on the blocks' slices and on the queues: the scan's, or for a part of a long batch its own. */
  readers: usize;
  queues: usize;
  /** For each visit: 8 bytes, 4, 4 and 1. */
  items: usize;
  ids: usize;
  marks: usize;
  symbols: usize;
  /** For each symbol, how many items induce it. */
  counts: usize;

  /** Its first entry or seed, and how many it has. */
  first: usize = 0;
  count: usize = 0;
  markCount: usize = 0;
  inducingEnd: usize = 0;
  /** The index of suffix 0 plus one, or 0. */
  suffix0: usize = 0;

  /** Takes `count` entries or seeds, which follow `skipped` others of the batch, and finds their blocks or symbols. */
  locate(next: usize, count: usize, skipped: usize): void {
    const scan = this.scan;
    const step = scan.frontStep;
    const mask = maskOf(abs(step));
    this.first = next;
    this.count = count;
    this.suffix0 = 0;
    if (scan.known) return reverse(this.symbols + count, scan.known - skipped - count, count, 0);
    if (scan.hasSeeds) {
      for (let at = this.ids, end = at + (count << 2); at < end; at += 4, next += step)
        store<u32>(at, load<u32>(next) & u32(mask));
      return;
    }
    for (let i: usize = 0; i < count && (i = this.locateByGuess(next + i * step, i, mask)) < count; i++) {
      const position = load<u64>(next + i * step) & mask;
      set32(this.ids, i, scan.blocks.search(position));
      if (position == 0) this.suffix0 = i + 1;
    }
  }

  private locateByGuess(next: usize, i: usize, mask: u64): usize {
    const granules = this.scan.blocks.granules;
    const bits = this.scan.blocks.granuleBits;
    const blocks = this.scan.blocks.count;
    const step = this.scan.step;
    const end = this.ids + (this.count << 2);
    let at = this.ids + (i << 2);
    do {
      const id = guessBlock(load<u64>(next) & mask, granules, bits);
      if (id >= blocks) break;
      store<u32>(at, id);
      next += step;
    } while ((at += 4) < end);
    return (at - this.ids) >> 2;
  }

  /** Fetches each visit's record, and leaves the items that induce in [items, inducingEnd). */
  fetch(): void {
    const scan = this.scan;
    for (let i: usize = 0; !scan.known; scan.streams.refill(get32(this.ids, i))) {
      if ((i = scan.hasSeeds ? this.fetchSeeds(i) : this.fetchSymbols(i)) == this.count) break;
    }
    this.markCount = scan.hasS && scan.fingerprint ? this.markStars() : 0;
    this.inducingEnd = scan.hasSeeds ? this.items + (this.count << 3) : this.listInducing();
  }

  private fetchSymbols(i: usize): usize {
    const readers = this.readers;
    const step: isize = this.scan.step > 0 ? 1 : -1;
    const bias = step >> 1;
    const end = this.symbols + this.count;
    let to = this.symbols + i;
    let next = this.ids + (i << 2);
    let coming = load<u32>(next);
    do {
      const stream = cursorAt<Cursor>(readers, coming);
      coming = load<u32>((next += 4));
      const at = stream.at;
      if (at == stream.limit) break;
      stream.at = at + step;
      store<u8>(to, load<u8>(at + bias));
    } while (++to < end);
    return to - this.symbols;
  }

  private fetchSeeds(i: usize): usize {
    const ends = this.scan.blocks.starts + 8;
    const bytes = this.scan.seedBytes;
    const mask = maskOf(bytes);
    do {
      const id = get32(this.ids, i);
      const stream = cursorAt<Cursor>(this.readers, id);
      const at = stream.at;
      if (at + bytes > stream.limit) break;
      stream.at = at + bytes;
      const record = load<u64>(at) & mask;
      store<u64>(this.items + (i << 3), ((get64(ends, id) - 1 - (record >> 8)) << 8) | (record & 255));
    } while (++i < this.count);
    return i;
  }

  /** A bit for each of the visits from `i` on, up to WINDOW of them: whether its symbol lies in [low, low + span). */
  @inline private among(i: usize, low: u32, span: u32): u64 {
    let bits: u64 = 0;
    for (let done: usize = 0; span > 0 && done < WINDOW; done += 16) {
      const symbols = i8x16.sub(v128.load(this.symbols + i + done), i8x16.splat(i8(low)));
      bits |= u64(i8x16.bitmask(i8x16.le_u(symbols, i8x16.splat(i8(span - 1))))) << done;
    }
    return bits & firstSlots(min(WINDOW, this.count - i));
  }

  /** The S suffixes after a greater symbol are S*. One at a block's start is the seed of the block before. */
  private markStars(): usize {
    const starts = this.scan.blocks.starts;
    const step = this.scan.step;
    const mask = maskOf(abs(step));
    const bound = this.scan.low + this.scan.span;
    let to = this.marks;
    for (let i: usize = 0; i < this.count; i += WINDOW) {
      const entries = this.first + i * step;
      const ids = this.ids + (i << 2);
      for (let bits = this.among(i, bound, SYMBOLS - bound); bits != 0; bits &= bits - 1, to += 4) {
        const id = get32(ids, usize(ctz(bits)));
        store<u32>(
          to,
          2 * id - u32((load<u64>(entries + usize(ctz(bits)) * step) & mask) == get64(starts, id)),
        );
      }
    }
    return (to - this.marks) >> 2;
  }

  private listInducing(): usize {
    const step = this.scan.step;
    const mask = maskOf(abs(step));
    let to = this.items;
    for (let i: usize = 0; i < this.count; i += WINDOW) {
      const entries = this.first + i * step;
      const symbols = this.symbols + i;
      for (let bits = this.among(i, this.scan.low, this.scan.span); bits != 0; bits &= bits - 1) {
        const position = load<u64>(entries + usize(ctz(bits)) * step) & mask;
        if (position == 0) continue;
        store<u64>(to, ((position - 1) << 8) | load<u8>(symbols + usize(ctz(bits))));
        to += 8;
      }
    }
    return to;
  }

  push(): void {
    for (
      let next = this.items;
      next < this.inducingEnd && (next = this.pushWhileRoom(next)) < this.inducingEnd;
    ) {
      service(cursorAt<Cursor>(this.queues, load<u8>(next)).handle);
    }
  }

  /** Two stores that overlap write an entry and nothing else, as its neighbour may be another thread's. */
  private pushWhileRoom(next: usize): usize {
    const queues = this.queues;
    const end = this.inducingEnd;
    const step = this.scan.step;
    const upper = abs(step) - 4;
    let coming = load<u64>(next);
    do {
      const item = coming;
      coming = load<u64>(next, 8);
      const queue = cursorAt<Cursor>(queues, u32(item) & 255);
      const at = queue.at;
      if (at == queue.limit) break;
      queue.at = at + step;
      store<u32>(at, u32(item >> 8));
      store<u32>(at + upper, u32((item >> 8) >> u64(upper << 3)));
    } while ((next += 8) < end);
    return next;
  }
}

/** Puts `count` symbols, each less `lower`, below `top` with the first on top. Spills up to 15 bytes further down. */
function reverse(top: usize, from: usize, count: usize, lower: u32): void {
  for (let done: usize = 0; done < count; done += 16) {
    const symbols = i8x16.sub(v128.load(from + done), i8x16.splat(i8(lower)));
    v128.store(
      top - 16 - done,
      i8x16.shuffle(symbols, symbols, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0),
    );
  }
}

/** What has to happen in the order of the visits. */
export function finish(share: Share): void {
  const scan = share.scan;
  const direction: f64 = scan.step > 0 ? 1 : -1;
  if (share.suffix0) scan.primary = scan.rank + direction * f64(share.suffix0 - 1);
  scan.rank += direction * f64(share.count);
  if (scan.known) scan.known -= share.count;
  const fingerprint = scan.fingerprint;
  if (fingerprint) {
    let word = fingerprint.word;
    for (let i: usize = 0; i < share.markCount; i++) word = fingerprint.append(word, get32(share.marks, i));
    fingerprint.word = word;
  }
  const bwt = scan.bwt;
  for (let done: usize = 0; bwt && done < share.count;) {
    const bytes = min(share.count - done, bwt.room(1));
    reverse(bwt.at, share.symbols + done, bytes, scan.raise);
    bwt.at -= bytes;
    done += bytes;
  }
  const kept = scan.lSymbols;
  for (let done: usize = 0; kept && !scan.hasSeeds && done < share.count;) {
    kept.reserve(1);
    const bytes = min(share.count - done, kept.limit - kept.at);
    memory.copy(kept.at, share.symbols + done, bytes);
    kept.at += bytes;
    done += bytes;
  }
}

/**
 * Visits up to `most` entries from `next` on, `batch` at a time on this thread, and returns how many. If they lie in
 * the buffer of a queue, that is `followed`: the visits then end where its entries do, or before it would be emptied.
 */
export function visit(share: Share, next: usize, most: usize, batch: usize, followed: Cursor | null): usize {
  const scan = share.scan;
  const step = scan.frontStep;
  let done: usize = 0;
  while (done < most) {
    let count = min(batch, most - done);
    if (followed) {
      count = min<usize>(count, isize(followed.at - next) / step);
      if (count == 0 || abs(isize(followed.limit - followed.at)) < isize(batch) * abs(step)) break;
    }
    share.locate(next, count, 0);
    if (!scan.known) scan.streams.noteVisits(scan.hasSeeds ? count * scan.seedBytes : count);
    share.fetch();
    share.push();
    finish(share);
    next += count * step;
    done += count;
  }
  return done;
}

// The steps of a long batch. `shares` lists the addresses of `members` shares.

/** Leaves each block's number of visits in the share's cursor for it. */
export function countBlocks(share: Share, next: usize, count: usize, skipped: usize): void {
  const readers = share.readers;
  share.locate(next, count, skipped);
  if (share.scan.known) return;
  memory.fill(readers, 0, share.scan.streams.count << 4);
  for (let at = share.ids, end = at + (count << 2), coming = load<u32>(at); at < end; at += 4) {
    const cursor = cursorAt<Cursor>(readers, coming);
    coming = load<u32>(at, 4);
    cursor.base++;
  }
}

/** Gives each share its own cursors on the blocks [first, past). Returns whether they have as many records. */
export function divideSlices(
  scan: OutputScan,
  shares: usize,
  members: usize,
  first: usize,
  past: usize,
): bool {
  const step: isize = scan.hasSeeds ? scan.seedBytes : scan.step > 0 ? 1 : -1;
  for (let id = first; id < past; id++) {
    const stream = cursorAt<Cursor>(scan.streams.readers, id);
    let at = stream.at;
    for (let member: usize = 0; member < members; member++) {
      const own = cursorAt<Cursor>(changetype<Share>(get32(shares, member)).readers, id);
      own.at = at;
      own.limit = at += own.base * step;
    }
    if (step > 0 ? at - stream.at > stream.limit - stream.at : stream.at - at > stream.at - stream.limit)
      return false;
    stream.at = at;
  }
  return true;
}

export function countSymbols(share: Share): void {
  for (let id: usize = 0; !share.scan.known && id < share.scan.streams.count; id++) {
    const own = cursorAt<Cursor>(share.readers, id);
    warmBytes(min(own.at, own.limit), max(own.at, own.limit) - min(own.at, own.limit));
  }
  share.fetch();
  const counts = share.counts;
  memory.fill(counts, 0, SYMBOLS << 2);
  for (let at = share.items, end = share.inducingEnd, coming = load<u8>(at); at < end; at += 8) {
    const symbol = coming;
    coming = load<u8>(at, 8);
    bump32(counts, symbol);
  }
}

export function countInduced(shares: usize, members: usize, symbol: usize): usize {
  let total: usize = 0;
  for (let member: usize = 0; member < members; member++)
    total += get32(changetype<Share>(get32(shares, member)).counts, symbol);
  return total;
}

/** Gives each share its own place for a symbol's entries, from `at` on. That keeps the queue stable. */
export function divideQueue(shares: usize, members: usize, symbol: usize, at: usize): void {
  for (let member: usize = 0; member < members; member++) {
    const share = changetype<Share>(get32(shares, member));
    const own = cursorAt<Cursor>(share.queues, symbol);
    own.at = at;
    own.limit = at += get32(share.counts, symbol) * share.scan.step;
  }
}

export function push(share: Share): void {
  share.push();
}
