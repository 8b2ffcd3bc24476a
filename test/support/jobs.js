// Folders, tiny limits and the command line, for tests.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { withDir } from 'tmp-promise';
import { runJob } from '../../dist/engine/runtime/job.js';

export const CLI = fileURLToPath(new URL('../../dist/scripts/suffixmill.js', import.meta.url));

/** Call inside `describe`. Each test gets an empty folder; `at()` is its path, `at(name)` a file in it. */
export function useFolder() {
  let folder;
  beforeEach(() => (folder = fs.mkdtempSync(path.join(os.tmpdir(), 'suffixmill-test-'))));
  afterEach(() => fs.rmSync(folder, { recursive: true, force: true }));
  return (...names) => path.join(folder, ...names);
}

/** Buffers, parts and checkpoint intervals so small that a short text takes every external path. */
export function tiny({ frameBytes = 48, memory = 2 ** 20, threads = 2, ...rest } = {}) {
  const limits = { memory, threads, minFrameBytes: frameBytes, maxFrameBytes: frameBytes };
  return { inline: true, limits, partBytes: 256, checkpointBytes: 2000, ...rest };
}

/** Runs `body(job, scratch)` under `tuning`, with its scratch in `folder`. */
export async function inJob(folder, tuning, body) {
  const run = ({ path }) =>
    runJob({ options: { tuning }, inputBytes: 0, diskTarget: 0, folder: path }, (job) => body(job, path));
  return (await withDir(run, { tmpdir: folder, unsafeCleanup: true })).result;
}

/** A seeded property test. SUFFIXMILL_SEED tries other cases, and SUFFIXMILL_RUNS multiplies them. */
export function forAll(arbitraries, runs, predicate) {
  const { SUFFIXMILL_SEED = 1, SUFFIXMILL_RUNS = 1 } = process.env;
  const settings = { seed: Number(SUFFIXMILL_SEED), numRuns: runs * Number(SUFFIXMILL_RUNS) };
  return fc.assert(fc.asyncProperty(...arbitraries, predicate), settings);
}

/** Runs the command: `{ status, stdout, stderr }`. */
export const suffixmill = (args, options) =>
  spawnSync(process.execPath, [CLI, ...args], { encoding: 'utf8', ...options });

/** The error with which a promise rejects. */
export async function rejection(promise) {
  let value;
  try {
    value = await promise;
  } catch (error) {
    return error;
  }
  throw new Error(`Expected a failure, and got ${JSON.stringify(value)}`);
}
