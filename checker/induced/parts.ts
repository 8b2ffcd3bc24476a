// Where the scans keep what they induce. A part is the L or the S suffixes of a bucket, as items in the order
// in which they are induced, so an S part runs from its last rank to its first. It is kept in frames.
import type { TextFile } from '../../algorithms/text.js';
import { bytesFor, prefixSums } from '../../io/numbers.js';
import type { TaskIo } from '../../io/tasks/task.js';
import { allocateFrame, FRAME_OVERHEAD, readFrame, writeFrame, type Lane } from '../../io/vectors/lane.js';
import { positionsKernel } from '../kernels/positions.host.js';
import { starsKernel } from '../kernels/stars.host.js';
import { readEntry, type ArrayFile, type Subject } from '../common/arrays.js';
import { fault, outOfRange, shown, type Fault } from '../common/verdict.js';
import type { Bucket } from './stars.js';

export interface Part {
  readonly type: 'L' | 'S';
  readonly symbol: number;
  readonly size: number;
  /** Of its first item. */
  readonly rank: number;
}

export const partsOf = (buckets: readonly Bucket[], type: Part['type']): Part[] =>
  buckets.map(({ start, middle, end }, symbol) =>
    type === 'L'
      ? { type, symbol, size: middle - start, rank: start }
      : { type, symbol, size: end - middle, rank: end - 1 },
  );

export const rankOf = ({ type, rank }: Part, item: number): number =>
  type === 'L' ? rank + item : rank - item;

/** An item has two. */
export const fieldBytesOf = ({ length }: TextFile): number => bytesFor(length + 1);

/** Ends a scan from within a kernel. */
export class Mismatch extends Error {
  constructor(readonly fault: Fault) {
    super(fault.message);
  }
}

/** `first` starts a frame, and `count` is all that the frame has. */
export interface PartStore {
  put(part: Part, first: number, count: number, items: number): void;
  /** The items stay at the address until the next `get`. */
  get(part: Part, first: number, count: number): number;
}

/** Method B: the parts of one type, one after the other in a lane. */
export class CopiedParts implements PartStore {
  private readonly io: TaskIo;
  private readonly lane: Lane;
  private readonly itemBytes: number;
  private readonly starts: number[];
  private readonly buffer: number;

  constructor(io: TaskIo, text: TextFile, parts: readonly Part[], lane: Lane) {
    [this.io, this.lane, this.itemBytes] = [io, lane, 2 * fieldBytesOf(text)];
    this.starts = prefixSums(parts.map(({ size }) => this.bytesOf(size)));
    this.buffer = allocateFrame(io, lane.shape.frameBytes);
  }

  put({ symbol }: Part, first: number, count: number, items: number): void {
    writeFrame(this.io, this.lane, this.starts[symbol] + this.bytesOf(first), items, count * this.itemBytes);
  }

  get({ symbol }: Part, first: number, count: number): number {
    const { io, lane, buffer: payload } = this;
    const offset = this.starts[symbol] + this.bytesOf(first);
    readFrame(io, { lane, offset, payload, bytes: count * this.itemBytes, ahead: 0 });
    return payload;
  }

  /** Call once all parts are whole. */
  report(): void {
    this.io.report({ ...this.lane, end: this.starts.at(-1)! });
  }

  private bytesOf(items: number): number {
    const bytes = items * this.itemBytes;
    return bytes + Math.ceil(bytes / this.lane.shape.frameBytes) * FRAME_OVERHEAD;
  }
}

/** Method B+: the arrays under check. What is put there is compared, so what is got has passed. */
export class GivenParts implements PartStore {
  private readonly entries: number;
  private readonly buffers: Record<keyof PartStore, number>;

  constructor(
    private readonly io: TaskIo,
    private readonly subject: Required<Subject>,
    frameBytes: number,
  ) {
    const frameItems = frameBytes / (2 * fieldBytesOf(subject.text));
    this.entries = io.arena.allocate(frameItems * Math.max(subject.sa.width, subject.lcp.width));
    this.buffers = { put: io.arena.allocate(frameBytes), get: io.arena.allocate(frameBytes) };
  }

  put(part: Part, first: number, count: number, items: number): void {
    const { io } = this;
    const fieldBytes = fieldBytesOf(this.subject.text);
    const given = this.load(part, first, count, this.buffers.put);
    const same = io.kernel(positionsKernel).matchingBytes(given, items, 2 * count * fieldBytes, 0);
    const fields = Math.floor(same / fieldBytes);
    if (fields === 2 * count) return;
    const item = Math.floor(fields / 2);
    const induced = Buffer.from(io.arena.bytes(items + 2 * item * fieldBytes, 2 * fieldBytes));
    const [position, value] = [0, fieldBytes].map((at) => induced.readUIntLE(at, fieldBytes));
    const rank = rankOf(part, first + item);
    if (fields % 2 === 1) this.expectLcp(part.type === 'L' ? rank : rank + 1, value);
    const found = readEntry(io.files, this.subject.sa, rank);
    const { length } = this.subject.text;
    const message = `SA[${rank}] is ${found}, but the S* suffixes induce ${position} there.`;
    throw new Mismatch(
      found < length ? fault('order', [rank], [found, position], message) : outOfRange(rank, found, length),
    );
  }

  get(part: Part, first: number, count: number): number {
    return this.load(part, first, count, this.buffers.get);
  }

  expectLcp(rank: number, value: number): void {
    const found = readEntry(this.io.files, this.subject.lcp, rank);
    if (found === value) return;
    throw new Mismatch(
      fault('lcp', [rank], [], `LCP[${rank}] is ${shown(found)}, but the S* suffixes induce ${value}.`),
    );
  }

  private load(part: Part, first: number, count: number, items: number): number {
    const { io, entries } = this;
    const { text, sa, lcp } = this.subject;
    const fieldBytes = fieldBytesOf(text);
    const rises = part.type === 'L';
    const lowest = rankOf(part, rises ? first : first + count - 1);
    const fill = (field: number, { path, width }: ArrayFile, rank: number): void => {
      io.files.read(path, rank * width, io.arena.bytes(entries, count * width));
      const [entry, step] = rises ? [entries, width] : [entries + (count - 1) * width, -width];
      io.kernel(starsKernel).fillField(field, fieldBytes, entry, width, step, count, text.length);
    };
    fill(items, sa, lowest);
    // The greatest symbol starts no S suffix, so there is always a rank after one.
    fill(items + fieldBytes, lcp, rises ? lowest : lowest + 1);
    return items;
  }
}
