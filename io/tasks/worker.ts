// A worker thread: takes assignments from worker-pool.ts, one at a time.
import { parentPort, workerData } from 'node:worker_threads';
import { Counters } from '../files/counters.js';
import { SuffixmillError, type ErrorCode } from '../errors.js';
import { Files } from '../files/files.js';
import { limitHeapGrowth } from './heap-growth.js';
import { runTask, type Assignment, type Report, type Supervisor } from './task-runner.js';

export interface WorkerSetting {
  readonly memory: WebAssembly.Memory;
  readonly counters: Float64Array;
  readonly thread: number;
  readonly openFiles: number;
}

export type WorkerMessage =
  | { kind: 'progress'; fraction: number }
  | { kind: 'checkpoint' | 'done'; report: Report }
  // Cloning keeps an error's message and stack, but not its class or fields.
  | { kind: 'error'; error: Error; code?: ErrorCode };

const { memory, counters, thread, openFiles } = workerData as WorkerSetting;
const files = new Files(new Counters(counters, thread), openFiles);
const send = (message: WorkerMessage): void => parentPort!.postMessage(message);
let goOn: (checkpointBytes: number) => void;

const supervisor: Supervisor = {
  onProgress: (fraction) => send({ kind: 'progress', fraction }),
  onCheckpoint: (report) =>
    new Promise((resolve) => {
      goOn = resolve;
      send({ kind: 'checkpoint', report });
    }),
};

parentPort!.on('message', async (message: Assignment | number) => {
  await limitHeapGrowth();
  if (typeof message === 'number') return goOn(message);
  runTask(memory, files, message, supervisor).then(
    (report) => send({ kind: 'done', report }),
    (error) =>
      send({ kind: 'error', error, code: error instanceof SuffixmillError ? error.code : undefined }),
  );
});
