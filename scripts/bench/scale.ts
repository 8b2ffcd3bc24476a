// Builds a text of more than 2^32 bytes, and a tenth of it, in a small budget. Both must pass the
// exact check, and the time per byte may grow by half at most. It needs about 40 GB of disk.
import { execFile } from 'node:child_process';
import { createReadStream, createWriteStream } from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { Command } from 'commander';
import { withDir } from 'tmp-promise';
import { generate } from '../../datasets/generators.js';
import type { BuildResult } from '../../engine/index.js';
import { parseSize } from '../../io/options/values.js';
import { MiB } from '../../io/numbers.js';

const CLI = fileURLToPath(new URL('../suffixmill.js', import.meta.url));
const MOST_SLOWDOWN = 1.5;

const program = new Command('scale-test')
  .argument('[files...]', 'what to make the text of (default: generated text)')
  .option('--size <size>', "the text's size", '4100Mi')
  .option('--mem <size>', 'the budget', '256Mi')
  .option('--tmp <dir>', 'where to work', '.')
  .parse();
const { size, mem, tmp } = program.opts<{ size: string; mem: string; tmp: string }>();

/** The files, again and again. Each round changes a byte in every 4 KiB, as a new version would. */
async function* versionsOf(files: string[], bytes: number): AsyncGenerator<Buffer> {
  for (let round = 0, left = bytes; ; round++) {
    const before = left;
    for (const file of files) {
      for await (const chunk of createReadStream(file, { highWaterMark: MiB }) as AsyncIterable<Buffer>) {
        for (let at = (round * 1567) % 4096; round > 0 && at < chunk.length; at += 4096) chunk[at] ^= round;
        yield chunk.subarray(0, left);
        if ((left -= chunk.length) <= 0) return;
      }
    }
    if (left === before) throw new Error('The files are empty.');
  }
}

/** In a process of its own, so that its memory is its own. Fails unless it exits with 0. */
async function suffixmill(...args: string[]): Promise<BuildResult> {
  const { stdout } = await promisify(execFile)(process.execPath, [
    CLI,
    ...args,
    '--mem',
    mem,
    '--json',
    '--quiet',
  ]);
  return JSON.parse(stdout);
}

function nanosecondsPerByte(bytes: number): Promise<number> {
  const work = async ({ path: folder }: { path: string }): Promise<number> => {
    const text = path.join(folder, 'text');
    const source = program.args.length > 0 ? versionsOf(program.args, bytes) : generate('text', bytes);
    await pipeline(source, createWriteStream(text));
    const { stats } = await suffixmill('build', text);
    const figures = [
      `${((1e9 * stats.seconds) / bytes).toFixed(0)} ns per byte`,
      `${Math.ceil(stats.peakMemoryBytes / MiB)} MiB resident`,
      `disk ${(stats.peakDiskBytes / bytes).toFixed(2)}n`,
      `I/O ${((stats.bytesRead + stats.bytesWritten) / bytes).toFixed(1)}n`,
    ];
    console.log(`${bytes} bytes: ${figures.join(', ')}`);
    const checked = await suffixmill('check', text, '--method', 'exact');
    console.log(`${bytes} bytes: exact, checked in ${checked.stats.seconds.toFixed(0)} s`);
    return (1e9 * stats.seconds) / bytes;
  };
  return withDir(work, { tmpdir: path.resolve(tmp), prefix: 'suffixmill-scale', unsafeCleanup: true });
}

const bytes = parseSize(size, '--size');
const tenth = await nanosecondsPerByte(Math.floor(bytes / 10));
const slowdown = (await nanosecondsPerByte(bytes)) / tenth;
console.log(`The whole takes ${slowdown.toFixed(2)} times the time per byte of a tenth.`);
if (slowdown > MOST_SLOWDOWN) process.exitCode = 1;
