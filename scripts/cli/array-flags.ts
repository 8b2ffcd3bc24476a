// What `lcp`, `check` and `repair` share on the command line.
import type { Command } from 'commander';
import type { ScanPlan } from '../../engine/jobs/check/options.js';
import { formatBytes } from '../../io/numbers.js';
import { integer } from './job-flags.js';

export const addArrayFlags = (command: Command): Command =>
  command
    .argument('<index>', 'an index, or a text with arrays from any program')
    .option('--sa <file>', "the suffix array (default: the index's, or TEXT.sa5)")
    .option('--lcp <file>', "the LCP array (default: the index's, or TEXT.lcp5; none with --sa)")
    .option('--width <bytes>', "bytes in an entry: 4, 5, 6 or 8 (default: from the file's size)", integer)
    .option('--symbol-bytes <bytes>', "bytes in a symbol: 1, 2 or 4 (default: the index's, or 1)", integer);

/** For --dry-run. */
export function describeScans({ n, memoryBytes, threads, ioBytes, peakDiskBytes }: ScanPlan): string[] {
  const amount = (bytes: number): string =>
    `about ${formatBytes(bytes)}${n > 0 ? `, or ${(bytes / n).toFixed(1)} bytes a symbol` : ''}`;
  return [
    `Memory: at most ${formatBytes(memoryBytes)}`,
    `Threads: ${threads}`,
    `I/O: ${amount(ioBytes)}`,
    `Peak disk with the inputs: ${amount(peakDiskBytes)}`,
  ];
}
