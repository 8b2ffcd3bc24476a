// A FIFO queue for each key, which lives in a stretch of an output: what is pushed is written to its
// final place, and read back from there. So it takes no temp file. Queues are emptied in the order of
// their keys, and one may still grow while it is emptied.
//
// Memory: a buffer for each queue, and one for the front; with a courier, some more of both. I/O: an entry is written once, and read at most once.
import { WILL_NEED, WONT_NEED, type Advice } from './advice.js';
import { CURSOR_BYTES, cursorCost } from '../wasm/cursor.js';
import { addChecksums, extendOutput } from './file-cursors.js';
import { damaged } from '../vectors/lane.js';
import { MiB } from '../numbers.js';
import { cachedBuffer, OutputWriter, type Filling, type OutputBuffers } from './output-writer.js';
import { ReadBack } from './read-back.js';
import { Relay } from './relay.js';
import type { TaskIo } from '../tasks/task.js';

export interface QueuesPlan {
  /** By key. All lie in one file, and grow in the same direction. */
  readonly queues: readonly Filling[];
  readonly forward: boolean;
  readonly width: number;
  readonly mostBufferBytes: number;
}

export interface QueuesState {
  /** The queue that is being emptied, and the position in the file up to which it has been. */
  readonly key: number;
  readonly taken: number;
  /** For each queue, of the part of its stretch that is not to be read back. */
  readonly checksums: readonly bigint[];
}

/** The system is told of so many bytes at a time: of those to come, and of those that it may write and forget. */
const ADVICE_BYTES = 4 * MiB;
const PIECES_BEING_WRITTEN = 48;
/** A task and its courier work in bursts. These buffers lie between them. */
const WITH_COURIER = { spares: 48, fronts: 16 };

// The layout of kernels/output-queues.ts, in words.
const [AT, LIMIT, FOLLOWED] = [4, 5, 6];

export class OutputQueues {
  readonly address: number;
  private readonly io: TaskIo;
  private readonly plan: QueuesPlan;
  private readonly path: string;
  private readonly writers: OutputWriter[];
  private readonly capacity: number;
  private readonly reader: ReadBack;
  private readonly relay?: Relay;
  private readonly checksums: bigint[];
  /** The last pieces that were given up, the oldest first. */
  private readonly released: [from: number, to: number][] = [];
  private key = -1;
  private taken = 0;
  /** How far the present queue is known to be in the file, has been advised, and has been given up. */
  private marks = { written: 0, advised: 0, released: 0 };

  /** Takes up to `memory` bytes. */
  constructor(io: TaskIo, plan: QueuesPlan, memory: number, resume?: QueuesState) {
    const { queues, width } = plan;
    this.io = io;
    this.plan = plan;
    this.path = queues[0].output.path;
    const { spares, fronts } = io.courier ? WITH_COURIER : { spares: 0, fronts: 1 };
    const share = Math.min(plan.mostBufferBytes, memory / (queues.length + spares + fronts) - cursorCost(64));
    // Writes then end on round offsets, as in aligned-frames.ts.
    this.capacity = width * 2 ** Math.max(0, Math.floor(Math.log2(share / width)));
    this.reader = new ReadBack(io, this.path, plan.forward, this.capacity, fronts);
    this.relay = io.courier && new Relay(io, io.courier, this.capacity, spares);
    const table = io.arena.allocate(queues.length * CURSOR_BYTES);
    this.writers = queues.map(
      (queue, key) => new OutputWriter(io, queue, this.bufferFor(key), table + key * CURSOR_BYTES),
    );
    this.checksums = [...(resume?.checksums ?? queues.map(({ output }) => output.checksum))];
    if (resume) this.enter(resume.key, resume.taken);
    const spareBits = BigInt(64 - 8 * width);
    this.address = io.struct([0, 0, 0, table, width], [(2n ** 64n - 1n) >> spareBits, 1n << spareBits]);
  }

  get state(): QueuesState {
    return { key: this.key, taken: this.taken, checksums: [...this.checksums] };
  }

  /** Whether a queue has reached its goal. Call it once that queue is empty. */
  isFull(key: number): boolean {
    return this.writers[key].room === 0;
  }

