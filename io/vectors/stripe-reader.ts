// Reads stripes (stripes.ts): one at a time lies in RAM, with a cursor on each block's slices, while the next is read.
import { addChecksums } from '../files/file-cursors.js';
import { Cursor, LoadedStripe, Slice, slicesKernel } from '../kernels/slices.host.js';
import { largest, roundDown } from '../numbers.js';
import type { TaskIo } from '../tasks/task.js';
import { costOf, outOfMemory } from '../wasm/arena.js';
import type { ViewOf } from '../wasm/struct.js';
import { damaged, partPath, readBytes, type Lane } from './lane.js';
import { SliceWalker } from './stripes.js';

/** How to read a stripe that does not fit: by a window on each block's slices. */
export interface Paging {
  readonly largestRecord: number;
  /**
   * How many of the `bytes` bytes at `from` are whole records, counted from the end that the cursors start at.
   * Without it, a forward reader may ask for a refill with a part of a record unread.
   */
  wholeRecords?(from: number, bytes: number, block: number): number;
  /** Stripes above this size are paged even if they fit. */
  readonly above?: number;
}

export const fixedRecords = (recordBytes: number): Paging => ({
  largestRecord: recordBytes,
  wholeRecords: (_, bytes) => roundDown(bytes, recordBytes),
});

export interface StripeReading {
  readonly blocks: number;
  /** The most to take from the task's memory. */
  readonly memory: number;
  /** Last slice first, and last record first. */
  readonly backward?: boolean;
  /** Each block's slices by their tags, and not as they were written. */
  readonly byTag?: boolean;
  /** Leaves the stripes as they are, for another reader. */
  readonly keep?: boolean;
  readonly paging?: Paging;
}

/** Of a paged slice: where its records lie in the file, which of their bytes are unread, and the block's next slice. */
const [START, FROM, TO, NEXT, ENTRY_NUMBERS] = [0, 1, 2, 3, 4];

/** The least memory with which stripes of any size can be read. */
export const leastToRead = (blocks: number, largestRecord: number): number =>
  blocks * (Cursor.bytes + 8 + 12 * ENTRY_NUMBERS + largestRecord) + 1024;

const sizeOf = ({ start, end }: Lane): number => end - start;

export class StripeReader {
  /** A table of readers, one for each block, for a kernel's `cursorAt`. They end with the stripe. */
  readonly cursors: number;
  private readonly loaded: ViewOf<typeof LoadedStripe>;
  private readonly area: number;
  private readonly areaBytes: number;
  private ahead?: { index: number; address: number; bytes: Promise<number> };
  private paged?: PagedStripe;

  constructor(
    protected readonly io: TaskIo,
    private readonly lanes: readonly Lane[],
    private readonly reading: StripeReading,
  ) {
    const { blocks, backward = false, byTag, paging } = reading;
    const before = io.arena.available;
    this.cursors = io.arena.allocate(blocks * Cursor.bytes);
    this.loaded = LoadedStripe.create(io.arena, { cursors: this.cursors, blocks, backward, byTag });
    const first = io.callbacks(blocks, (handle) => this.refill(handle - first));
    for (let block = 0; block < blocks; block++) this.cursorOf(block).handle = first + block;
    const wanted = 2 * largest(lanes.map(sizeOf)) + (paging ? leastToRead(blocks, paging.largestRecord) : 16);
    this.areaBytes = roundDown(
      Math.min(wanted, reading.memory - (before - io.arena.available) - costOf(0)),
      16,
    );
    this.area = io.arena.allocate(this.areaBytes);
  }

  /** Whether each cursor has all its block's records of this stripe before it, with no refill. */
  get isWhole(): boolean {
    return !this.paged && !this.loaded.isChained;
  }

  /** Loads the stripes from `index` on for `visit`, with a checkpoint after any where one is due. */
  async forEach(
    visit: (tags: number, index: number) => unknown,
    stateAt: (next: number) => unknown,
    index = 0,
  ): Promise<void> {
    for (; index < this.lanes.length; index++) {
      await visit(await this.loadAhead(index), index);
      this.release(index);
      if (this.io.checkpointDue) await this.io.checkpoint(stateAt(index + 1));
    }
  }

  /** Like `load`, and starts to read the next stripe if both fit. */
  async loadAhead(index: number): Promise<number> {
    const { io, lanes, area, areaBytes, ahead } = this;
    const ready = ahead ? await ahead.bytes : 0;
    const isAhead = ahead?.index === index;
    const address = isAhead ? ahead.address : area;
    const [bytes, next] = [sizeOf(lanes[index]), lanes[index + 1]];
    this.ahead = undefined;
    const tags = this.loadAt(index, address, isAhead ? ready : 0);
    if (next && sizeOf(next) > 0 && !this.paged && this.fits(next) && bytes + sizeOf(next) <= areaBytes) {
      const target = io.arena.bytes(address === area ? area + areaBytes - sizeOf(next) : area, sizeOf(next));
      const reading = io.readAhead(partPath(io, next), next.start, target);
      this.ahead = { index: index + 1, address: target.byteOffset, bytes: reading };
    }
    return tags;
  }

  /** Sets the cursors on a stripe, and returns the sum of its slices' tags. */
  load(index: number): number {
    return this.loadAt(index, this.area, 0);
  }

  /** Call once a stripe's records are used up. Its file goes after the next checkpoint. */
  release(index: number): void {
    const lane = this.lanes[index];
    this.paged?.confirm();
    if (!this.reading.keep && sizeOf(lane) > 0) this.io.report({ ...lane, start: lane.end });
  }

  private fits(lane: Lane): boolean {
    return sizeOf(lane) <= Math.min(this.areaBytes, this.reading.paging?.above ?? Infinity);
  }

