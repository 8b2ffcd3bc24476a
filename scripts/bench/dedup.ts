// Measures `dedup` from outside, on one index and on shards, beside any other program that removes repeats.
import fs from 'node:fs';
import path from 'node:path';
import { Command } from 'commander';
import { withDir } from 'tmp-promise';
import { parseSize } from '../../io/options/values.js';
import { MiB } from '../../io/numbers.js';
import { integer } from '../cli/job-flags.js';
import { alignColumns } from './columns.js';
import { complaintOf, measure } from './measure.js';
import { describeMachine, digestOfFile, parsePeers, PEER_HELP, peerCommand, suffixmill } from './programs.js';
import { collect, runScript } from './script.js';

interface Flags {
  readonly minLength: number;
  readonly shards: number;
  readonly mem: string;
  readonly threads: number;
  readonly tmp: string;
  readonly peer?: string[];
}

/** Cuts the text into raw files of one size, so that it can be sharded. Returns that size. */
function split(input: string, folder: string, parts: number): Promise<number> {
  const bytes = Math.ceil(fs.statSync(input).size / parts);
  fs.mkdirSync(folder);
  const copies = Array.from({ length: parts }, (_, i) =>
    fs.promises.writeFile(
      path.join(folder, String(i).padStart(5, '0')),
      fs.createReadStream(input, { start: i * bytes, end: (i + 1) * bytes - 1 }),
    ),
  );
  return Promise.all(copies).then(() => bytes);
}

async function compare(
  input: string,
  flags: Flags,
  folder: string,
  signal: AbortSignal,
): Promise<string[][]> {
  const { minLength, shards, mem, threads } = flags;
  const peers = parsePeers(flags.peer ?? [], []);
  const inputBytes = fs.statSync(input).size;
  const rows = [['', 'Seconds', 'Processor', 'Peak MiB', 'Peak disk/n', 'I/O/n', 'Removed']];

  /** Each command gets a folder of its own, whose peak is its temp files and its output. */
  async function run(name: string, commandIn: (work: string) => string[], output?: string): Promise<string> {
    const work = path.join(folder, String(rows.length));
    fs.mkdirSync(work);
    const outcome = await measure(commandIn(work), { folder: work, inputBytes: 0, signal });
    if (outcome.exitCode !== 0) throw new Error(`${name} failed: ${complaintOf(outcome)}`);
    const { seconds, processorSeconds = NaN, peakMemoryBytes = NaN, peakDiskBytes, ioBytes = NaN } = outcome;
    const left = output && fs.statSync(path.join(work, output), { throwIfNoEntry: false })?.size;
    const figures = [
      seconds,
      processorSeconds,
      peakMemoryBytes / MiB,
      peakDiskBytes / inputBytes,
      ioBytes / inputBytes,
    ];
    const removed = typeof left === 'number' ? `${(100 * (1 - left / inputBytes)).toFixed(2)}%` : '-';
    rows.push([name, ...figures.map((figure, i) => figure.toFixed(i === 2 ? 0 : 1)), removed]);
    return work;
  }

  const parts = path.join(folder, 'parts');
  const budget = ['--mem', mem, '--threads', String(threads), '--quiet'];
  const partBytes = await split(input, parts, shards);
  const digests = new Set<string>();
  for (const [name, sharding] of [
    ['one index', []],
    [`${shards} shards`, ['--shard-size', String(partBytes + 1)]],
  ] as const) {
    const built = await run(`build, ${name}`, (work) =>
      suffixmill('build', parts, '-o', `${work}/x`, ...sharding, ...budget),
    );
    const rule = ['--min-length', String(minLength), '--remove-all'];
    const done = await run(
      `dedup, ${name}`,
      (work) => suffixmill('dedup', `${built}/x`, ...rule, '-o', `${work}/out`, ...budget),
      'out',
    );
    digests.add(await digestOfFile(`${done}/out`, signal));
    for (const spent of [built, done]) fs.rmSync(spent, { recursive: true });
  }
  if (digests.size > 1) throw new Error('The shards gave another output than the one index.');

  for (const peer of peers) {
    const values = { input, mem: parseSize(mem, '--mem'), threads };
    const work = await run(
      peer.name,
      (tmp) => peerCommand(peer, { ...values, tmp, output: `${tmp}/out` }),
      'out',
    );
    fs.rmSync(work, { recursive: true });
  }
  return rows;
}

const program = new Command('bench:dedup');
await runScript(program, (signal) => {
  program
    .description('time dedup --remove-all, with its output, on one index and on shards')
    .argument('<text>', 'a plain file')
    .option('--min-length <n>', 'as for dedup; give a peer the same', integer, 100)
    .option('--shards <n>', 'how many files the text is cut into, one for each shard', integer, 8)
    .option('--mem <size>', 'as for dedup', '256Mi')
    .option('--threads <n>', 'as for dedup', integer, 2)
    .option('--tmp <dir>', 'folder for the indexes and outputs', '.')
    .option('--peer <name=command>', PEER_HELP, collect)
    .action(async (text: string, flags: Flags) => {
      const setting = { tmpdir: fs.realpathSync(flags.tmp), prefix: 'suffixmill-bench', unsafeCleanup: true };
      const rows = await withDir((work) => compare(fs.realpathSync(text), flags, work.path, signal), setting);
      console.log([JSON.stringify(describeMachine()), ...alignColumns(rows)].join('\n'));
    });
});
