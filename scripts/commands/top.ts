import type { Command } from 'commander';
import { DEFAULT_LIMIT } from '../../engine/jobs/query/top.js';
import { addOutputFlags, integer } from '../cli/job-flags.js';
import { addQueryCommand, runQuery } from '../cli/query/flags.js';

export function register(program: Command): void {
  const command = addQueryCommand(program, 'top', 'list the most frequent strings of a length')
    .requiredOption('--length <n>', 'of the strings, in symbols', integer)
    .option('--limit <n>', 'most strings to list', integer, DEFAULT_LIMIT);
  addOutputFlags(command).action((index, flags) => runQuery({ command: 'top', index }, flags));
}
