// The frame of the benchmarks, `npm run experiment` and `npm run dataset`.
import fs from 'node:fs';
import type { Command } from 'commander';
import { withDir } from 'tmp-promise';
import { DatasetError } from '../../datasets/errors.js';
import { badInput, reasonOf, SuffixmillError } from '../../io/errors.js';
import { keepPoolAwake } from '../../io/files/thread-pool.js';
import { exitCodeAfter } from '../cli/main.js';
import { returnToCallersFolder } from '../cli/npm-script.js';
import { stopSignal } from '../cli/stop-signal.js';

/** Aborts on Ctrl-C or SIGTERM. */
export const signal = stopSignal();

export async function runScript(program: Command): Promise<void> {
  returnToCallersFolder(program.name());
  keepPoolAwake();
  for (const command of [program, ...program.commands]) command.exitOverride();
  try {
    await program.parseAsync();
  } catch (error) {
    const failure =
      error instanceof DatasetError
        ? new SuffixmillError(error.transient ? 'RESOURCE' : 'BAD_INPUT', error.message)
        : error;
    process.exitCode = exitCodeAfter(signal.aborted ? signal.reason : failure);
  }
}

export function writableFolder(folder: string, option: string): string {
  try {
    fs.accessSync(`${folder}/.`, fs.constants.W_OK);
    return fs.realpathSync(folder);
  } catch (error) {
    throw badInput(`Cannot write in ${folder}: ${reasonOf(error)}. Name another place with ${option}.`);
  }
}

/** Gives `body` an empty folder in that of --tmp, and deletes it afterwards. */
export function inWorkFolder<Result>(tmp: string, body: (work: string) => Promise<Result>): Promise<Result> {
  const place = { tmpdir: writableFolder(tmp, '--tmp'), prefix: 'suffixmill-bench', unsafeCleanup: true };
  return withDir((work) => body(work.path), place);
}
