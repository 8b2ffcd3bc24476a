// Waits for the disk, but not past a stop.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import type async from 'async';
import { errnoOf, ioError } from '../../io/errors.js';

// Importing the whole package costs 7 MiB of the budget.
const eachLimit: typeof async.eachLimit = createRequire(import.meta.url)('async/eachLimit');

// Node has four threads for such calls.
const SYNCS_AT_ONCE = 4;

/** Waits until a file's bytes, or a folder's names, would outlast a power cut. */
async function syncToDisk(file: string): Promise<void> {
  try {
    // Windows syncs only through a handle that may write, and no system gives one for a folder.
    const handle = await fs.promises.open(file, 'r+').catch((error) => {
      if (!['EISDIR', 'EACCES', 'EPERM'].includes(errnoOf(error) ?? '')) throw error;
      return fs.promises.open(file, 'r');
    });
    await handle.sync().finally(() => handle.close());
  } catch (error) {
    // Some file systems cannot sync a folder.
    if (!['EINVAL', 'ENOTSUP', 'EISDIR', 'EPERM'].includes(errnoOf(error) ?? ''))
      throw ioError('sync', file, error);
  }
}

/** A sync cannot be cancelled and may take long, so a stop leaves it to end by itself. */
export function syncFiles(files: readonly string[], signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const stop = (): void => reject(signal!.reason);
    signal?.addEventListener('abort', stop);
    eachLimit(files.values(), SYNCS_AT_ONCE, async (file) => {
      if (!signal?.aborted) await syncToDisk(file);
    })
      .then(resolve, reject)
      .finally(() => signal?.removeEventListener('abort', stop));
  });
}
