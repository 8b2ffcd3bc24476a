// V8 lets tens of megabytes of dead buffers pile up before it looks, which the least budget does not have.
import threads from 'node:worker_threads';

// Node 20 lacks it, and skips the pool by itself.
const { isMarkedAsUntransferable } = threads as { isMarkedAsUntransferable?: (value: object) => boolean };

const { port1: nowhere } = new threads.MessageChannel();
nowhere.close();

/**
 * Frees the memory behind a buffer at once, by transferring it to a closed port. Every view of that
 * memory becomes empty. Node's pool of small buffers is shared, and stays.
 */
export function release({ buffer }: Uint8Array): void {
  if (buffer instanceof ArrayBuffer && !isMarkedAsUntransferable?.(buffer))
    nowhere.postMessage(null, [buffer]);
}
