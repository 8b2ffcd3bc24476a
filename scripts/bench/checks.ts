// Prints a table for docs/performance.md.
// Each method runs in a process of its own, so that its peak memory is its own.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { Command } from 'commander';
import { CHECK_METHODS, type CheckResult } from '../../engine/jobs/check/options.js';
import { MiB, sum } from '../../io/numbers.js';
import { returnToCallersFolder } from '../cli/npm-script.js';
import { CLI } from './programs.js';

returnToCallersFolder('bench:checks');
const given = new Command('bench:checks')
  .description(
    'Time, scratch, I/O and peak memory of each checking method, or of the one that --method names.',
  )
  .argument('<args...>', 'an index or a text, and flags of "suffixmill check"')
  .allowUnknownOption()
  .parse().args;

console.log('| Method | Time | Scratch | I/O | Peak memory |\n| --- | --: | --: | --: | --: |');
const chosen = given.includes('--method') ? [given[given.indexOf('--method') + 1]] : CHECK_METHODS;
for (const method of chosen) {
  const args = [CLI, 'check', ...given, '--method', method, '--json', '--quiet'];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  if (status !== 0) {
    console.error(stderr || stdout);
    process.exit(status ?? 3);
  }
  const { files, stats }: CheckResult = JSON.parse(stdout);
  const perInput = (bytes: number): string => `${(bytes / stats.inputBytes).toFixed(1)}n`;
  const cells = [
    `\`${method}\``,
    `${stats.seconds.toFixed(1)} s`,
    perInput(stats.peakDiskBytes - sum(Object.values(files).map((file) => statSync(file).size))),
    perInput(stats.bytesRead + stats.bytesWritten),
    `${Math.ceil(stats.peakMemoryBytes / MiB)} MiB`,
  ];
  console.log(`| ${cells.join(' | ')} |`);
}
