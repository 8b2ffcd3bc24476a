import { execFileSync } from 'node:child_process';
import fs from 'node:fs';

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
