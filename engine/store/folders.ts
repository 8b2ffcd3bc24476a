// Measures and removes a job's folders, which may hold 100,000s of files. Links are never followed.
// fs-extra's `remove` cannot be stopped, and holds a request in memory for each file of a folder.
import fs from 'node:fs';
import path from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { errnoOf } from '../../io/errors.js';

// In between, signals are heard and the lock is touched.
const TURN_MS = 50;
const BYTES_PER_BLOCK = 512;

type Visitor = (file: string, stats: fs.Stats) => void;

function lstatIfAny(file: string): fs.Stats | undefined {
  try {
    return fs.lstatSync(file, { throwIfNoEntry: false });
  } catch (error) {
    if (errnoOf(error) !== 'ENOTDIR') throw error;
  }
}

/** Visits a folder after what it holds. A missing `root` is fine. */
async function walk(root: string, visit: Visitor, signal?: AbortSignal): Promise<void> {
  let turnStart = performance.now();
  const descend = async (file: string): Promise<void> => {
    const stats = lstatIfAny(file);
    if (!stats) return;
    if (stats.isDirectory()) for (const name of fs.readdirSync(file)) await descend(path.join(file, name));
    visit(file, stats);
    if (performance.now() - turnStart < TURN_MS) return;
    await setImmediate();
    signal?.throwIfAborted();
    turnStart = performance.now();
  };
  await descend(root);
}

/** An output that grows from its end has a hole in front, which takes no disk. */
const bytesOf = (stats: fs.Stats): number =>
  stats.isFile() ? Math.min(stats.size, stats.blocks * BYTES_PER_BLOCK) : 0;

export async function diskUse(root: string, signal?: AbortSignal): Promise<number> {
  let bytes = 0;
  await walk(root, (_, stats) => (bytes += bytesOf(stats)), signal);
  return bytes;
}

export function removeTree(root: string, signal?: AbortSignal): Promise<void> {
  return walk(
    root,
    (file, stats) => (stats.isDirectory() ? fs.rmdirSync(file) : fs.unlinkSync(file)),
    signal,
  );
}

/** Tells a file from one that has replaced it, and from itself once it is written to. */
export const stampOf = (stats?: fs.Stats): string => `${stats?.ino} ${stats?.size} ${stats?.mtimeMs}`;

export const sizeAt = (file: string): number | undefined =>
  fs.statSync(file, { throwIfNoEntry: false })?.size;

export function isWritable(folder: string): boolean {
  try {
    fs.accessSync(folder, fs.constants.W_OK);
    return true;
  } catch {
    return false;
  }
}
