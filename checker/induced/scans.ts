// The L scan and the S scan, which induce both arrays from those of the S* suffixes (Wu et al., appendix A).
//
// Invariant: an induced item's value is 0 if it is its part's first, and else 1 plus the least value scanned
// since its symbol was last induced. A part is its own queue: the scan reads what it has put there.
// The symbol before each suffix comes from a lookup of the given array. Where that array is wrong the
// symbol may be too, but the induced item that it belongs to then differs already.
import { defineTask, type TaskIo } from '../../io/tasks/task.js';
import { LaneReader } from '../../io/vectors/lane-cursors.js';
import { allocateFrame, type Lane } from '../../io/vectors/lane.js';
import { CURSOR_BYTES, Writer } from '../../io/wasm/cursor.js';
import type { ViewOf } from '../../io/wasm/struct.js';
import { DIGITS } from '../exact/preceding.js';
import { MINIMA_BYTES, Scan, starsKernel } from '../kernels/stars.host.js';
import { BATCH_ENTRIES, SliceReader, type Subject } from '../common/arrays.js';
import { fault, type Fault } from '../common/verdict.js';
import {
  CopiedParts,
  fieldBytesOf,
  GivenParts,
  Mismatch,
  partsOf,
  rankOf,
  type Part,
  type PartStore,
} from './parts.js';
import type { Bucket, Picked } from './stars.js';

export interface Induction extends Picked {
  readonly subject: Required<Subject>;
  /** Of whole items. */
  readonly frameBytes: number;
  /** For Method B. */
  readonly copies?: Record<Part['type'], Lane>;
}

type Visit = (items: number, count: number) => void;

/** Fills a part, and hands its items to the scan as they come. */
class PartQueue extends Writer {
  private readonly part: Part;
  private readonly store: PartStore;
  private readonly itemBytes: number;
  private readonly frameItems: number;
  private stored = 0;

  constructor(io: TaskIo, { subject, frameBytes }: Induction, part: Part, store: PartStore, address: number) {
    super(io, address);
    [this.part, this.store, this.itemBytes] = [part, store, 2 * fieldBytesOf(subject.text)];
    this.frameItems = frameBytes / this.itemBytes;
    const bytes = Math.min(this.frameItems, part.size) * this.itemBytes;
    const base = allocateFrame(io, bytes);
    this.point(base, base, base + bytes);
  }

  /** Visits until the part is whole, and stores the rest of it. `spare` has room for a frame. */
  drain(spare: number, visit: Visit): void {
    const { part, frameItems, itemBytes } = this;
    for (let visited = 0, count; visited < part.size; visited += count) {
      const skipped = visited % frameItems;
      const isStored = visited < this.stored;
      count = (isStored ? frameItems : this.buffered) - skipped;
      if (count === 0) throw this.miscount('fewer');
      const items =
        (isStored ? this.store.get(part, visited - skipped, frameItems) : this.base) + skipped * itemBytes;
      // Visiting them can fill this buffer again.
      if (!isStored) this.io.ioKernel.copy(spare, items, count * itemBytes);
      visit(isStored ? items : spare, count);
    }
    if (this.buffered > 0) this.store.put(part, this.stored, this.buffered, this.base);
    this.stored = part.size;
    this.point(this.base, this.base, this.base);
  }

  protected service(): void {
    const { base, buffered, part } = this;
    if (buffered > 0) this.store.put(part, this.stored, buffered, base);
    this.stored += buffered;
    if (this.stored === part.size) throw this.miscount('more');
    this.point(base, base, base + Math.min(this.frameItems, part.size - this.stored) * this.itemBytes);
  }

  private get buffered(): number {
    return (this.at - this.base) / this.itemBytes;
  }

  private miscount(how: string): Mismatch {
    const { type, symbol, size } = this.part;
    const rank = Math.max(0, rankOf(this.part, Math.min(this.stored + this.buffered, size - 1)));
    const suffixes = `${type} suffixes that start with byte ${symbol}`;
    const message = `The S* suffixes induce ${how} ${suffixes} than the text has, at rank ${rank}.`;
    return new Mismatch(fault('order', [rank], [], message));
  }
}

function openStore(
  io: TaskIo,
  { subject, buckets, frameBytes, copies }: Induction,
  type: Part['type'],
): PartStore {
  if (!copies) return new GivenParts(io, subject, frameBytes);
  return new CopiedParts(io, subject.text, partsOf(buckets, type), copies[type]);
}

