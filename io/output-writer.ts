// Writes the entries of a job's outputs, along a route of stretches that it fills one after the other.
import { Cursor } from './cursor.js';
import { DirectBuffers } from './direct-writer.js';
import { extendOutput, type OutputFile } from './file-cursors.js';
import { roundDown } from './numbers.js';
import type { TaskIo } from './task.js';

/** A stretch, and the position in its file that it is to reach. */
export interface Leg {
  readonly output: OutputFile;
  readonly goal: number;
}

/** A kernel writes a forward route as a `Writer`, and any other as a `BackwardWriter`. */
export interface Route {
  readonly legs: readonly Leg[];
  readonly forward?: boolean;
}

/** The hole in front of what has been written takes no disk. */
export const fromEndOf = (output: OutputFile): Route => ({ legs: [{ output, goal: 0 }] });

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

function cachedBuffer(io: TaskIo, capacity: number): OutputBuffers {
  const base = io.arena.allocate(capacity);
  return { capacity, base, send: (...piece) => extendOutput(io, ...piece), settle() {} };
}

/** A byte's place in its buffer is its position in the file modulo the capacity, as direct writes need. */
export class OutputWriter extends Cursor {
  private readonly buffers: OutputBuffers;
  private readonly forward: boolean;
  /** Those that are not full, the present one last. */
  private readonly legs: Leg[];
  /** Where the filling of the buffer began. */
  private first = 0;

  constructor(io: TaskIo, { legs, forward = false }: Route, width: number, bufferBytes: number) {
    super(io);
    const fileBytes = Math.max(...legs.flatMap(({ output, goal }) => [output.origin, goal]));
    this.buffers =
      DirectBuffers.openIfDue(io, fileBytes, width) ??
      cachedBuffer(io, Math.max(width, roundDown(bufferBytes, width)));
    this.forward = forward;
    this.legs = legs.filter((leg) => this.roomIn(leg) > 0).reverse();
    this.offerRoom();
    io.track(this);
  }

  protected service(): void {
    this.send();
    if (this.legs.length === 0) throw new Error('An output was given more entries than it has room for.');
  }

  sync(): void {
    this.send();
    this.buffers.settle();
    if (this.legs.length > 0) this.io.report(this.legs.at(-1)!.output);
  }

  private roomIn({ output, goal }: Leg): number {
    return this.forward ? goal - output.end : output.start - goal;
  }

  private send(): void {
    if (this.at === this.first) return;
    const leg = this.legs.at(-1)!;
    const bytes = Math.abs(this.at - this.first);
    this.buffers.send(leg.output, Math.min(this.at, this.first), bytes, !this.forward);
    if (this.roomIn(leg) === 0) this.io.report(this.legs.pop()!.output);
    this.offerRoom();
  }

  private offerRoom(): void {
    const { base, capacity } = this.buffers;
    const leg = this.legs.at(-1);
    if (!leg) return this.point(base, (this.first = base), base);
    const { start, end } = leg.output;
    this.first = base + (this.forward ? end % capacity : start % capacity || capacity);
    const limit = this.forward
      ? Math.min(base + capacity, this.first + this.roomIn(leg))
      : Math.max(base, this.first - this.roomIn(leg));
    this.point(base, this.first, limit);
  }
}
