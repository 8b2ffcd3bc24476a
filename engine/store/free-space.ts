import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { SuffixmillError } from '../../io/errors.js';
import { formatBytes } from '../../io/numbers.js';
import { shown } from './names.js';

/** What statfs counts in. It is `bsize`, the best size of a transfer, on all but some network and FUSE file systems. */
function unitOf(folder: string, { bsize, frsize }: fs.StatsFs & { frsize?: number }): number {
  if (frsize) return frsize;
  // Node 20 and 22 do not pass it on. Only Linux has two sizes, and they differ where transfers are large.
  if (process.platform !== 'linux' || bsize <= 4096) return bsize;
  try {
    return Number(execFileSync('stat', ['-f', '-c', '%S', '--', folder], { stdio: 'pipe' })) || bsize;
  } catch {
    return bsize;
  }
}

/** What this user can still write in a folder. A file system that reports no total has no limit to give. */
export function freeSpace(folder: string): { bytes: number; files: number } {
  const room = fs.statfsSync(folder);
  return {
    bytes: room.blocks > 0 ? room.bavail * unitOf(folder, room) : Infinity,
    files: room.files > 0 ? room.ffree : Infinity,
  };
}

interface Need {
  readonly folder: string;
  readonly bytes: number;
  readonly files?: number;
  /** What the job holds there already. */
  readonly held?: number;
}

/** `whoNeeds` opens the refusal, and `flags` are those that can name another disk. */
export function requireSpace(whoNeeds: string, need: Need, flags: string): void {
  const { folder, bytes, files = 0, held = 0 } = need;
  const room = freeSpace(folder);
  const refuse = (needed: string, free: string): never => {
    const figures = `${whoNeeds} about ${needed} in ${shown(folder)}, where ${free} free.`;
    const ways = `Free some space, name another disk with ${flags}, or start anyway with --no-space-check.`;
    throw new SuffixmillError('RESOURCE', `${figures} ${ways}`);
  };
  const more = held > 0 ? ' more' : '';
  if (bytes - held > room.bytes) refuse(formatBytes(bytes - held) + more, `${formatBytes(room.bytes)} is`);
  if (held === 0 && files > room.files) refuse(`${files} files`, `${room.files} inodes are`);
}
