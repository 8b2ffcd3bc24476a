import type { Command } from 'commander';
import { addOutputFlags, integer } from '../cli/job-flags.js';
import { addQueryCommand, runQuery } from '../cli/query/flags.js';

export function register(program: Command): void {
  const command = addQueryCommand(program, 'extract', 'print a document')
    .requiredOption('--document <n>', 'its place in the index, from 0', integer)
    .option('--start <n>', 'the first symbol to print (default: 0)', integer)
    .option('--end <n>', 'the symbol after the last (default: its end)', integer);
  addOutputFlags(command).action((index, flags) => runQuery({ command: 'extract', index }, flags));
}
