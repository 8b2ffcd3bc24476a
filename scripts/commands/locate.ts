import { Option, type Command } from 'commander';
import { DEFAULT_CONTEXT } from '../../engine/jobs/query/locate.js';
import { addOutputFlags, integer } from '../cli/job-flags.js';
import { addPatternFileFlags, addPatternFlags, addQueryCommand, addStrandFlag } from '../cli/query/flags.js';
import { runQuery, typedPattern } from '../cli/query/flags.js';

export function register(program: Command): void {
  const description = 'list the source, document, offset and context of each occurrence';
  const command = addPatternFlags(addQueryCommand(program, 'locate', description))
    .option('--limit <n>', 'most occurrences to list of each pattern (default: all)', integer)
    .option('--context <n>', 'symbols to show on each side', integer, DEFAULT_CONTEXT);
  addStrandFlag(command).addOption(new Option('--bed', 'print BED, for FASTA and FASTQ').conflicts('json'));
  addPatternFileFlags(command, 'locate each line or record of this file, or of - for standard input');
  addOutputFlags(command).action((index, argument, flags) =>
    runQuery({ command: 'locate', index, typed: typedPattern(argument, flags, 'patterns') }, flags),
  );
}
