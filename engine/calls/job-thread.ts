// The thread that on-job-thread.ts starts. It waits while the caller runs a callback, so one that
// throws or aborts stops the job where it would on a single thread.
import { Readable } from 'node:stream';
import { parentPort, workerData } from 'node:worker_threads';
import { SuffixmillError } from '../../io/errors.js';
import { limitHeapGrowth } from '../../io/tasks/heap-growth.js';
import type { Progress } from '../options/options.js';
import {
  isReport,
  Reply,
  type Argument,
  type Callbacks,
  type JobCall,
  type JobMessage,
  CALLBACK_FAILED,
} from './messages.js';

const RESULTS_PER_BATCH = 256;
const PROGRESS_INTERVAL_MS = 20;
const HEAP_INTERVAL_MS = 50;

const { module, name, args, reply } = workerData as JobCall;
const stop = new AbortController();
const send = (message: JobMessage): void => parentPort!.postMessage(message);
let waiting: Callbacks = [];
let last = { phase: '', time: -Infinity };

function flush(): void {
  if (waiting.length === 0) return;
  Atomics.store(reply, 0, Reply.None);
  send({ kind: 'callbacks', calls: waiting });
  waiting = [];
  while (Atomics.wait(reply, 0, Reply.None) !== 'not-equal');
  if (Atomics.load(reply, 0) === Reply.Stop) stop.abort();
  if (Atomics.load(reply, 0) === Reply.Failed) stop.abort(CALLBACK_FAILED);
}

function isNews({ phase, fraction }: Progress): boolean {
  const time = performance.now();
  if (phase === last.phase && fraction < 1 && time - last.time < PROGRESS_INTERVAL_MS) return false;
  last = { phase, time };
  return true;
}

function decode(argument: Argument): unknown {
  switch (argument.kind) {
    case 'value':
      return argument.value;
    case 'list':
      return argument.items.map(decode);
    case 'object':
      return Object.fromEntries(argument.entries.map(([key, item]) => [key, decode(item)]));
    case 'signal':
      return stop.signal;
    case 'stream':
      return Readable.fromWeb(argument.stream);
    case 'instance':
      return Object.create({ constructor: { name: argument.className }, [Symbol.toStringTag]: 'Instance' });
    case 'callback':
      return (value: unknown): void => {
        if (argument.name === 'onProgress' && !isNews(value as Progress)) return;
        // Bytes may lie in shared memory, which the job uses again as soon as the call returns.
        const isUrgent = isReport(argument.name) || value instanceof Uint8Array;
        if (waiting.push([argument.id, value]) === RESULTS_PER_BATCH || isUrgent) flush();
      };
  }
}

/** A job reports its end before it publishes. By then the caller must have had its say on every result. */
function stoppable(options: Record<string, unknown>): void {
  if (!Object.values(options).some((value) => typeof value === 'function')) return;
  options.signal ??= stop.signal;
  if (Object.keys(options).some((key) => typeof options[key] === 'function' && !isReport(key)))
    options.onProgress ??= flush;
}

parentPort!.on('message', () => stop.abort());
setInterval(limitHeapGrowth, HEAP_INTERVAL_MS).unref();
try {
  const values = args.map(decode);
  if (args[1]?.kind === 'object') stoppable(values[1] as Record<string, unknown>);
  const result = await (await import(module))[name](...values);
  flush();
  send({ kind: 'done', result });
} catch (error) {
  flush();
  if (stop.signal.aborted && error === stop.signal.reason) send({ kind: 'stopped' });
  else send({ kind: 'failed', error, code: error instanceof SuffixmillError ? error.code : undefined });
}
