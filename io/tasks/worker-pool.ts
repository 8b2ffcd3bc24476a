// The threads of a job, and the memory that they share.
import { Worker, type MessagePort } from 'node:worker_threads';
import { createMemory } from '../wasm/arena.js';
import { Counters } from '../files/counters.js';
import { reasonOf, SuffixmillError } from '../errors.js';
import { Files } from '../files/files.js';
import { runTask, type Assignment, type Report, type Supervisor } from './task-runner.js';
import type { WorkerMessage, WorkerSetting } from './worker.js';

// Garbage that waits for the collector is resident too, and code space counts against ulimit -v.
const WORKER_LIMITS = { maxYoungGenerationSizeMb: 2, codeRangeSizeMb: 32 };

// A memory's pages stay resident until it is collected, so the next job uses them again.
let idleMemory: { memory: WeakRef<WebAssembly.Memory>; bytes: number } | undefined;

let lastTurn: Promise<unknown> = Promise.resolve();

/** Resolves with the function that ends the turn. */
const takeTurn = (): Promise<() => void> =>
  new Promise((start) => (lastTurn = lastTurn.then(() => new Promise<void>((end) => start(end)))));

export class WorkerPool {
  readonly counters: Counters;
  private readonly memory: WebAssembly.Memory;
  private readonly memoryBytes: number;
  private readonly workers: Worker[] = [];
  private readonly inlineRuns: Promise<unknown>[] = [];
  private closed = false;

  /** Each thread may keep `openFiles` files open. */
  constructor(
    arenaBytes: number,
    threads: number,
    private readonly openFiles: number,
    /** Whether tasks run on the calling thread, for tests. */
    readonly inline = false,
  ) {
    const idle = idleMemory && idleMemory.bytes >= arenaBytes ? idleMemory.memory.deref() : undefined;
    this.memory = idle ?? createMemory(arenaBytes);
    this.memoryBytes = idle ? idleMemory!.bytes : arenaBytes;
    idleMemory = undefined;
    this.counters = Counters.create(threads + 1);
  }

  /** `slot`, from 0, picks the thread; it must be idle. `ports` are those that the assignment holds. */
  async run(
    slot: number,
    assignment: Assignment,
    supervisor: Supervisor,
    ports?: MessagePort[],
  ): Promise<Report> {
    if (this.closed) throw new Error('The job has ended.');
    if (this.inline) return (this.inlineRuns[slot] = this.runInline(slot, assignment, supervisor));
    const worker = (this.workers[slot] ??= this.start(slot));
    const death = (cause: unknown): SuffixmillError =>
      new SuffixmillError('RESOURCE', `A worker thread died: ${reasonOf(cause)}.`, { cause });
    if (worker.threadId < 0) throw death('it ended between two tasks');

    return new Promise<Report>((resolve, reject) => {
      const hear = async (message: WorkerMessage): Promise<void> => {
        if (message.kind === 'progress') supervisor.onProgress(message.fraction);
        else if (message.kind === 'error') {
          reject(message.code ? new SuffixmillError(message.code, message.error.message) : message.error);
        } else if (message.kind === 'done') resolve(message.report);
        else worker.postMessage(await supervisor.onCheckpoint(message.report));
      };
      worker.removeAllListeners('message').removeAllListeners('error').removeAllListeners('exit');
      worker.on('error', (error) => reject(death(error)));
      worker.on('exit', (code) => reject(death(`it exited with code ${code}`)));
      worker.on('message', (message: WorkerMessage) => void hear(message).catch(reject));
      worker.postMessage(assignment, ports);
    });
  }

  /** Ends the threads, even in the middle of a kernel. */
  async close(): Promise<void> {
    this.closed = true;
    await Promise.all(this.workers.map((worker) => worker.terminate()));
    await Promise.allSettled(this.inlineRuns);
  }

  /** Call once no task runs any more. */
  recycle(): void {
    idleMemory = { memory: new WeakRef(this.memory), bytes: this.memoryBytes };
  }

  private start(slot: number): Worker {
    const workerData: WorkerSetting = {
      memory: this.memory,
      counters: this.counters.shared,
      thread: slot + 1,
      openFiles: this.openFiles,
    };
    // The caller's own flags, such as --input-type or a loader, are not meant for our script.
    const options = { workerData, resourceLimits: WORKER_LIMITS, execArgv: ['--no-warnings'] };
    return new Worker(new URL('./worker.js', import.meta.url), options);
  }

  /** Copies what a message would copy. Kernels call back to one task a thread, so tasks take turns between checkpoints. */
  private async runInline(slot: number, assignment: Assignment, supervisor: Supervisor): Promise<Report> {
    const files = new Files(new Counters(this.counters.shared, slot + 1), this.openFiles);
    const copy = structuredClone(assignment);
    let endTurn = await takeTurn();
    return runTask(this.memory, files, copy, {
      onProgress: supervisor.onProgress,
      onCheckpoint(report) {
        endTurn();
        return supervisor
          .onCheckpoint(structuredClone(report))
          .finally(async () => (endTurn = await takeTurn()));
      },
    }).finally(() => endTurn());
  }
}
