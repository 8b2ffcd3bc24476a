// Runs the survey or the ingestion on a thread of its own. The thread's end gives back all that it
// took, which the build that follows needs; and it can be stopped in the middle of anything.
import { Worker } from 'node:worker_threads';
import { reasonOf, SuffixmillError } from '../../io/errors.js';
import type { Chores, ThreadMessage } from './thread-main.js';

export interface Reporter {
  notice(message: string): void;
  /** The stored bytes that have been read. */
  progress(bytes: number): void;
}

// Garbage that waits for the collector is resident too, and code space counts against ulimit -v.
// V8 lets a heap with a low ceiling grow less between two collections.
const LIMITS = { maxYoungGenerationSizeMb: 2, maxOldGenerationSizeMb: 256, codeRangeSizeMb: 32 };

export async function onThread<Name extends keyof Chores>(
  chore: Name,
  job: Parameters<Chores[Name]>[0],
  signal?: AbortSignal,
  reporter?: Reporter,
): Promise<Awaited<ReturnType<Chores[Name]>>> {
  signal?.throwIfAborted();
  const options = { workerData: { chore, job }, resourceLimits: LIMITS, execArgv: [] };
  const worker = new Worker(new URL('./thread-main.js', import.meta.url), options);
  let stop = (): void => {};
  try {
    return await new Promise<never>((resolve, reject) => {
      const die = (cause: unknown): void =>
        reject(
          new SuffixmillError('RESOURCE', `The thread that reads the inputs died: ${reasonOf(cause)}.`, {
            cause,
          }),
        );
      stop = () => reject(signal!.reason);
      signal?.addEventListener('abort', stop);
      worker.on('error', die).on('exit', (code) => die(`it exited with code ${code}`));
      worker.on('message', (message: ThreadMessage) => {
        try {
          if (message.kind === 'notice') reporter?.notice(message.text);
          else if (message.kind === 'progress') reporter?.progress(message.bytes);
          else if (message.kind === 'done') resolve(message.result as never);
          else
            reject(message.code ? new SuffixmillError(message.code, message.error.message) : message.error);
        } catch (error) {
          reject(error);
        }
      });
    });
  } finally {
    signal?.removeEventListener('abort', stop);
    await worker.terminate();
  }
}
