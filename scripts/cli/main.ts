// Finds the command, runs it, and turns its failure into a message and an exit code.
import { readdirSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { version } from '../../engine/version.js';
import { errnoOf, explained, ioError, SuffixmillError } from '../../io/errors.js';
import { keepPoolAwake } from '../../io/files/thread-pool.js';
import { followParent, needsRestart, restart } from './address-space.js';
import { Stopped } from './stop-signal.js';
import { printMessage } from './terminal.js';

const COMMANDS = new URL('../commands/', import.meta.url);

/** Each file in commands/ is one command. Only the one in use is loaded: code counts against --mem. */
async function loadCommands(program: Command, wanted: string): Promise<void> {
  const files = readdirSync(COMMANDS).filter((file) => file.endsWith('.js'));
  for (const file of files.includes(`${wanted}.js`) ? [`${wanted}.js`] : files.sort()) {
    const { register } = await import(new URL(file, COMMANDS).href);
    register(program);
  }
}

export function exitCodeAfter(failure: unknown): number {
  if (failure instanceof CommanderError) return failure.exitCode === 0 ? 0 : 2;
  const error = explained(failure);
  if (error instanceof SuffixmillError || error instanceof Stopped) {
    printMessage(`suffixmill: ${error.message}`);
    return error.exitCode;
  }
  printMessage(`suffixmill: internal error, please report it: ${error}`);
  if (process.env.SUFFIXMILL_DEBUG) console.error(error);
  return 3;
}

/** A reader that has gone away must not cost a job its work. A result lost in any other way is a failure. */
function guardOutput(): void {
  process.stderr.on('error', () => {});
  process.stdout.on('error', (error) => {
    if (errnoOf(error) === 'EPIPE') return;
    process.once('beforeExit', () => {
      process.exitCode ||= exitCodeAfter(ioError('write', 'standard output', error));
    });
  });
}

export async function main(args: string[]): Promise<void> {
  if (needsRestart()) return restart(args);
  followParent();
  guardOutput();
  keepPoolAwake();
  const program = new Command('suffixmill')
    .description('Exact suffix arrays of files larger than memory.')
    .version(version)
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error/, 'suffixmill')) })
    .exitOverride();
  try {
    await loadCommands(program, args[0]);
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    process.exitCode = exitCodeAfter(error);
  }
}
