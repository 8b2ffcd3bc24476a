// Runs a library call on a thread of its own. V8 lets the heap of a program's main thread grow by tens of
// MiB, and only a worker's can be bounded without flags that would hold for the whole process. So this is
// what keeps a job within --mem. The thread's end also gives back all that the job took.
import { Readable } from 'node:stream';
import { Worker, type TransferListItem } from 'node:worker_threads';
import { reasonOf, SuffixmillError } from '../../io/errors.js';
import { clamp, MiB } from '../../io/numbers.js';
import { isPlainObject } from '../../io/options/arguments.js';
import type { JobOptions } from '../options/options.js';
import { memoryBudget } from '../runtime/resources.js';
import { isReport, Reply, type Argument, type Callbacks, type JobCall, type JobMessage } from './messages.js';

type Call = (...args: never[]) => Promise<unknown>;

/** What stays with the caller. */
interface Kept {
  readonly callbacks: { readonly name: string; readonly call: (argument: unknown) => unknown }[];
  readonly streams: TransferListItem[];
}

/** No option nests deeper, so this also ends a circle. */
const DEEPEST = 4;

function encode(value: unknown, kept: Kept, name = '', depth = 0): Argument {
  if (typeof value === 'function')
    return { kind: 'callback', name, id: kept.callbacks.push({ name, call: value as never }) - 1 };
  if (typeof value === 'symbol') return { kind: 'instance', className: 'Symbol' };
  if (typeof value !== 'object' || value === null) return { kind: 'value', value };
  if (value instanceof AbortSignal) return { kind: 'signal' };
  if (value instanceof Readable) {
    const stream = Readable.toWeb(value, { strategy: { highWaterMark: 1 } });
    kept.streams.push(stream as never);
    return { kind: 'stream', stream };
  }
  const inner = (item: unknown, key: string): Argument => encode(item, kept, key, depth + 1);
  if (depth < DEEPEST && Array.isArray(value))
    return { kind: 'list', items: value.map((item) => inner(item, name)) };
  if (depth < DEEPEST && isPlainObject(value))
    return { kind: 'object', entries: Object.entries(value).map(([key, item]) => [key, inner(item, key)]) };
  return { kind: 'instance', className: value.constructor?.name };
}

/** V8 lets a heap with a low ceiling grow less between two collections. Code space counts against ulimit -v. */
function heapLimits({ mem }: JobOptions) {
  // The job refuses a budget of any other kind.
  const budget = memoryBudget({ mem: ['number', 'string'].includes(typeof mem) ? mem : undefined }) / MiB;
  return {
    maxYoungGenerationSizeMb: clamp(budget / 128, 2, 24),
    maxOldGenerationSizeMb: Math.max(256, budget / 2),
    codeRangeSizeMb: 32,
  };
}

async function runOnThread(
  module: URL,
  name: string,
  args: unknown[],
  options: JobOptions,
): Promise<unknown> {
  const signal = options.signal instanceof AbortSignal ? options.signal : undefined;
  signal?.throwIfAborted();
  const resourceLimits = heapLimits(options);
  const kept: Kept = { callbacks: [], streams: [] };
  const reply = new Int32Array(new SharedArrayBuffer(4));
  const workerData: JobCall = {
    module: module.href,
    name,
    args: args.map((arg) => encode(arg, kept)),
    folder: process.cwd(),
    reply,
  };
  // The caller's own flags, such as --input-type or a loader, are not meant for our script.
  const worker = new Worker(new URL('./job-thread.js', import.meta.url), {
    workerData,
    transferList: kept.streams,
    resourceLimits,
    execArgv: ['--no-warnings'],
  });

  let thrown: { error: unknown } | undefined;
  async function serve(calls: Callbacks): Promise<void> {
    try {
      for (const [id, argument] of thrown ? [] : calls) {
        const { name, call } = kept.callbacks[id];
        if (isReport(name)) call(argument);
        else if (!signal?.aborted) await call(argument);
      }
    } catch (error) {
      thrown = { error };
    }
    Atomics.store(reply, 0, signal?.aborted ? Reply.Stop : thrown ? Reply.Failed : Reply.GoOn);
    Atomics.notify(reply, 0);
  }

  const stop = (): void => worker.postMessage('stop');
  signal?.addEventListener('abort', stop);
  try {
    return await new Promise((resolve, reject) => {
      const die = (cause: unknown): void =>
        reject(new SuffixmillError('RESOURCE', `The job's thread died: ${reasonOf(cause)}.`, { cause }));
      worker.on('error', die).on('exit', (code) => die(`it exited with code ${code}`));
      worker.on('message', (message: JobMessage) => {
        if (message.kind === 'callbacks') void serve(message.calls);
        else if (thrown) reject(thrown.error);
        else if (message.kind === 'done') resolve(message.result);
        else if (message.kind === 'stopped') reject(signal!.reason);
        else if (!message.code) reject(message.error);
        else {
          const { message: text, cause } = message.error as Error;
          reject(new SuffixmillError(message.code, text, { cause }));
        }
      });
    });
  } finally {
    signal?.removeEventListener('abort', stop);
    await worker.terminate();
  }
}

/** The function `name` of a module under engine/, which this thread does not load. */
export function onJobThread<Job extends Call>(path: string, name: string): Job {
  const module = new URL(`../${path}`, import.meta.url);
  const call = async (...args: unknown[]): Promise<unknown> => {
    const options = isPlainObject(args[1]) ? args[1] : {};
    // A test that tunes a job may also stand between it and the disk, on its own thread.
    if ('tuning' in options) return (await import(module.href))[name](...args);
    return runOnThread(module, name, args, options);
  };
  return call as Call as Job;
}
