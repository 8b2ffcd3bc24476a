// A task is a synchronous piece of work for one thread, with its own region of the arena.
import type { Adviser } from '../files/advice.js';
import { Arena, type Region } from '../wasm/arena.js';
import { Courier } from './courier.js';
import type { DirectWrite } from '../files/direct-writer.js';
import type { OutputFile } from '../files/file-cursors.js';
import type { Files } from '../files/files.js';
import { ioKernel, type IoKernel } from '../kernels/io.host.js';
import { setKernelHost, type Kernel, type KernelHost } from '../wasm/kernel.js';
import type { Lane } from '../vectors/lane.js';
import type { Mailbox } from './mailbox.js';

/** A task's word that a lane or an output now has this extent. */
export type Update = Lane | OutputFile;

/** Something with buffered data or a position that a checkpoint must record. */
export interface Syncable {
  sync(): void;
}

/** What keeps the disk busy beside a task. A task on the main thread has none of it. */
export interface Background {
  readonly adviser: Adviser;
  /** The memory that the job's budget leaves for the page cache. */
  readonly cacheBytes: number;
  /** Has the main thread make a write. */
  sendDirect(write: DirectWrite): void;
}

export interface TaskSetting {
  readonly memory: WebAssembly.Memory;
  readonly region: Region;
  readonly files: Files;
  /** Where the lanes' part files lie. */
  readonly folder: string;
  /** The bytes to read and write between two checkpoints. */
  readonly checkpointBytes?: number;
  /** Where a courier takes this task's requests. */
  readonly mailbox?: Mailbox;
  readonly onProgress?: (fraction: number) => void;
  readonly onCheckpoint?: (state: unknown) => Promise<void>;
  readonly background?: Background;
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
  readonly courier?: Courier;
  readonly background?: Background;
  checkpointBytes: number;
  /** The bytes that other threads have been asked to move. */
  handedOver = 0;
  private readonly setting: TaskSetting;
  private readonly handlers: Handler[] = [];
  private readonly open: Syncable[] = [];
  private updates: Update[] = [];
  private trafficAtCheckpoint: number;

  constructor(setting: TaskSetting) {
    this.setting = setting;
    this.memory = setting.memory;
    this.arena = new Arena(setting.memory, setting.region);
    this.files = setting.files;
    this.folder = setting.folder;
    this.words = new Uint32Array(this.arena.buffer);
    this.ioKernel = this.kernel(ioKernel);
    this.courier = setting.mailbox && new Courier(this, setting.mailbox);
    this.background = setting.background;
    this.checkpointBytes = setting.checkpointBytes ?? Infinity;
    this.trafficAtCheckpoint = this.traffic;
    setKernelHost(this);
  }

  kernel<Exports>(kernel: Kernel<Exports>): Exports {
    return kernel.on(this.setting.memory);
  }

  /** For work that this thread does in another task's memory: see stage.ts. */
  forRegion(region: Region): TaskIo {
    return new TaskIo({ ...this.setting, region, mailbox: undefined });
  }

  /** Lays out a kernel's structure: its 64-bit fields, then its 32-bit ones. Returns the address. */
  struct(fields: readonly number[], wideFields: readonly bigint[] = []): number {
    const address = this.arena.allocate(8 * wideFields.length + 4 * fields.length);
    new BigUint64Array(this.arena.buffer, address, wideFields.length).set(wideFields);
    this.words.set(fields, address / 4 + 2 * wideFields.length);
    return address;
  }

  wideFields(struct: number, count: number): bigint[] {
    return [...new BigUint64Array(this.arena.buffer, struct, count)];
  }

  /** The handle by which a kernel calls `handler` (`call` in kernels/host.ts). */
  callback(handler: Handler): number {
    return this.handlers.push(handler) - 1;
  }

  service(handle: number): number {
    return this.call(handle, 0, 0, 0);
  }

  call(handle: number, a: number, b: number, c: number): number {
    return Number(this.handlers[handle](a, b, c) ?? 0);
  }

  /** How much of this task is done, from 0 to 1. */
  progress(fraction: number): void {
    this.setting.onProgress?.(fraction);
  }

  /** Whether the task should yield at its next chance. */
  get checkpointDue(): boolean {
    return this.traffic - this.trafficAtCheckpoint >= this.checkpointBytes;
  }

  /** What `yield` is to a generator, for a task that is an async function. */
  async checkpoint(state: unknown): Promise<void> {
    await this.setting.onCheckpoint?.(state);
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
      this.courier?.waitForAll();
      this.handlers.length = handlers;
      this.arena.freeTo(mark);
    };
  }

  /** Flushes every writer, and returns what has changed since the last call. */
  sync(): Update[] {
    for (let i = this.open.length - 1; i >= 0; i--) this.open[i].sync();
    this.courier?.waitForAll();
    this.trafficAtCheckpoint = this.traffic;
    const updates = this.updates;
    this.updates = [];
    return updates;
  }

  private get traffic(): number {
    return this.files.counters.ownTraffic + this.handedOver;
  }
}

/**
 * A long task is a generator. Each `yield` is a checkpoint: writers are flushed, consumed input is
 * deleted, and after a crash the task starts again with the yielded value as `resume` and with its
 * lanes and outputs as they then stood. Arguments, states and results are plain data.
 */
export type TaskBody<Args, Result, State> = (
  io: TaskIo,
  args: Args,
  resume: State | undefined,
) => Result | Promise<Result> | Generator<State, Result, void>;

/** What a worker needs to find a task. The last field only carries the types. */
export interface Task<Args, Result> {
  readonly module: string;
  readonly name: string;
  readonly signature?: (args: Args) => Result;
}

const bodies = new Map<string, unknown>();

/** Call at a module's top level, with its `import.meta.url` and a named function. */
export function defineTask<Args, Result, State = undefined>(
  module: string,
  body: (io: TaskIo, args: Args, resume: State | undefined) => Generator<State, Result, void>,
): Task<Args, Result>;
export function defineTask<Args, Result, State = undefined>(
  module: string,
  body: (io: TaskIo, args: Args, resume: State | undefined) => Promise<Result>,
): Task<Args, Result>;
export function defineTask<Args, Result>(
  module: string,
  body: (io: TaskIo, args: Args) => Result,
): Task<Args, Result>;
export function defineTask(module: string, body: TaskBody<never, unknown, never>): Task<never, unknown> {
  bodies.set(`${module}#${body.name}`, body);
  return { module, name: body.name };
}

export async function loadTask(task: Task<never, unknown>): Promise<TaskBody<unknown, unknown, unknown>> {
  await import(task.module);
  return bodyOf(task) as TaskBody<unknown, unknown, unknown>;
}

/** For a task whose module this thread has imported. */
export const bodyOf = <Args, Result>({ module, name }: Task<Args, Result>) =>
  bodies.get(`${module}#${name}`) as (io: TaskIo, args: Args, resume?: unknown) => Result;
