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

/** A task's state at a checkpoint, or its result, with all that it did to files since its last report. */
export interface Report {
  readonly value: unknown;
  readonly updates: Update[];
}

export interface Supervisor {
  /** Resolves, once the task may go on, with the traffic until its next checkpoint. */
  onCheckpoint(report: Report): Promise<number>;
  onProgress(fraction: number): void;
}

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
    io.checkpointBytes = await supervisor.onCheckpoint({ value, updates: io.sync() });
    setKernelHost(io);
  };
  const io: TaskIo = new TaskIo({ ...setting, memory, files, onProgress, onCheckpoint });
  try {
    return { value: await body(io, args as never, resume), updates: io.sync() };
  } finally {
    await io.close();
  }
}
