// The argument and the flags by which `check` and `repair` find a text and its arrays.
import type { Command } from 'commander';
import { integer } from './job-flags.js';

export const addArrayFlags = (command: Command): Command =>
  command
    .argument('<index>', 'an index, or a text with arrays from any program')
    .option('--sa <file>', "the suffix array (default: the index's, or TEXT.sa5)")
    .option('--lcp <file>', "the LCP array (default: the index's, or TEXT.lcp5; none with --sa)")
    .option('--width <bytes>', "bytes in an entry: 4, 5, 6 or 8 (default: from the file's size)", integer)
    .option('--symbol-bytes <bytes>', "bytes in a symbol: 1, 2 or 4 (default: the index's, or 1)", integer);
