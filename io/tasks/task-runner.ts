// Runs one task on the current thread. The pool calls it on a worker, or in tests directly.
import type { Region } from '../wasm/arena.js';
import type { Files } from '../files/files.js';
import { setKernelHost } from '../wasm/kernel.js';
import { loadTask, TaskIo, type Task, type TeamLink, type Update } from './task.js';

const PROGRESS_INTERVAL_MS = 200;

export interface Assignment {
  readonly task: Task<never, unknown>;
  readonly args: unknown;
  readonly resume: unknown;
  readonly region: Region;
  readonly folder: string;
  readonly checkpointBytes: number;
  readonly team?: TeamLink;
}

/** A task's state at a yield, or its result, with all that it did to files since its last report. */
export interface Report {
  readonly value: unknown;
  readonly updates: Update[];
}

export interface Supervisor {
  /** Resolves, once the task may go on, with the traffic until its next checkpoint. */
  onYield(report: Report): Promise<number>;
  onProgress(fraction: number): void;
}

const isGenerator = (value: unknown): value is Generator =>
  (value as Generator | undefined)?.[Symbol.toStringTag as never] === 'Generator';

export async function runTask(
  memory: WebAssembly.Memory,
  files: Files,
  { task, args, resume, ...setting }: Assignment,
  supervisor: Supervisor,
): Promise<Report> {
  const body = await loadTask(task);
  let reported = performance.now();
  const onProgress = (fraction: number): void => {
    if (performance.now() - reported < PROGRESS_INTERVAL_MS) return;
    reported = performance.now();
    supervisor.onProgress(fraction);
  };
  const onCheckpoint = async (value: unknown): Promise<void> => {
    io.checkpointBytes = await supervisor.onYield({ value, updates: io.sync() });
    setKernelHost(io);
  };
  const io: TaskIo = new TaskIo({ ...setting, memory, files, onProgress, onCheckpoint });
  try {
    const outcome = body(io, args, resume);
    if (outcome instanceof Promise) return { value: await outcome, updates: io.sync() };
    if (!isGenerator(outcome)) return { value: outcome, updates: io.sync() };
    for (;;) {
      const { value, done } = outcome.next();
      if (done) return { value, updates: io.sync() };
      await onCheckpoint(value);
    }
  } finally {
    await io.close();
  }
}
