// The flags that say how to read a corpus. Each sets the field of CorpusOptions with its name.
import type { Command } from 'commander';
import { ALPHABETS, FORMATS } from '../../engine/format/table-format.js';
import { integer, repeatable } from './job-flags.js';

export function addCorpusFlags(command: Command): Command {
  return command
    .optionsGroup('Inputs:')
    .option('--format <name>', `${FORMATS.join(', ')} (default: by extension, else by content, else raw)`)
    .option(
      '--field <name>',
      'field of JSONL or Parquet to index, such as a.b or messages[].content; repeatable (default: text)',
      repeatable,
    )
    .option('--keep <field>', 'field to store with each document, such as url; repeatable', repeatable)
    .option('--include <glob>', 'read only the files that match; repeatable', repeatable)
    .option('--exclude <glob>', 'leave out the files and folders that match; repeatable', repeatable)
    .option('--hidden', "also read the hidden files of a data set's folder")
    .option(
      '--encoding <name>',
      'encoding of text without a byte-order mark, such as windows-1252 (default: UTF-8)',
    )
    .option('--skip-bad-records', 'leave out and count the records that would stop the build')
    .option('--max-record <size>', 'longest line or row (default: an eighth of --mem)')
    .option('--no-decompress', 'take archives as they are stored')
    .option(
      '--symbol-bytes <n>',
      'bytes in a symbol: 1, 2 or 4 (default: 1, or by the type of the tokens)',
      integer,
    )
    .option('--separator <id>', 'token that ends a document in a flat token file, or none', (id) =>
      id === 'none' ? id : integer(id),
    )
    .option('--alphabet <name>', `${ALPHABETS.join(' or ')} (default: by the letters of the sequences)`);
}
