// The external side of kernels/radix-heap.ts. A bucket is, oldest first: frames on disk, full
// buffers parked in RAM, and the buffer being filled. Nothing goes to disk until the buffers run
// out or a checkpoint is taken. That saves the part-filled buffers together, and leaves them as they are.
import { costOf } from '../wasm/arena.js';
import { CURSOR_BYTES, Hook, VARINT } from '../wasm/cursor.js';
import { BACKLOG, HEAP_BYTES, OCCUPIED, RadixHeap as Fields } from '../kernels/io.host.js';
import { allocateFrame, appendFrame, FrameSource, moveToNextPart, type Lane } from '../vectors/lane.js';
import { laneCursorCost, LaneReader, LaneWriter } from '../vectors/lane-cursors.js';
import type { TaskIo } from '../tasks/task.js';
import type { ViewOf } from '../wasm/struct.js';

/** How many lanes, and buffers, a heap needs whose keys lie below `keyLimit`. */
export function heapBuckets(keyLimit: number | bigint): number {
  let [lower, top] = [0, BigInt(keyLimit) - 1n];
  for (; top > 255n; top >>= 8n) lower += 256;
  return lower + Number(top) + 1;
}

/** The least that a heap takes from the budget. */
export const heapCost = (buckets: number, frameBytes: number): number =>
  costOf(HEAP_BYTES) + (buckets + 3) * laneCursorCost(frameBytes);

export interface HeapOptions {
  /** `heapBuckets` lanes of one vector, with frames of 18 bytes or more. */
  readonly lanes: readonly Lane[];
  /** 1 to 8, or VARINT. */
  readonly valueBytes: number;
  /** What it may take from the budget: `heapCost`, or more to spare the disk. */
  readonly memory: number;
  /** For the part-filled buffers at a checkpoint. Without it, the heap cannot be resumed. */
  readonly saved?: Lane;
  /** To resume: `bound` as it was at the checkpoint. */
  readonly bound?: bigint;
}

interface Bucket {
  readonly lane: Lane;
  readonly tail: Hook;
  readonly parked: { base: number; bytes: number }[];
  frames?: FrameSource;
  changed?: boolean;
}

export class RadixHeap {
  readonly address: number;
  private readonly frameBytes: number;
  private readonly fields: ViewOf<typeof Fields>;
  private readonly struct: Uint8Array;
  private readonly saved?: { lane: Lane; writer: LaneWriter };
  private readonly front: Hook;
  private readonly buckets: Bucket[];
  private readonly spare: number[] = [];
  /** No bucket above this one has anything parked. */
  private lastParked = 0;

  constructor(
    private readonly io: TaskIo,
    { lanes, valueBytes, memory, saved, bound = 0n }: HeapOptions,
  ) {
    this.frameBytes = lanes[0].shape.frameBytes;
    this.address = io.arena.allocateZeroed(HEAP_BYTES);
    this.struct = io.arena.bytes(this.address, HEAP_BYTES);
    this.fields = Fields.at(io.arena, this.address);

    const table = io.arena.allocate(lanes.length * CURSOR_BYTES);
    this.buckets = lanes.map((lane, index) => {
      const tail = new Hook(io, () => this.park(index), table + index * CURSOR_BYTES);
      this.giveBuffer(tail, allocateFrame(io, this.frameBytes));
      if (lane.start < lane.end) {
        this.mark(index);
        this.struct[BACKLOG + index] = 255;
      }
      return { lane, tail, parked: [] };
    });
    this.front = new Hook(io, () => this.load(this.fields.source));
    this.front.point(allocateFrame(io, this.frameBytes), 0, 0);
    if (saved && saved.start < saved.end) this.restore(saved);
    this.saved = saved && { lane: saved, writer: new LaneWriter(io, saved) };
    const extra = (memory - heapCost(lanes.length, this.frameBytes)) / laneCursorCost(this.frameBytes);
    while (this.spare.length < Math.max(0, Math.floor(extra)) + 1) {
      this.spare.push(allocateFrame(io, this.frameBytes));
    }
    this.spare.reverse();

    Object.assign(this.fields, {
      bound,
      buckets: table,
      bucketCount: lanes.length,
      front: this.front.address,
      valueBytes,
    });
    io.track(this);
  }

