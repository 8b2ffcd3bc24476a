// A temp vector whose records are stored by when they are read. Many blocks write it, in any order and on any
// thread, each a slice at a time. A stripe is one file of such slices, which is read once from start to end
// (stripe-reader.ts) and then deleted.
//
// With more stripes than write buffers, neighbours share a file, which is split before its turn. That takes one
// more pass for each factor of `fanOut`, as recursive preinducing does in fSAIS (section 3.2).
import { Slice, slicesKernel } from '../kernels/slices.host.js';
import { clamp, KiB, roundDown } from '../numbers.js';
import { defineTask, type Task, type TaskIo } from '../tasks/task.js';
import type { Limits, Workspace } from '../tasks/workspace.js';
import { costOf } from '../wasm/arena.js';
import { damaged, emptyLane, partPath, readBytes, writeBytes, type Lane } from './lane.js';
import type { Vector } from './scratch.js';

/** Where stripes share files anyway, writes stay large. To spare that pass they may be small, as the system joins them. */
const LEAST_BUFFER_BYTES = { shared: 64 * KiB, alone: 8 * KiB };
const MOST_FILES = 1024;
const ONE_PART = 2 ** 50;

/** Stripes as a task gets them. Lane i holds the `span` stripes from `first + i * span` on. */
export interface StripeLanes {
  readonly lanes: Lane[];
  readonly first: number;
  readonly span: number;
}

/** A lane's state, which threads share: a lock, how much is buffered, and in 64 bits where its file ends. */
const [STATE_BYTES, LOCK, FILLED, END] = [16, 0, 1, 1];

const laneCost = (bufferBytes: number): number => bufferBytes + STATE_BYTES;

/** How `count` stripes are written with `memory` bytes of buffers. */
export function planStripes({ maxFrameBytes, fanOut = MOST_FILES }: Limits, count: number, memory: number) {
  const room = memory - 2 * costOf(1);
  const buffersOf = (bytes: number): number =>
    clamp(Math.floor(room / laneCost(Math.min(bytes, maxFrameBytes))), 2, fanOut);
  const span =
    count <= buffersOf(LEAST_BUFFER_BYTES.alone)
      ? 1
      : Math.ceil(count / buffersOf(LEAST_BUFFER_BYTES.shared));
  const files = Math.ceil(count / span);
  return { span, files, bufferBytes: Math.min(2 * maxFrameBytes, roundDown(room / files - STATE_BYTES, 16)) };
}

const splitMemory = ({ memory }: Limits): number => memory / 2;

/** How often the records of `count` stripes are written. */
export function passesOver(limits: Limits, count: number, memory: number): number {
  const { span } = planStripes(limits, count, memory);
  return span === 1 ? 1 : 1 + passesOver(limits, span, splitMemory(limits));
}

export class Stripes {
  readonly vector: Vector;
  private readonly span: number;

  /** A writer takes at most `memory` bytes. */
  constructor(
    workspace: Workspace,
    name: string,
    readonly count: number,
    memory: number,
    private readonly first = 0,
  ) {
    const { span, bufferBytes } = planStripes(workspace.limits, count, memory);
    this.vector = workspace.vector(name, { frameBytes: bufferBytes, partBytes: ONE_PART });
    this.span = span;
  }

  /** As they now stand. */
  lanes(): StripeLanes {
    const { first, span } = this;
    return { lanes: this.vector.lanes(Math.ceil(this.count / span)), first, span };
  }

  /**
   * Runs a task on all stripes in order, some at a time and each in a lane of its own. Each run resumes from the
   * result of the one before. With `keep`, splitting leaves these stripes as they are.
   */
  read<Args, State>(
    workspace: Workspace,
    task: Task<Args, State>,
    argsOf: (stripes: StripeLanes) => Args,
    { state, threads, keep = false }: { state: State; threads?: number; keep?: boolean },
  ): Promise<State> {
    const { span, count, vector } = this;
    if (span === 1) return workspace.run(task, argsOf(this.lanes()), threads, state);
    return workspace.fold(Math.ceil(count / span), state, async (inner, state, index) => {
      const size = Math.min(span, count - index * span);
      const finer = new Stripes(inner, 'split', size, splitMemory(inner.limits), this.first + index * span);
      await inner.phase('', 0.1, (first) =>
        first.run(splitLane, { lane: vector.lane(index), finer: finer.lanes(), keep }),
      );
      return finer.read(inner, task, argsOf, { state, threads });
    });
  }
}

/** Where a `StripeWriter` on any thread finds the buffers. */
export interface StripeBuffers extends Omit<StripeLanes, 'lanes'> {
  readonly shape: Lane['shape'];
  readonly count: number;
  readonly states: number;
  readonly buffers: number;
}

