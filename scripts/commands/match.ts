import type { Command } from 'commander';
import { addCorpusFlags } from '../cli/corpus-flags.js';
import { addOutputFlags, integer } from '../cli/job-flags.js';
import { addPatternFlags, addQueryCommand, runQuery, typedPattern } from '../cli/query/flags.js';

export function register(program: Command): void {
  const description = 'list the ranges of a query that are in the corpus';
  const command = addPatternFlags(addQueryCommand(program, 'match', description), 'query')
    .requiredOption('--min-length <n>', 'the shortest match to list, in symbols', integer)
    .option(
      '--queries <input>',
      'print a line of JSON for each document of this file, or of - for standard input',
    );
  addOutputFlags(addCorpusFlags(command)).action((index, argument, flags) =>
    runQuery({ command: 'match', index, typed: typedPattern(argument, flags, 'queries') }, flags),
  );
}