  get bound(): bigint {
    return this.fields.bound;
  }

  push(key: bigint, value: bigint): void {
    this.io.ioKernel.heapPush(this.address, key, value);
  }

  /** Min-comp: is there a key of at most `limit`? The bound rises to that key, or else to `limit`. */
  minAtMost(limit: bigint): boolean {
    return this.io.ioKernel.heapMinAtMost(this.address, limit) !== 0;
  }

  /** After `minAtMost` said yes: the oldest value of the key `bound`. */
  pop(): bigint {
    return this.io.ioKernel.heapPop(this.address);
  }

  /** Whether `pop` can go on at the same key. */
  get hasFront(): boolean {
    return this.front.at !== this.front.limit;
  }

  sync(): void {
    this.buckets.forEach((bucket) => {
      this.spill(bucket);
      if (bucket.changed) this.io.report(bucket.lane);
      bucket.changed = false;
    });
    if (!this.saved) return;
    const { lane, writer } = this.saved;
    const save = (from: number, to: number): void => {
      writer.write(to - from, VARINT);
      writer.writeChunk(this.io.arena.bytes(from, to - from));
    };
    moveToNextPart(lane);
    for (const { tail } of this.buckets) save(tail.base, tail.at);
    save(this.front.at, this.front.limit);
  }

  private restore(saved: Lane): void {
    const { io, front } = this;
    const close = io.scope();
    const reader = new LaneReader(io, saved, { keep: true });
    const fill = (to: number): number => {
      const end = to + reader.read(VARINT);
      for (let bytes; to < end && reader.more(); to += bytes, reader.at += bytes) {
        bytes = Math.min(end - to, reader.limit - reader.at);
        io.ioKernel.copy(to, reader.at, bytes);
      }
      return end;
    };
    this.buckets.forEach(({ tail }, index) => (tail.at = fill(tail.base)) > tail.base && this.mark(index));
    front.point(front.base, front.base, fill(front.base));
    close();
  }

  private mark(index: number): void {
    this.struct[OCCUPIED + (index >> 3)] |= 1 << (index & 7);
  }

  private giveBuffer(tail: Hook, base: number): void {
    tail.point(base, base, base + this.frameBytes);
  }

  private park(index: number): void {
    const { tail, parked } = this.buckets[index];
    parked.push({ base: tail.base, bytes: tail.at - tail.base });
    this.struct[BACKLOG + index] = 255;
    this.lastParked = Math.max(this.lastParked, index);
    // The highest bucket is the one that is wanted last.
    for (; this.spare.length === 0; this.lastParked--) this.spill(this.buckets[this.lastParked]);
    this.giveBuffer(tail, this.spare.pop()!);
  }

  private spill(bucket: Bucket): void {
    if (bucket.parked.length === 0) return;
    for (const { base, bytes } of bucket.parked.splice(0)) {
      appendFrame(this.io, bucket.lane, base, bytes);
      bucket.changed = true;
      this.spare.push(base);
    }
  }

  private load(index: number): void {
    const bucket = this.buckets[index];
    const { lane, parked } = bucket;
    let { base } = this.front;
    let bytes: number;
    if (lane.start < lane.end) {
      bucket.frames ??= new FrameSource(this.io, lane, false);
      bytes = bucket.frames.read(base);
      bucket.changed = true;
      lane.start = bucket.frames.offset;
      if (lane.start === lane.end) {
        moveToNextPart(lane);
        bucket.frames = undefined;
      }
    } else {
      this.spare.push(base);
      ({ base, bytes } = parked.shift()!);
    }
    this.front.point(base, base, base + bytes);
    if (lane.start === lane.end && parked.length === 0) this.struct[BACKLOG + index] = 0;
  }
}
