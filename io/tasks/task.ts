// A task is a piece of work for one thread, with its own region of the arena.
import type { MessagePort } from 'node:worker_threads';
import { Arena, type Region } from '../wasm/arena.js';
import type { Lane, OutputFile } from '../files/extents.js';
import type { Files } from '../files/files.js';
import { ioKernel, type IoKernel } from '../kernels/io.host.js';
import { setKernelHost, type Kernel, type KernelHost } from '../wasm/kernel.js';

/** A task's word that a lane or an output now has this extent, or that it has written into a file of its own accord. */
export type Update = Lane | OutputFile | { readonly fileToSync: string };

/** Something with buffered data or a position that a checkpoint must record. */
export interface Syncable {
  sync(): void;
}

/** How a task reaches the other threads: see team.ts. */
export interface TeamLink {
  readonly threads: number;
  readonly control: SharedArrayBuffer;
  readonly ports: MessagePort[];
  /** How many of those belong to a team. */
  taken: number;
}

export interface TaskSetting {
  readonly memory: WebAssembly.Memory;
  readonly region: Region;
  readonly files: Files;
  /** Where the lanes' part files lie. */
  readonly folder: string;
  /** The bytes to read and write between two checkpoints. */
  readonly checkpointBytes?: number;
  readonly team?: TeamLink;
  readonly onProgress?: (fraction: number) => void;
  readonly onCheckpoint?: (state: unknown) => Promise<void>;
}

type Handler = (a: number, b: number, c: number) => number | boolean | void;

/** A task's memory, files and kernels. */
export class TaskIo implements KernelHost {
  readonly memory: WebAssembly.Memory;
  readonly arena: Arena;
  readonly files: Files;
  readonly folder: string;
  readonly ioKernel: IoKernel;
  /** The whole arena, indexed by address / 4. */
  readonly words: Uint32Array;
  readonly team?: TeamLink;
  /** How many members its team can have. */
  readonly threads: number;
  checkpointBytes: number;
  private readonly handlers: Handler[] = [];
  private readonly open: Syncable[] = [];
  private readonly readsAhead = new Set<Promise<number>>();
  private updates: Update[] = [];
  private trafficAtCheckpoint: number;

  constructor(private readonly setting: TaskSetting) {
    this.memory = setting.memory;
    this.arena = new Arena(setting.memory, setting.region);
    this.files = setting.files;
    this.folder = setting.folder;
    this.words = new Uint32Array(this.arena.buffer);
    this.ioKernel = this.kernel(ioKernel);
    this.team = setting.team;
    this.threads = setting.team?.threads ?? 1;
    this.checkpointBytes = setting.checkpointBytes ?? Infinity;
    this.trafficAtCheckpoint = this.traffic;
    setKernelHost(this);
  }

  kernel<Exports>(kernel: Kernel<Exports>): Exports {
    return kernel.on(this.setting.memory);
  }

  /** For a member of a team. */
  forRegion(region: Region): TaskIo {
    return new TaskIo({ ...this.setting, region, team: undefined });
  }

  /** The handle by which a kernel calls `handler` (`call` in kernels/host.ts). */
  callback(handler: Handler): number {
    return this.handlers.push(handler) - 1;
  }

  /** The first of `count` handles in a row, for cursors that share a handler. It is given the handle. */
  callbacks(count: number, handler: Handler): number {
    const first = this.handlers.length;
    this.handlers.length += count;
    this.handlers.fill(handler, first);
    return first;
  }

  service(handle: number): number {
    return this.call(handle, handle, 0, 0);
  }

  call(handle: number, a: number, b: number, c: number): number {
    return Number(this.handlers[handle](a, b, c) ?? 0);
  }

  /** How much of this task is done, from 0 to 1. */
  progress(fraction: number): void {
    this.setting.onProgress?.(fraction);
  }

  /** Whether the task should take a checkpoint at its next chance. */
  get checkpointDue(): boolean {
    return this.traffic >= this.trafficAtNextCheckpoint;
  }

  get trafficAtNextCheckpoint(): number {
    return this.trafficAtCheckpoint + this.checkpointBytes;
  }

  /**
   * Flushes the writers, and has consumed input deleted. After a crash the task starts again with `state` as
   * `resume`, and with its lanes and outputs as they now stand.
   */
  async checkpoint(state?: unknown): Promise<void> {
    await this.setting.onCheckpoint?.(state);
  }

  /** `Files.readAhead`, which the task's end waits for. */
  readAhead(file: string, position: number, target: Uint8Array): Promise<number> {
    const reading = this.files.readAhead(file, position, target);
    this.readsAhead.add(reading);
    return reading.finally(() => this.readsAhead.delete(reading));
  }

  /** Call however the task has ended, before its region is used again. */
  async close(): Promise<void> {
    await Promise.all(this.readsAhead);
    this.files.close();
    for (const port of this.team?.ports ?? []) port.close();
  }

  /** Structures are synced last first, so create one after any that it writes into. */
  track(structure: Syncable): void {
    this.open.push(structure);
  }

  report(update: Update): void {
    this.updates.push({ ...update });
  }

  /** Returns a function that syncs and frees all that is created from now on. */
  scope(): () => void {
    const [mark, handlers, open] = [this.arena.mark(), this.handlers.length, this.open.length];
    return () => {
      for (const structure of this.open.splice(open).reverse()) structure.sync();
      this.handlers.length = handlers;
      this.arena.freeTo(mark);
    };
  }

  /** Flushes every writer, and returns what has changed since the last call. */
  sync(): Update[] {
    for (let i = this.open.length - 1; i >= 0; i--) this.open[i].sync();
    this.files.close();
    this.trafficAtCheckpoint = this.traffic;
    const updates = this.updates;
    this.updates = [];
    return updates;
  }

  private get traffic(): number {
    const { counters } = this.files;
    return this.team ? counters.traffic : counters.ownTraffic;
  }
}

/** `resume` is the state of its last checkpoint, if it had one. Arguments, states and results are plain data. */
type TaskBody<Args, Result, State> = (io: TaskIo, args: Args, resume: State) => Result | Promise<Result>;

/** What a worker needs to find a task. The last field only carries the types. */
export interface Task<Args, Result> {
  readonly module: string;
  readonly name: string;
  readonly signature?: (args: Args) => Result;
}

const bodies = new Map<string, unknown>();

/** Call at a module's top level, with its `import.meta.url` and a named function. */
export function defineTask<Args, Result, State>(
  module: string,
  body: TaskBody<Args, Result, State>,
): Task<Args, Result> {
  bodies.set(`${module}#${body.name}`, body);
  return { module, name: body.name };
}

export async function loadTask(task: Task<never, unknown>): Promise<TaskBody<never, unknown, unknown>> {
  await import(task.module);
  return bodyOf(task);
}

/** For a task whose module this thread has imported. */
export const bodyOf = <Args, Result>({ module, name }: Task<Args, Result>) =>
  bodies.get(`${module}#${name}`) as (io: TaskIo, args: Args, resume?: unknown) => Result;