  private loadAt(index: number, address: number, ready: number): number {
    const { io, loaded, reading } = this;
    const lane = this.lanes[index];
    const { clearCursors, linkSlices } = io.kernel(slicesKernel);
    clearCursors(loaded.address);
    this.paged = undefined;
    if (!this.fits(lane)) {
      if (!reading.paging) throw outOfMemory(sizeOf(lane), this.areaBytes);
      this.paged = new PagedStripe(
        io,
        lane,
        reading,
        reading.paging,
        io.arena.bytes(this.area, this.areaBytes),
      );
      return this.paged.tags;
    }
    readBytes(io, lane, lane.start + ready, address + ready, sizeOf(lane) - ready);
    if (!linkSlices(loaded.address, address, address + sizeOf(lane))) throw damaged(partPath(io, lane));
    return loaded.tags;
  }

  private cursorOf(block: number): ViewOf<typeof Cursor> {
    return Cursor.at(this.io.arena, this.cursors + block * Cursor.bytes);
  }

  private refill(block: number): boolean {
    const cursor = this.cursorOf(block);
    if (this.paged) return this.paged.refill(block, cursor);
    const next = cursor.base && Slice.at(this.io.arena, cursor.base).link;
    if (next) this.io.kernel(slicesKernel).enter(cursor.address, next, this.reading.backward ?? false);
    return next !== 0;
  }
}

/**
 * No splitter parts suffixes that share a long prefix, so a text with a short period has stripes of any size. Such a
 * stripe is read twice: in order, to find and check its slices, and then in small pieces as the cursors want them.
 */
class PagedStripe {
  tags = 0;
  private readonly backward: boolean;
  /** For each block, where its next slice stands in `entries`, or 0. */
  private readonly heads: Uint32Array;
  private readonly entries: Float64Array;
  private readonly windowBytes: number;
  private freeWindow: number;
  /** Of the records that the cursors have not had yet. */
  private checksum = 0n;

  constructor(
    private readonly io: TaskIo,
    private readonly lane: Lane,
    { blocks, backward = false }: StripeReading,
    private readonly paging: Paging,
    area: Uint8Array,
  ) {
    this.backward = backward;
    const { buffer, byteOffset } = area.fill(0, 0, 8 * blocks);
    const [heads, tails] = [0, 1].map((i) => new Uint32Array(buffer, byteOffset + 4 * blocks * i, blocks));
    const bufferBytes = Math.max(2 * Slice.bytes, Math.floor((area.length - 8 * blocks) / 8));
    const entries = new Float64Array(
      buffer,
      byteOffset + 8 * blocks,
      (area.length - bufferBytes - 8 * blocks) >>> 3,
    );
    const walker = new SliceWalker(io, lane, byteOffset + area.length - bufferBytes, bufferBytes);
    let [entry, present] = [ENTRY_NUMBERS, 0];
    for (const { slice } = walker; walker.next(); entry += ENTRY_NUMBERS) {
      if (entry + ENTRY_NUMBERS > entries.length) throw outOfMemory(2 * area.length, area.length);
      const { block, bytes } = slice;
      entries.set([walker.position, 0, bytes, backward ? heads[block] : 0], entry);
      let sum = 0n;
      walker.take(
        bytes,
        (from, piece, done) => (sum = addChecksums(sum, io.ioKernel.checksum(from, piece, BigInt(done)))),
      );
      if (slice.link !== io.kernel(slicesKernel).checkOf(slice.address, sum))
        throw damaged(partPath(io, lane));
      this.checksum += sum;
      this.tags += slice.tag;
      if (heads[block] === 0) present++;
      if (backward || heads[block] === 0) heads[block] = entry;
      else entries[tails[block] + NEXT] = entry;
      tails[block] = entry;
    }
    [this.heads, this.entries] = [heads, entries];
    this.freeWindow = entries.byteOffset + 8 * entry;
    const room = Math.floor((byteOffset + area.length - this.freeWindow) / present);
    if (room < paging.largestRecord) throw outOfMemory(present * paging.largestRecord, present * room);
    this.windowBytes = Math.min(room, Math.max(paging.largestRecord, paging.above ?? Infinity));
  }

  /** A cursor's `base` is its window. */
  refill(block: number, cursor: ViewOf<typeof Cursor>): boolean {
    const { io, entries, backward } = this;
    const entry = this.heads[block];
    if (entry === 0) return false;
    const window = (cursor.base ||= (this.freeWindow += this.windowBytes) - this.windowBytes);
    const unread = Math.max(0, cursor.limit - cursor.at);
    const [from, to] = [(entries[entry + FROM] -= unread), entries[entry + TO]];
    this.checksum += io.ioKernel.checksum(cursor.at, unread, BigInt(from));
    const bytes = Math.min(to - from, this.windowBytes);
    readBytes(io, this.lane, entries[entry + START] + (backward ? to - bytes : from), window, bytes);
    const whole = bytes === to - from ? bytes : (this.paging.wholeRecords?.(window, bytes, block) ?? bytes);
    const low = backward ? window + bytes - whole : window;
    this.checksum -= io.ioKernel.checksum(low, whole, BigInt(backward ? to - whole : from));
    [cursor.at, cursor.limit] = backward ? [low + whole, low] : [low, low + whole];
    if (whole === to - from) this.heads[block] = entries[entry + NEXT];
    else if (backward) entries[entry + TO] -= whole;
    else entries[entry + FROM] += whole;
    return true;
  }

  /** The second reading must have given what the first has checked. */
  confirm(): void {
    if (BigInt.asUintN(64, this.checksum) !== 0n) throw damaged(partPath(this.io, this.lane));
  }
}
