// Prints the table of docs/checking.md: node dist/scripts/measure-checks.js INDEX|TEXT [flags of check]
// Each method runs in a process of its own, so that its peak memory is its own.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { CHECK_METHODS, type CheckResult } from '../engine/check.js';
import { MiB, sum } from '../io/numbers.js';

const CLI = fileURLToPath(new URL('suffixmill.js', import.meta.url));

console.log('| Method | Time | Scratch | I/O | Peak memory |\n| --- | --: | --: | --: | --: |');
for (const method of CHECK_METHODS) {
  const args = [CLI, 'check', ...process.argv.slice(2), '--method', method, '--json', '--quiet'];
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
