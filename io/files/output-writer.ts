// Writes the entries of a job's outputs.
import { Cursor } from '../wasm/cursor.js';
import { DirectBuffers } from './direct-writer.js';
import { extendOutput, type OutputFile } from './file-cursors.js';
import { roundDown } from '../numbers.js';
import type { TaskIo } from '../tasks/task.js';

/** A stretch, and the position in its file that it is to reach. */
export interface Filling {
  readonly output: OutputFile;
  readonly goal: number;
}

export class OutputFull extends Error {}

/** How the bytes get to the file. */
export interface OutputBuffers {
  /** A whole number of entries. */
  readonly capacity: number;
  /** The buffer to fill next. */
  readonly base: number;
  send(output: OutputFile, from: number, bytes: number, inFront: boolean): void;
  /** Returns once all that was sent is written, or will be before the task's next checkpoint. */
  settle(): void;
}

export function cachedBuffer(io: TaskIo, capacity: number): OutputBuffers {
  const base = io.arena.allocate(capacity);
  return { capacity, base, send: (...piece) => extendOutput(io, ...piece), settle() {} };
}

/**
 * To a kernel it is a `Writer` if its goal lies above its origin, and else a `BackwardWriter`. A byte's
 * place in its buffer is its position in the file modulo the capacity, so whole buffers are whole pages.
 */
export class OutputWriter extends Cursor {
  /** Where the filling of the buffer began. */
  first = 0;
  private readonly filling: Filling;
  private readonly buffers: OutputBuffers;
  private readonly forward: boolean;
  private reportedEdge: number;

  constructor(io: TaskIo, filling: Filling, buffers: OutputBuffers, address?: number) {
    super(io, address);
    this.filling = filling;
    this.buffers = buffers;
    this.forward = filling.goal > filling.output.origin;
    this.reportedEdge = this.edge;
    this.offerRoom();
    io.track(this);
  }

  /** How far the stretch has grown in the file. */
  get edge(): number {
    const { output, goal } = this.filling;
    if (goal === output.origin) return goal;
    return this.forward ? output.end : output.start;
  }

  /** The bytes that are still to be sent. */
  get room(): number {
    return Math.abs(this.filling.goal - this.edge);
  }

  protected service(): void {
    this.send();
    if (this.room === 0) throw new OutputFull('An output was given more entries than it has room for.');
  }

  sync(): void {
    this.send();
    this.settle();
    if (this.edge !== this.reportedEdge) this.io.report(this.filling.output);
    this.reportedEdge = this.edge;
  }

  settle(): void {
    this.buffers.settle();
  }

  send(): void {
    if (this.at === this.first) return;
    const bytes = Math.abs(this.at - this.first);
    this.buffers.send(this.filling.output, Math.min(this.at, this.first), bytes, !this.forward);
    this.offerRoom();
  }

  private offerRoom(): void {
    const { edge, room } = this;
    const { base, capacity } = this.buffers;
    this.first = base + (this.forward ? edge % capacity : edge % capacity || capacity);
    const limit = this.forward
      ? Math.min(base + capacity, this.first + room)
      : Math.max(base, this.first - room);
    this.point(base, this.first, limit);
  }
}

/** Fills a file from the output's origin down to its start. The hole in front of what has been written takes no disk. */
export function writeFromEnd(
  io: TaskIo,
  output: OutputFile,
  width: number,
  bufferBytes: number,
): OutputWriter {
  const buffers =
    DirectBuffers.openIfDue(io, output.origin, width) ??
    cachedBuffer(io, Math.max(width, roundDown(bufferBytes, width)));
  return new OutputWriter(io, { output, goal: 0 }, buffers);
}