/** The frames of a part, as its first item and their number. */
const framesOf = ({ subject, frameBytes }: Induction, { size }: Part): [first: number, count: number][] => {
  const items = frameBytes / (2 * fieldBytesOf(subject.text));
  return Array.from({ length: Math.ceil(size / items) }, (_, i) => [
    i * items,
    Math.min(items, size - i * items),
  ]);
};

function faultOf(body: () => void): Fault | undefined {
  try {
    body();
  } catch (error) {
    if (error instanceof Mismatch) return error.fault;
    throw error;
  }
}

/** Runs `body`, which drains every queue, to induce the parts of one type. */
function runScan(
  io: TaskIo,
  args: Induction,
  type: Part['type'],
  body: (scan: ViewOf<typeof Scan>, drain: (symbol: number, visit: Visit) => void) => void,
): Fault | undefined {
  const store = openStore(io, args, type);
  const parts = io.arena.allocate(DIGITS * CURSOR_BYTES);
  const queues = partsOf(args.buckets, type).map(
    (part, i) => new PartQueue(io, args, part, store, parts + i * CURSOR_BYTES),
  );
  const spare = io.arena.allocate(args.frameBytes);
  const fieldBytes = fieldBytesOf(args.subject.text);
  const scan = Scan.create(io.arena, { fieldBytes, parts, minima: io.arena.allocate(MINIMA_BYTES) });
  io.kernel(starsKernel).startScan(scan.address, io.arena.allocateZeroed(8 * (DIGITS + 1)));
  return faultOf(() => {
    body(scan, (symbol, visit) => queues[symbol].drain(spare, visit));
    if (store instanceof CopiedParts) store.report();
  });
}

export const scanL = defineTask(import.meta.url, function scanL(io, args: Induction) {
  const { subject, buckets, lastSymbol, frameBytes } = args;
  const kernel = io.kernel(starsKernel);
  const symbols = new LaneReader(io, args.symbols, { keep: true }).address;
  const stars = new SliceReader(io, args.stars, frameBytes).address;
  return runScan(io, args, 'L', (scan, drain) => {
    kernel.induceLast(scan.address, lastSymbol, subject.text.length);
    for (const [symbol, { middle, end, starSeam }] of buckets.entries()) {
      drain(symbol, (items, count) => kernel.scanLPart(scan.address, symbol, items, count, symbols));
      scan.carried = BigInt(starSeam + 1);
      for (let rank = middle; rank < end; rank += BATCH_ENTRIES)
        kernel.scanStars(scan.address, symbol, Math.min(BATCH_ENTRIES, end - rank), symbols, stars);
      io.progress(end / subject.text.length);
    }
  });
});

/** No item carries the value of an S part's first rank. */
function compareSeams(given: GivenParts, buckets: readonly Bucket[]): void {
  for (const { middle, end, seam } of buckets) if (middle < end) given.expectLcp(middle, seam);
}

export const scanS = defineTask(import.meta.url, function scanS(io, args: Induction) {
  const { subject, buckets } = args;
  const kernel = io.kernel(starsKernel);
  const symbols = new LaneReader(io, args.symbols, { keep: true, backward: true }).address;
  const lStore = openStore(io, args, 'L');
  return runScan(io, args, 'S', (scan, drain) => {
    for (const part of partsOf(buckets, 'L').reverse()) {
      const { symbol } = part;
      drain(symbol, (items, count) => kernel.scanSPart(scan.address, symbol, items, count, symbols));
      scan.carried = BigInt(buckets[symbol].seam);
      for (const [first, count] of framesOf(args, part).reverse())
        kernel.scanLPartBack(scan.address, symbol, lStore.get(part, first, count), count, symbols);
      io.progress(1 - part.rank / subject.text.length);
    }
    if (lStore instanceof GivenParts) compareSeams(lStore, buckets);
  });
});

/** Method B's last step, for the parts of one type. */
export const compareCopies = defineTask(
  import.meta.url,
  function compareCopies(io, args: Induction & { type: Part['type'] }) {
    const { subject, buckets, frameBytes, type } = args;
    const [copy, given] = [openStore(io, args, type), new GivenParts(io, subject, frameBytes)];
    return faultOf(() => {
      for (const part of partsOf(buckets, type)) {
        for (const [first, count] of framesOf(args, part))
          given.put(part, first, count, copy.get(part, first, count));
      }
      if (type === 'S') compareSeams(given, buckets);
    });
  },
);
