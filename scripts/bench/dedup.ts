// Measures `dedup` from outside, on one index and on shards, beside any other program that removes repeats.
import fs from 'node:fs';
import path from 'node:path';
import { Command } from 'commander';
import { parseSize } from '../../io/options/values.js';
import { SuffixmillError } from '../../io/errors.js';
import { MiB } from '../../io/numbers.js';
import { integer, repeatable } from '../cli/job-flags.js';
import { alignColumns } from './columns.js';
import { measureOrFail } from './measure.js';
import { describeMachine, digestOfFile, parsePeers, PEER_HELP, peerCommand, suffixmill } from './programs.js';
import { inWorkFolder, runScript, signal } from './script.js';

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

async function compare(input: string, flags: Flags, folder: string): Promise<void> {
  const { minLength, shards, mem, threads } = flags;
  const peers = parsePeers(flags.peer ?? [], []);
  const inputBytes = fs.statSync(input).size;
  const rows = [['', 'Seconds', 'Processor', 'Peak MiB', 'Peak disk/n', 'I/O/n', 'Removed']];

  /** Each command gets a folder of its own, whose peak is its temp files and its output. */
  async function run(name: string, commandIn: (work: string) => string[]): Promise<string> {
    const work = path.join(folder, String(rows.length));
    fs.mkdirSync(work);
    const outcome = await measureOrFail(name, commandIn(work), { folder: work, inputBytes: 0, signal });
    const { seconds, processorSeconds = NaN, peakMemoryBytes = NaN, peakDiskBytes, ioBytes = NaN } = outcome;
    const left = fs.statSync(path.join(work, 'out'), { throwIfNoEntry: false })?.size;
    rows.push([
      name,
      ...[seconds, processorSeconds].map((time) => time.toFixed(1)),
      (peakMemoryBytes / MiB).toFixed(0),
      ...[peakDiskBytes, ioBytes].map((bytes) => (bytes / inputBytes).toFixed(1)),
      left === undefined ? '-' : `${(100 * (1 - left / inputBytes)).toFixed(2)}%`,
    ]);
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
    const done = await run(`dedup, ${name}`, (work) =>
      suffixmill('dedup', `${built}/x`, ...rule, '-o', `${work}/out`, ...budget),
    );
    digests.add(await digestOfFile(`${done}/out`, signal));
    for (const spent of [built, done]) fs.rmSync(spent, { recursive: true });
  }
  if (digests.size > 1)
    throw new SuffixmillError('WRONG_ARRAY', 'The shards gave another output than the one index.');

  for (const peer of peers) {
    const values = { input, mem: parseSize(mem, '--mem'), threads };
    const work = await run(peer.name, (tmp) => peerCommand(peer, { ...values, tmp, output: `${tmp}/out` }));
    fs.rmSync(work, { recursive: true });
  }
  console.log([JSON.stringify(describeMachine()), ...alignColumns(rows)].join('\n'));
}

const program = new Command('bench:dedup')
  .description('time dedup --remove-all, with its output, on one index and on shards')
  .argument('<text>', 'a plain file')
  .option('--min-length <n>', 'as for dedup; give a peer the same', integer, 100)
  .option('--shards <n>', 'how many files the text is cut into, one for each shard', integer, 8)
  .option('--mem <size>', 'as for dedup', '256Mi')
  .option('--threads <n>', 'as for dedup', integer, 2)
  .option('--tmp <dir>', 'folder for the indexes and outputs', '.')
  .option('--peer <name=command>', PEER_HELP, repeatable)
  .action((text: string, flags: Flags) =>
    inWorkFolder(flags.tmp, (work) => compare(fs.realpathSync(text), flags, work)),
  );
await runScript(program);
