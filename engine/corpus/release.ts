// V8 lets tens of megabytes of dead buffers pile up before it looks, which the least budget does not have.
import threads from 'node:worker_threads';

const { port1: nowhere } = new threads.MessageChannel();
nowhere.close();

/**
 * Frees the memory behind a buffer at once, by transferring it to a closed port. Every view of that
 * memory becomes empty. Node's pool of small buffers is shared, and stays.
 */
export function release({ buffer }: Uint8Array): void {
  // Node 20 cannot be asked, and skips the pool by itself.
  if (buffer instanceof ArrayBuffer && !threads.isMarkedAsUntransferable?.(buffer))
    nowhere.postMessage(null, [buffer]);
}