  /**
   * Puts some of a queue's entries at the front, and has a kernel take all of them in `visit`.
   * Returns how many bytes that was, and whether the queue is now empty.
   */
  serve(key: number, visit: () => void): { bytes: number; isEmpty: boolean } {
    if (key !== this.key) this.enter(key, this.plan.queues[key].output.origin);
    const [writer, before] = [this.writers[key], this.taken];
    if (this.taken === writer.edge) this.follow(writer);
    else this.readBack(writer);
    visit();
    const isEmpty = this.field(FOLLOWED) !== 0;
    if (isEmpty) writer.send();
    this.setFront(0, 0);
    if (isEmpty || Math.abs(this.taken - this.marks.released) >= ADVICE_BYTES) this.release();
    return { bytes: Math.abs(this.taken - before), isEmpty };
  }

  private enter(key: number, taken: number): void {
    this.key = key;
    this.taken = taken;
    this.marks = { written: taken, advised: taken, released: taken };
  }

  /** With all that is in the file taken, the front goes on in the writer's own buffer. */
  private follow(writer: OutputWriter): void {
    const { output, goal } = this.plan.queues[this.key];
    writer.settle();
    // An empty queue may share its stretch with another.
    if (goal !== output.origin && this.checksums[this.key] !== output.checksum) throw damaged(this.path);
    this.setFront(writer.first, writer.first, writer.address);
  }

  private readBack(writer: OutputWriter): void {
    const { marks } = this;
    const { edge } = writer;
    const { address, bytes, checksum } = this.reader.take(this.taken, edge, (end) => {
      if (this.lead(marks.written, end) >= 0) return;
      writer.settle();
      marks.written = edge;
    });
    const past = this.onwards(this.taken, bytes);
    if (this.lead(marks.advised, past) < ADVICE_BYTES && this.lead(edge, past) > ADVICE_BYTES) {
      const from = this.lead(marks.advised, past) > 0 ? marks.advised : past;
      marks.advised = this.onwards(from, Math.min(ADVICE_BYTES, this.lead(edge, from)));
      this.advise(from, marks.advised, WILL_NEED);
    }
    this.checksums[this.key] = addChecksums(this.checksums[this.key], checksum);
    this.taken = past;
    this.offer(address, bytes);
  }

  /** A writer that the front follows hands what is left in its buffer over, before it fills that again. */
  private bufferFor(key: number): OutputBuffers {
    const { output, goal } = this.plan.queues[key];
    const { io, reader } = this;
    if (goal === output.origin) return cachedBuffer(io, this.plan.width);
    const buffers = this.relay?.buffersFor(output) ?? cachedBuffer(io, this.capacity);
    const { send } = buffers;
    buffers.send = (stretch, from, bytes, inFront) => {
      if (key !== this.key || this.field(FOLLOWED) === 0) return send(stretch, from, bytes, inFront);
      // Not by the relay, as the checksum is needed at once.
      extendOutput(io, stretch, from, bytes, inFront);
      const at = this.field(AT);
      const [rest, restBytes] = inFront ? [from, at - from] : [at, from + bytes - at];
      io.ioKernel.copy(reader.idleBuffer, rest, restBytes);
      this.checksums[key] = stretch.checksum;
      this.taken = this.onwards(this.taken, bytes);
      this.offer(reader.idleBuffer, restBytes);
    };
    return buffers;
  }

  /**
   * The first advice starts the writing of the bytes, for which the output's last sync would otherwise wait.
   * The second drops them from the page cache, where they would push out the temp files.
   */
  private release(): void {
    const { marks, released } = this;
    if (marks.released === this.taken) return;
    released.push([marks.released, this.taken]);
    this.advise(marks.released, this.taken, WONT_NEED);
    if (released.length > PIECES_BEING_WRITTEN) this.advise(...released.shift()!, WONT_NEED);
    marks.released = this.taken;
  }

  private advise(from: number, to: number, advice: Advice): void {
    const { courier, background } = this.io;
    const range = [this.path, Math.min(from, to), Math.abs(to - from), advice] as const;
    if (courier) courier.adviseOfFile(...range);
    else background?.adviser.advise(...range);
  }

  private onwards(position: number, bytes: number): number {
    return this.plan.forward ? position + bytes : position - bytes;
  }

  /** How far one position is ahead of another, in the queues' direction. */
  private lead(ahead: number, behind: number): number {
    return this.plan.forward ? ahead - behind : behind - ahead;
  }

  private offer(bottom: number, bytes: number): void {
    const top = bottom + bytes;
    if (this.plan.forward) this.setFront(bottom, top);
    else this.setFront(top, bottom);
  }

  private setFront(at: number, limit: number, followed = 0): void {
    const { words } = this.io;
    const first = this.address / 4;
    [words[first + AT], words[first + LIMIT], words[first + FOLLOWED]] = [at, limit, followed];
  }

  private field(index: number): number {
    return this.io.words[this.address / 4 + index];
  }
}
