// The frame of `npm run bench`, `experiment` and `dataset`.
import type { Command } from 'commander';
import { DatasetError } from '../../datasets/errors.js';
import { SuffixmillError } from '../../io/errors.js';
import { keepPoolAwake } from '../../io/files/thread-pool.js';
import { exitCodeAfter } from '../cli/main.js';
import { stopSignal } from '../cli/stop-signal.js';

/** `define` adds the options and actions. Its signal aborts on Ctrl-C or SIGTERM. */
export async function runScript(
  program: Command,
  define: (signal: AbortSignal) => void | Promise<void>,
): Promise<void> {
  // npm runs a script in the package's folder, and paths are meant from where the user stands.
  if (process.env.INIT_CWD && process.env.npm_lifecycle_event === program.name())
    process.chdir(process.env.INIT_CWD);
  const signal = stopSignal();
  keepPoolAwake();
  try {
    program.exitOverride();
    await define(signal);
    await program.parseAsync();
  } catch (error) {
    const failure =
      error instanceof DatasetError
        ? new SuffixmillError(error.transient ? 'RESOURCE' : 'BAD_INPUT', error.message)
        : error;
    process.exitCode = exitCodeAfter(signal.aborted ? signal.reason : failure);
  }
}

/** For an option that may be given several times. */
export const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];
