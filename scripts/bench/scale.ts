// npm run bench:scale: the time per byte of a long text beside that of a sample of it. Both arrays must pass
// the exact check. It needs about seven times the text's size on disk.
import fs from 'node:fs';
import path from 'node:path';
import { Command } from 'commander';
import { generate } from '../../datasets/generators.js';
import { save } from '../../datasets/prefix.js';
import { badInput, SuffixmillError } from '../../io/errors.js';
import { formatBytes, KiB, MiB } from '../../io/numbers.js';
import { parseSize } from '../../io/options/values.js';
import { alignColumns } from './columns.js';
import { complaintOf, measure, type Outcome } from './measure.js';
import { suffixmill } from './programs.js';
import { inWorkFolder, runScript, signal } from './script.js';

interface Flags {
  readonly size: string;
  readonly sample: string;
  readonly mem: string;
  readonly cgroup?: string;
  readonly tmp: string;
}

const SAMPLE_PIECES = 64;
const HEAD = ['Text', 'ns/byte', 'Peak MiB', 'Peak disk/n', 'I/O/n', 'KiB a call', 'Files', 'Check, ns/byte'];

/** The files, again and again. Each round changes a byte in every 4 KiB, as a new version would. */
async function* versionsOf(files: string[], bytes: number): AsyncGenerator<Buffer> {
  for (let round = 0, left = bytes; ; round++) {
    const before = left;
    for (const file of files) {
      for await (const chunk of fs.createReadStream(file, { highWaterMark: MiB }) as AsyncIterable<Buffer>) {
        for (let at = (round * 1567) % 4096; round > 0 && at < chunk.length; at += 4096) chunk[at] ^= round;
        yield chunk.subarray(0, left);
        if ((left -= chunk.length) <= 0) return;
      }
    }
    if (left === before) throw badInput('The files are empty.');
  }
}

async function* piecesOf(text: string, bytes: number): AsyncGenerator<Buffer> {
  const [stride, length] = [fs.statSync(text).size, bytes].map((size) => Math.floor(size / SAMPLE_PIECES));
  for (let i = 0; i < SAMPLE_PIECES; i++)
    yield* fs.createReadStream(text, { start: i * stride, end: i * stride + length - 1, highWaterMark: MiB });
}

async function buildAndCheck(text: string, { mem, cgroup }: Flags) {
  const folder = `${text}.index`;
  fs.mkdirSync(folder);
  const [prefix, inputBytes] = [path.join(folder, 'x'), fs.statSync(text).size];
  const joining = cgroup ? ['sh', '-c', 'echo $$ > "$0/cgroup.procs" && exec "$@"', cgroup] : [];
  const run = async (...args: string[]): Promise<Outcome> => {
    console.error(`Running ${args[0]} on ${formatBytes(inputBytes)}`);
    const command = [...joining, ...suffixmill(...args, '--mem', mem, '--quiet')];
    const outcome = await measure(command, { folder, inputBytes, signal });
    if (outcome.exitCode === 0) return outcome;
    throw new SuffixmillError(outcome.exitCode === 1 ? 'WRONG_ARRAY' : 'RESOURCE', complaintOf(outcome));
  };
  const built = await run('build', text, '-o', prefix);
  const checked = await run('check', prefix);
  fs.rmSync(folder, { recursive: true });
  const nanoseconds = (1e9 * built.seconds) / inputBytes;
  const cells = [
    nanoseconds.toFixed(1),
    (built.peakMemoryBytes! / MiB).toFixed(0),
    (built.peakDiskBytes / inputBytes).toFixed(2),
    (built.ioBytes! / inputBytes).toFixed(1),
    (built.transferBytes! / KiB).toFixed(0),
    `${built.peakFiles}`,
    ((1e9 * checked.seconds) / inputBytes).toFixed(1),
  ];
  return { nanoseconds, row: [formatBytes(inputBytes), ...cells] };
}

async function compare(files: string[], flags: Flags, work: string): Promise<void> {
  const [bytes, sampleBytes] = [parseSize(flags.size, '--size'), parseSize(flags.sample, '--sample')];
  if (sampleBytes < SAMPLE_PIECES || sampleBytes > bytes)
    throw badInput(`--sample must lie between ${SAMPLE_PIECES} bytes and --size.`);
  const [text, sample] = [path.join(work, 'text'), path.join(work, 'sample')];
  await save(files.length > 0 ? versionsOf(files, bytes) : generate('text', bytes), text, signal);
  await save(piecesOf(text, sampleBytes), sample, signal);
  const small = await buildAndCheck(sample, flags);
  const large = await buildAndCheck(text, flags);
  console.log(alignColumns([HEAD, small.row, large.row]).join('\n'));
  const ratio = large.nanoseconds / small.nanoseconds;
  console.log(
    `Both arrays are exact. A byte of the whole takes ${ratio.toFixed(2)} times as long as one of the sample.`,
  );
}

const program = new Command('bench:scale')
  .argument('[files...]', 'what to make the text of (default: generated text)')
  .option('--size <size>', "the text's size", '8Gi')
  .option('--sample <size>', `the size of its sample, in ${SAMPLE_PIECES} evenly spaced pieces`, '1Gi')
  .option('--mem <size>', 'the budget', '3.5G')
  .option('--cgroup <dir>', 'run in this control group, whose memory limit bounds the page cache')
  .option('--tmp <dir>', 'where to work', '.')
  .action((files: string[], flags: Flags) => inWorkFolder(flags.tmp, (work) => compare(files, flags, work)));
await runScript(program);
