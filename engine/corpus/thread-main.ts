// The thread that thread.ts starts: it does one chore, and reports.
import { parentPort, workerData } from 'node:worker_threads';
import { explained, SuffixmillError, type ErrorCode } from '../../io/errors.js';
import { ingest } from './ingest.js';
import { survey } from './survey.js';
import type { Reporter } from './thread.js';

const CHORES = { survey, ingest };
const PROGRESS_INTERVAL_MS = 200;

export type Chores = typeof CHORES;

export type ThreadMessage =
  | { kind: 'notice'; text: string }
  | { kind: 'progress'; bytes: number }
  | { kind: 'done'; result: unknown }
  | { kind: 'error'; error: Error; code?: ErrorCode };

const send = (message: ThreadMessage): void => parentPort!.postMessage(message);
let reported = performance.now();

const reporter: Reporter = {
  notice: (text) => send({ kind: 'notice', text }),
  progress(bytes) {
    if (performance.now() - reported < PROGRESS_INTERVAL_MS) return;
    reported = performance.now();
    send({ kind: 'progress', bytes });
  },
};

try {
  send({ kind: 'done', result: await CHORES[workerData.chore as keyof Chores](workerData.job, reporter) });
} catch (failure) {
  const error = explained(failure) as Error;
  send({ kind: 'error', error, code: error instanceof SuffixmillError ? error.code : undefined });
}
