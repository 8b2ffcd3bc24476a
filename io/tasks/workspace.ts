// How an algorithm gets scratch space, memory, threads and progress. The engine implements it.
//
// A job may be resumed from a checkpoint. Its code then runs again from the top, and whatever had
// finished returns its recorded result at once. So code outside tasks must make the same calls in
// the same order each time, one after the other, and pass results as plain data.
import { laneCursorCost } from '../vectors/lane-cursors.js';
import { clamp, roundDown } from '../numbers.js';
import type { Vector } from '../vectors/scratch.js';
import type { Region } from '../wasm/arena.js';
import type { Task } from './task.js';

export interface Limits {
  /** The arena's size. `run` gives a task all of it; `map` divides it. */
  readonly memory: number;
  /** What the budget has beyond the largest arena. */
  readonly spareMemory?: number;
  readonly threads: number;
  /** The range of sizes for a stream's buffer. */
  readonly minFrameBytes: number;
  readonly maxFrameBytes: number;
  /** For tests: the most files that stripes are written to at once, and the largest stripe that is held in RAM. */
  readonly fanOut?: number;
  readonly maxStripeBytes?: number;
}

export interface VectorOptions {
  readonly frameBytes: number;
  /** What a reader frees at a time. By default about a hundredth of the job's input. */
  readonly partBytes?: number;
}

/** The first two arguments of `Workspace.phase`. */
export interface PhaseTitle {
  readonly name: string;
  readonly share: number;
}

export interface Workspace {
  readonly limits: Limits;

  /** A temp vector that lasts until it is consumed or dropped, or until this phase ends. */
  vector(name: string, options: VectorOptions): Vector;

  drop(...vectors: Vector[]): void;

  /** Sets the arena's top aside until this phase ends, for all its tasks to use. `limits.memory` shrinks by as much. */
  share(bytes: number): Region;

  /** A step that makes up `share` of this phase's time. With a name, it has figures of its own. */
  phase<Result>(
    name: string,
    share: number,
    body: (workspace: Workspace) => Promise<Result>,
  ): Promise<Result>;

  /** `count` phases in a row, each of which gets the result of the one before. Checkpoints keep only the last. */
  fold<State>(
    count: number,
    first: State,
    body: (workspace: Workspace, state: State, index: number) => Promise<State>,
  ): Promise<State>;

  /** Runs a task with the whole arena, as if resumed from `state`. It may lead a team (team.ts) of so many `threads`. */
  run<Args, Result>(task: Task<Args, Result>, args: Args, threads?: number, state?: Result): Promise<Result>;

  /** Runs `count` tasks, as many at once as there are threads and regions of `memory` bytes. */
  map<Args, Result>(
    task: Task<Args, Result>,
    count: number,
    memory: number,
    argsOf: (index: number) => Args,
  ): Promise<Result[]>;
}

export const inPhase = <Result>(
  workspace: Workspace,
  { name, share }: PhaseTitle,
  body: (workspace: Workspace) => Promise<Result>,
): Promise<Result> => workspace.phase(name, share, body);

/** How many tasks of `memory` bytes `map` runs at once. */
export const tasksAtOnce = (limits: Limits, memory: number): number =>
  clamp(Math.floor(limits.memory / memory), 1, limits.threads);

/** The largest frames of which `memory` bytes hold `buffers`, within the limits. */
export const frameBytesFor = (limits: Limits, memory: number, buffers: number): number =>
  clamp(roundDown(memory / buffers - laneCursorCost(0), 16), limits.minFrameBytes, limits.maxFrameBytes);

/** The buffer for a stream of which a task has only a few. */
export const plainBufferBytes = (limits: Limits): number => frameBytesFor(limits, limits.memory, 128);
