// Waits for the disk, but not past a stop.
import async from 'async';
import { syncToDisk } from '../io/files.js';

// Node has four threads for such calls.
const SYNCS_AT_ONCE = 4;

/** A sync cannot be cancelled and may take long, so a stop leaves it to end by itself. */
export function syncFiles(files: readonly string[], signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const stop = (): void => reject(signal!.reason);
    signal?.addEventListener('abort', stop);
    async
      .eachLimit(files.values(), SYNCS_AT_ONCE, async (file) => {
        if (!signal?.aborted) await syncToDisk(file);
      })
      .then(resolve, reject)
      .finally(() => signal?.removeEventListener('abort', stop));
  });
}
