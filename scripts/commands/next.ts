import type { Command } from 'commander';
import { addOutputFlags } from '../cli/job-flags.js';
import { addPatternFlags, addQueryCommand, runQuery, typedPattern } from '../cli/query/flags.js';

export function register(program: Command): void {
  const command = addPatternFlags(
    addQueryCommand(program, 'next', 'count the symbols that follow a pattern'),
  );
  command.option('--backoff', 'answer for the longest end of the pattern that occurs');
  addOutputFlags(command).action((index, argument, flags) =>
    runQuery({ command: 'next', index, typed: typedPattern(argument, flags) }, flags),
  );
}
