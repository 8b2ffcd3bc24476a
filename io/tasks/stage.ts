// A stage is the part of a task that only consumes what the rest of it produces. It runs on the
// courier's thread if the task has one, and otherwise between the task's own steps.
import { Writer } from '../wasm/cursor.js';
import { KiB, roundDown } from '../numbers.js';
import { bodyOf, defineTask, type Task, type TaskIo } from './task.js';

export interface OpenStage<State> {
  /** Takes whole records, which it may overwrite. */
  take(from: number, bytes: number): void;
  /** Plain data, for the task to yield or return. */
  state(): State;
}

export type Stage<Args, State> = Task<Args, OpenStage<State>>;

/** Like `defineTask`. The module of the task that feeds the stage must import this one. */
export const defineStage = <Args, State>(
  module: string,
  open: (io: TaskIo, args: Args) => OpenStage<State>,
): Stage<Args, State> => defineTask(module, open);

export interface Feeding {
  readonly recordBytes: number;
  /** What the stage reads and writes for a record, which brings the next checkpoint nearer. */
  readonly trafficPerRecord: number;
  readonly bufferBytes: number;
}

/** A stage as its task sees it, with the buffer that the task is to fill. */
export interface FedStage<State> {
  readonly buffer: number;
  /** Hands over the buffer's first bytes. Another buffer may take its place. */
  feed(bytes: number): void;
  state(): State;
}

/** On the task's own thread, the records should still be in the first cache. */
const NEARBY_BUFFER_BYTES = 16 * KiB;

function openNearby<State>(io: TaskIo, { take, state }: OpenStage<State>, bytes: number): FedStage<State> {
  const buffer = io.arena.allocate(bytes);
  return { buffer, feed: (filled) => take(buffer, filled), state };
}

/** Opens a stage, and feeds it what is written. A task can have one. */
export class StageWriter<Args, State> extends Writer {
  private readonly stage: FedStage<State>;
  private readonly capacity: number;
  private readonly trafficPerByte: number;
  /** Holds until the stage is fed again. A checkpoint asks twice, and each answer is a wait for the courier. */
  private knownState?: State;

  constructor(io: TaskIo, stage: Stage<Args, State>, args: Args, feeding: Feeding) {
    super(io);
    const { recordBytes, bufferBytes } = feeding;
    const courier = io.courier?.carries(bufferBytes) ? io.courier : undefined;
    this.capacity = roundDown(
      courier ? bufferBytes : Math.min(bufferBytes, NEARBY_BUFFER_BYTES),
      recordBytes,
    );
    this.stage = courier?.openStage(stage, args) ?? openNearby(io, bodyOf(stage)(io, args), this.capacity);
    this.trafficPerByte = courier ? feeding.trafficPerRecord / recordBytes : 0;
    this.takeBuffer();
    io.track(this);
  }

  protected service(): void {
    const bytes = this.at - this.base;
    if (bytes === 0) return;
    this.stage.feed(bytes);
    this.knownState = undefined;
    this.io.handedOver += bytes * this.trafficPerByte;
    this.takeBuffer();
  }

  sync(): void {
    this.state();
  }

  /** The stage's state once it has taken all that was written. */
  state(): State {
    this.service();
    return (this.knownState ??= this.stage.state());
  }

  private takeBuffer(): void {
    const { buffer } = this.stage;
    this.point(buffer, buffer, buffer + this.capacity);
  }
}
