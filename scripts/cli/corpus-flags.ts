// The flags that say how to read a corpus. Each sets the field of CorpusOptions with its name.
import type { Command } from 'commander';
import { FORMATS } from '../../engine/format/table-format.js';
import { integer } from './job-flags.js';

export function addCorpusFlags(command: Command): Command {
  return command
    .optionsGroup('Inputs:')
    .option('--format <name>', `${FORMATS.join(', ')} (default: by extension, else raw)`)
    .option('--field <name>', 'the field of a JSONL record that holds its text (default: text)')
    .option(
      '--encoding <name>',
      'code page of parsed inputs, such as windows-1252 (default: UTF-8 or UTF-16)',
    )
    .option('--skip-bad-records', 'leave out and count the records that would stop the build')
    .option('--max-record <size>', 'longest line of lines or jsonl (default: an eighth of --mem)')
    .option('--no-decompress', 'take gzip and zstd files as they are stored')
    .option('--symbol-bytes <n>', 'bytes in a symbol of raw input: 1, 2 or 4 (default: 1)', integer);
}
