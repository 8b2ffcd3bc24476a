// npm run bench:sorter: createSorter beside GNU sort, on the same lines and in the same memory.
// Our keys are little-endian, so our copy of each line is written backwards.
import { createHash, randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { Command } from 'commander';
import { SuffixmillError } from '../../io/errors.js';
import { formatBytes, MiB, roundDown } from '../../io/numbers.js';
import { parseSize } from '../../io/options/values.js';
import { measureOrFail } from './measure.js';
import { inWorkFolder, runScript, signal } from './script.js';

const LINE_BYTES = 16;
const SORT = `import fs from 'node:fs';
  import { pipeline } from 'node:stream/promises';
  import { createSorter } from '${new URL('../../io/index.js', import.meta.url)}';
  const [input, output, tmp, mem] = process.argv.slice(1);
  const sorter = createSorter({ recordBytes: ${LINE_BYTES}, keyBytes: ${LINE_BYTES - 1}, mem, tmp });
  await pipeline(fs.createReadStream(input), sorter, fs.createWriteStream(output));`;

function* randomLines(bytes: number): Generator<Buffer> {
  for (let left = bytes; left > 0; left -= MiB) {
    const lines = Buffer.from(randomBytes(MiB).toString('base64').slice(0, Math.min(MiB, left)));
    for (let end = LINE_BYTES; end <= lines.length; end += LINE_BYTES) lines[end - 1] = 0x0a;
    yield lines;
  }
}

async function* linesOf(file: string, backwards: boolean): AsyncGenerator<Buffer> {
  for await (const lines of fs.createReadStream(file, { highWaterMark: MiB })) {
    for (let at = 0; backwards && at < lines.length; at += LINE_BYTES)
      lines.subarray(at, at + LINE_BYTES - 1).reverse();
    yield lines;
  }
}

async function compare(folder: string, bytes: number, mem: number): Promise<void> {
  const [forwards, backwards, work] = ['forwards', 'backwards', 'work'].map((name) =>
    path.join(folder, name),
  );
  await pipeline(randomLines(bytes), fs.createWriteStream(forwards), { signal });
  await pipeline(linesOf(forwards, true), fs.createWriteStream(backwards), { signal });
  const output = path.join(work, 'sorted');
  const commands = {
    createSorter: [process.execPath, '--input-type=module', '-e', SORT, backwards, output, work, String(mem)],
    'GNU sort': ['env', 'LC_ALL=C', 'sort', '--stable', `-S${mem}b`, '-T', work, '-o', output, forwards],
  };
  const digests = new Set<string>();
  for (const [name, command] of Object.entries(commands)) {
    fs.mkdirSync(work);
    const outcome = await measureOrFail(name, command, { folder: work, inputBytes: bytes, signal });
    const { seconds, peakMemoryBytes = 0, peakDiskBytes } = outcome;
    const disk = `${(peakDiskBytes / bytes).toFixed(1)}n`;
    console.log(
      `${name}: ${seconds.toFixed(1)} s, ${formatBytes(peakMemoryBytes)} resident, peak disk ${disk}`,
    );
    const hash = createHash('sha256');
    for await (const lines of linesOf(output, name === 'createSorter')) hash.update(lines);
    digests.add(hash.digest('hex'));
    fs.rmSync(work, { recursive: true });
  }
  if (digests.size > 1) throw new SuffixmillError('WRONG_ARRAY', 'The two outputs differ.');
  console.log('The outputs are equal.');
}

const program = new Command('bench:sorter')
  .option('--size <size>', `of the input, in lines of ${LINE_BYTES} bytes`, '1Gi')
  .option('--mem <size>', 'for each program', '128Mi')
  .option('--tmp <dir>', 'folder for the files', '.')
  .action(({ size, mem, tmp }: Record<string, string>) => {
    const bytes = roundDown(parseSize(size, '--size'), LINE_BYTES);
    return inWorkFolder(tmp, (work) => compare(work, bytes, parseSize(mem, '--mem')));
  });
await runScript(program);
