// `npm run test:kills`: real kills and a real full disk, under the real command. It takes minutes.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command } from 'commander';
import { Random } from '../../datasets/random.js';
import { integer } from '../cli/job-flags.js';
import { makeCases } from './cases.js';
import { fillDisk, SMALL_DISK_BYTES } from './full-disk.js';
import { killRepeatedly } from './killing.js';
import { demand } from './runs.js';

const flags = new Command('test:kills')
  .option('--kills <n>', 'how many kills must hit', integer, 200)
  .option('--seed <n>', 'of the signals and their moments', integer, 1)
  .option('--only <commands...>', 'kill only these, such as lcp')
  .option('--small-disk <dir>', 'an empty file system of about 100 MiB to fill (default: mount a tmpfs)')
  .option('--no-full-disk', 'only kill')
  .parse()
  .opts<{ kills: number; seed: number; only?: string[]; smallDisk?: string; fullDisk: boolean }>();

/** The mount is private to a copy of this script, needs no root, and ends with it. */
function fillOwnDisk(mountPoint: string): void {
  fs.mkdirSync(mountPoint);
  const script = `mount -t tmpfs -o size=${SMALL_DISK_BYTES} small "$0" && exec "$@" --kills 0 --small-disk "$0"`;
  const command = ['sh', '-c', script, mountPoint, process.execPath, fileURLToPath(import.meta.url)];
  const { status } = spawnSync('unshare', ['--map-root-user', '--mount', ...command], { stdio: 'inherit' });
  demand(status === 0, 'the full-disk test to pass. Where "unshare" cannot mount, give --small-disk');
}

async function testIn(folder: string): Promise<void> {
  const [prefix, tmp] = [path.join(folder, 'out', 'x'), path.join(folder, 'tmp')];
  fs.mkdirSync(tmp);
  const cases = await makeCases(path.join(folder, 'in'), prefix, tmp);
  const chosen = cases.filter(({ args }) => flags.only?.includes(args[0]) ?? true);
  const random = new Random(flags.seed);
  for (const [i, job] of chosen.entries()) {
    const kills = Math.ceil((flags.kills - i) / chosen.length);
    if (kills > 0) console.log(await killRepeatedly(job, kills, { prefix, tmp, random }));
  }
  if (!flags.fullDisk) return;
  if (flags.smallDisk === undefined) return fillOwnDisk(path.join(folder, 'small-disk'));
  const disk = path.resolve(flags.smallDisk);
  const { blocks, bsize } = fs.statfsSync(disk);
  demand(blocks * bsize <= 4 * SMALL_DISK_BYTES, `${disk} to be a small file system of its own`);
  const own = fs.mkdtempSync(path.join(disk, 'kills-'));
  try {
    console.log(await fillDisk(cases[0], own, path.join(own, 'out', 'x'), tmp));
    console.log(await fillDisk(cases[0], own, prefix, path.join(own, 'tmp')));
  } finally {
    fs.rmSync(own, { recursive: true });
  }
}

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'suffixmill-kills-'));
try {
  await testIn(folder);
  fs.rmSync(folder, { recursive: true });
} catch (error) {
  console.error(`${(error as Error).message}\nThe files are in ${folder}.`);
  process.exitCode = 1;
}