/** For the task that owns the stripes. Its checkpoints empty the buffers, so open this before a team that writes. */
export function openStripeBuffers(io: TaskIo, { lanes, first, span }: StripeLanes): StripeBuffers {
  const [{ shape }, count] = [lanes[0], lanes.length];
  const states = io.arena.allocateZeroed(count * STATE_BYTES);
  const opened = { shape, count, first, span, states, buffers: io.arena.allocate(count * shape.frameBytes) };
  const ends = new Float64Array(io.arena.buffer, states, 2 * count);
  lanes.forEach(({ end }, index) => (ends[2 * index + END] = end));
  const writer = new StripeWriter(io, opened);
  io.track({
    sync: () =>
      lanes.forEach((lane, index) => {
        writer.flush(index);
        if (lane.end !== ends[2 * index + END])
          io.report(Object.assign(lane, { end: ends[2 * index + END] }));
      }),
  });
  return opened;
}

export class StripeWriter {
  private readonly words: Int32Array;
  private readonly ends: Float64Array;
  private readonly header: number;

  constructor(
    private readonly io: TaskIo,
    private readonly to: StripeBuffers,
  ) {
    this.words = new Int32Array(io.arena.buffer, to.states, 4 * to.count);
    this.ends = new Float64Array(io.arena.buffer, to.states, 2 * to.count);
    this.header = io.arena.allocate(Slice.bytes);
  }

  /** Appends a slice: the `bytes` bytes of whole records at `records`. The tag is the reader's to interpret. */
  append(stripe: number, block: number, tag: number, records: number, bytes: number): void {
    const { words, header } = this;
    this.io.kernel(slicesKernel).seal(header, stripe, block, tag, records, bytes);
    const index = this.laneOf(stripe);
    const lock = 4 * index + LOCK;
    while (Atomics.exchange(words, lock, 1) === 1) Atomics.wait(words, lock, 1);
    this.put(index, header, Slice.bytes);
    this.put(index, records, bytes);
    Atomics.store(words, lock, 0);
    Atomics.notify(words, lock, 1);
  }

  laneOf(stripe: number): number {
    return Math.floor((stripe - this.to.first) / this.to.span);
  }

  put(index: number, from: number, bytes: number): void {
    const { words, to } = this;
    const capacity = to.shape.frameBytes;
    for (const end = from + bytes; from < end;) {
      const filled = words[4 * index + FILLED];
      const piece = Math.min(end - from, capacity - filled);
      this.io.ioKernel.copy(to.buffers + index * capacity + filled, from, piece);
      from += piece;
      if ((words[4 * index + FILLED] += piece) === capacity) this.flush(index);
    }
  }

  flush(index: number): void {
    const { words, ends, to } = this;
    const filled = words[4 * index + FILLED];
    const buffer = to.buffers + index * to.shape.frameBytes;
    writeBytes(this.io, emptyLane(to.shape, index), ends[2 * index + END], buffer, filled);
    ends[2 * index + END] += filled;
    words[4 * index + FILLED] = 0;
  }
}

/** Reads a lane of slices from start to end through a buffer, whatever their size. */
export class SliceWalker {
  /** The header of the present slice. */
  readonly slice: ReturnType<typeof Slice.at>;
  /** In the lane, of the next byte. */
  position: number;
  private readonly buffer: number;
  private readonly capacity: number;
  private at = 0;
  private limit = 0;

  constructor(
    private readonly io: TaskIo,
    private readonly lane: Lane,
    address: number,
    bytes: number,
  ) {
    this.position = lane.start;
    this.slice = Slice.at(io.arena, address);
    this.buffer = address + Slice.bytes;
    this.capacity = bytes - Slice.bytes;
  }

  /** Goes to the next slice, if there is one. Its records must be taken before the next call. */
  next(): boolean {
    if (this.position === this.lane.end) return false;
    this.take(Slice.bytes, (from, bytes, done) =>
      this.io.ioKernel.copy(this.slice.address + done, from, bytes),
    );
    return true;
  }

  take(total: number, use: (from: number, bytes: number, done: number) => void): void {
    const { io, lane } = this;
    if (this.position + total > lane.end) throw damaged(partPath(io, lane));
    for (let done = 0, bytes; done < total; done += bytes, this.at += bytes, this.position += bytes) {
      if (this.at === this.limit) {
        this.at = this.buffer;
        this.limit = this.at + Math.min(this.capacity, lane.end - this.position);
        readBytes(io, lane, this.position, this.at, this.limit - this.at);
      }
      bytes = Math.min(total - done, this.limit - this.at);
      use(this.at, bytes, done);
    }
  }
}

/** The slices keep their checksums, which their last reader compares. */
const splitLane = defineTask(
  import.meta.url,
  function splitLane(io, { lane, finer, keep }: { lane: Lane; finer: StripeLanes; keep: boolean }) {
    const writer = new StripeWriter(io, openStripeBuffers(io, finer));
    const bytes = Math.min(io.arena.available / 2, Slice.bytes + 8 * finer.lanes[0].shape.frameBytes);
    const walker = new SliceWalker(io, lane, io.arena.allocate(bytes), Math.floor(bytes));
    for (const { slice } = walker; walker.next();) {
      const index = writer.laneOf(slice.stripe);
      if (!finer.lanes[index]) throw damaged(partPath(io, lane));
      writer.put(index, slice.address, Slice.bytes);
      walker.take(slice.bytes, (from, piece) => writer.put(index, from, piece));
    }
    if (!keep) io.report({ ...lane, start: lane.end });
  },
);
