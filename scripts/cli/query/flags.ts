// What the commands that query share: their flags, and the thread that they run on.
import { Option, type Command } from 'commander';
import { badInput } from '../../../io/errors.js';
import { integer } from '../job-flags.js';
import { openProgress } from '../progress.js';
import { unlessReaderGone, writeOut } from './output.js';
import type { Hooks, QueryFlags, Request, runSession } from './session.js';

export function addQueryCommand(program: Command, name: string, description: string): Command {
  return (
    program
      .command(name)
      .description(description)
      .argument('<index>', "the index's prefix, or any of its files")
      .option('--mem <size>', 'most resident memory, for a file of long patterns or queries (default: 128Mi)')
      // These let a script pass the same flags to every command.
      .addOption(new Option('--threads <n>').argParser(integer).hideHelp())
      .addOption(new Option('--tmp <dir>').hideHelp())
  );
}

export const addPatternFlags = (command: Command, what = 'pattern'): Command =>
  command
    .argument(`[${what}]`, 'the text to find; put -- before one that starts with a dash')
    .addOption(new Option('--hex [digits]', `the ${what} as bytes, such as 00ff`).conflicts('tokens'))
    .option('--tokens [list]', `the ${what} as the values of symbols, such as 1,2,3`);

export const addStrandFlag = (command: Command): Command =>
  command.option('--both-strands', 'in nucleotides, also find the reverse complement');

export const addPatternFileFlags = (command: Command, description: string): Command =>
  command
    .optionsGroup('From a file:')
    .option('--patterns <file>', description)
    .option('--format <name>', "the file's format, such as lines, jsonl or fasta (default: by its name)")
    .option('--field <name>', 'the field of a record that holds its pattern (default: text)')
    .option('--encoding <name>', "the file's encoding, such as windows-1252 (default: UTF-8)");

/** The pattern as it was typed. None, if the flag `fileFlag` names a file of them. */
export function typedPattern(
  argument: string | undefined,
  flags: QueryFlags,
  fileFlag?: 'patterns' | 'queries',
): string | undefined {
  const given = [argument, flags.hex, flags.tokens].filter((value) => typeof value === 'string');
  if (given.length > 1) throw badInput('Give the pattern once: as text, with --hex or with --tokens.');
  const hasFile = fileFlag !== undefined && fileFlag in flags;
  if (hasFile === given.length > 0) {
    if (!fileFlag) throw badInput('Give a pattern: as text, with --hex or with --tokens.');
    throw badInput(
      `Give either a ${fileFlag === 'queries' ? 'query' : 'pattern'}, or a file of them with --${fileFlag}.`,
    );
  }
  const unused = hasFile ? undefined : ['format', 'field', 'encoding'].find((name) => name in flags);
  if (unused) throw badInput(`--${unused} says how to read the file of --${fileFlag}, and there is none.`);
  return given[0];
}

/**
 * In a long query the heap of a main thread would grow past 128 MiB, so it runs on a thread with a bounded one.
 * One that `isBrief` is spared the start of a thread.
 */
export async function runQuery(request: Request, flags: QueryFlags, isBrief = false): Promise<void> {
  const run: typeof runSession = isBrief
    ? (await import('./session.js')).runSession
    : (await import('../../../engine/calls/on-job-thread.js')).onJobThread(
        '../scripts/cli/query/session.js',
        'runSession',
      );
  const display = await openProgress(flags.quiet);
  const write = (bytes: Uint8Array): Promise<void> => {
    display.close();
    return writeOut(bytes);
  };
  const hooks: Hooks = { write, onNotice: display.say, onProgress: display.update };
  try {
    const summary = await run(request, { ...flags, mem: flags.mem ?? '128Mi', ...hooks });
    if (summary && !flags.json) display.say(summary);
  } catch (error) {
    unlessReaderGone(error);
  } finally {
    display.close();
  }
}
