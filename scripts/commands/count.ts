import type { Command } from 'commander';
import { addOutputFlags } from '../cli/job-flags.js';
import { addPatternFileFlags, addPatternFlags, addQueryCommand, addStrandFlag } from '../cli/query/flags.js';
import { runQuery, typedPattern } from '../cli/query/flags.js';

export function register(program: Command): void {
  const command = addPatternFlags(addQueryCommand(program, 'count', 'count the occurrences of a pattern'));
  addStrandFlag(command).option('--documents', 'count the documents that hold it');
  addPatternFileFlags(command, 'count each line or record of this file, or of - for standard input');
  addOutputFlags(command).action((index, argument, flags) => {
    const typed = typedPattern(argument, flags, 'patterns');
    return runQuery({ command: 'count', index, typed }, flags, typed !== undefined && !flags.documents);
  });
}
