// How an algorithm gets scratch space, memory, threads and progress. The engine implements it.
//
// A job may be resumed from a checkpoint. Its code then runs again from the top, and whatever had
// finished returns its recorded result at once. So code outside tasks must make the same calls in
// the same order each time, one after the other, and pass results as plain data.
import type { VectorShape } from '../vectors/lane.js';
import { laneCursorCost } from '../vectors/lane-cursors.js';
import { clamp, roundDown } from '../numbers.js';
import type { Vector } from '../vectors/scratch.js';
import type { Stretch } from '../files/stretch.js';
import type { Region } from '../wasm/arena.js';
import type { Task } from './task.js';

export interface Limits {
  /** The arena's size. `run` gives a task all of it; `map` divides it. */
  readonly memory: number;
  /** What the budget has beyond the largest arena. */
  readonly spareMemory?: number;
  readonly threads: number;
  /** Whether a task that runs alone has a second thread to read ahead and write behind. */
  readonly courier: boolean;
  /** The range of sizes for a stream's buffer. */
  readonly minFrameBytes: number;
  readonly maxFrameBytes: number;
}

export interface VectorOptions extends Pick<VectorShape, 'frameBytes' | 'aligned'> {
  /** What a forward reader frees at a time. By default about a hundredth of the job's input. */
  readonly partBytes?: number;
}

/** The first two arguments of `Workspace.phase`. */
export interface PhaseTitle {
  readonly name: string;
  readonly share: number;
}

/** A phase for `overlap`, whose tasks take up to `memory` bytes each. */
export interface Step<Result> extends PhaseTitle {
  readonly memory: number;
  readonly body: (workspace: Workspace) => Promise<Result>;
}

export interface SingleStep<Result> extends Step<Result> {
  /** Whether its tasks would wait for the disk without one. */
  readonly needsCourier: boolean;
}

export interface Workspace {
  readonly limits: Limits;

  /** What the budget leaves for the page cache. It can differ on resuming, so only a phase or `overlap` may act on it. */
  readonly cacheBytes: number;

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

  /**
   * Runs two phases that need nothing of each other: `single` only calls `run`, and `many` only `map`. They run
   * at once where the threads, the memory and the disk allow. A job may do otherwise when it is resumed.
   */
  overlap<First, Second>(single: SingleStep<First>, many: Step<Second>): Promise<[First, Second]>;

  /** Runs a task with the whole arena. */
  run<Args, Result>(task: Task<Args, Result>, args: Args): Promise<Result>;

  /**
   * Runs `count` tasks, as many at once as there are threads and regions of `memory` bytes. What
   * `readsOf` names is read ahead.
   */
  map<Args, Result>(
    task: Task<Args, Result>,
    count: number,
    memory: number,
    argsOf: (index: number) => Args,
    readsOf?: (index: number) => Stretch[],
  ): Promise<Result[]>;
}

export const inPhase = <Result>(
  workspace: Workspace,
  { name, share }: PhaseTitle,
  body: Step<Result>['body'],
): Promise<Result> => workspace.phase(name, share, body);

/** How many tasks of `memory` bytes `map` runs at once. */
export const tasksAtOnce = (limits: Limits, memory: number): number =>
  clamp(Math.floor(limits.memory / memory), 1, limits.threads);

/** The largest frames of which `memory` bytes hold `buffers`, within the limits. */
export const frameBytesFor = (limits: Limits, memory: number, buffers: number): number =>
  clamp(roundDown(memory / buffers - laneCursorCost(0), 16), limits.minFrameBytes, limits.maxFrameBytes);

/** The buffer for a stream of which a task has only a few. */
export const plainBufferBytes = (limits: Limits): number => frameBytesFor(limits, limits.memory, 128);
