// Fills a small file system under a build, and frees it a little at a time.
import fs from 'node:fs';
import path from 'node:path';
import { emptyDirSync } from 'fs-extra/esm';
import { freeSpace } from '../../engine/store/free-space.js';
import { MiB } from '../../io/numbers.js';
import { demandResult, reference, type Case } from './cases.js';
import { demand, run, succeed } from './runs.js';

export const SMALL_DISK_BYTES = 96 * MiB;
const STEP_BYTES = 3 * MiB;

function leaveFree(disk: string, bytes: number): void {
  const ballast = path.join(disk, 'ballast');
  fs.rmSync(ballast, { force: true });
  fs.writeFileSync(ballast, Buffer.alloc(freeSpace(disk).bytes - bytes, 1));
}

function makeRoom(disk: string): void {
  const ballast = path.join(disk, 'ballast');
  fs.truncateSync(ballast, Math.max(0, fs.statSync(ballast).size - STEP_BYTES));
}

/** One of `prefix` and `tmp` lies on `disk`. Returns a line of the report. */
export async function fillDisk(build: Case, disk: string, prefix: string, tmp: string): Promise<string> {
  emptyDirSync(tmp);
  // The last -o counts.
  const args = [...build.args, '--tmp', tmp, '-o', prefix];
  const { digests } = await reference(prefix, { ...build, args });
  emptyDirSync(path.dirname(prefix));
  const isEmpty = (): boolean => [path.dirname(prefix), tmp].every((at) => fs.readdirSync(at).length === 0);

  leaveFree(disk, STEP_BYTES);
  const refusal = await run(args);
  const hasFigures = /needs about [\d.]+ MiB in .* where 3 MiB is free/.test(refusal.stderr);
  demand(refusal.code === 3 && hasFigures && isEmpty(), 'a refusal with both figures', refusal);

  const overflow = await run([...args, '--no-space-check']);
  demand(overflow.code === 3 && !isEmpty(), 'the disk to fill', overflow);
  leaveFree(disk, 0);
  await succeed(['clean', prefix]);
  demand(isEmpty(), '"clean" to work on a full disk');

  let failures = 0;
  for (leaveFree(disk, STEP_BYTES); ; makeRoom(disk), failures++) {
    const outcome = await run([...args, '--no-space-check']);
    const hasResumed = failures === 0 || /Resuming/.test(outcome.stderr);
    demand(hasResumed && !/afresh/.test(outcome.stderr), 'a full disk to cost no checkpoint', outcome);
    if (outcome.code === 0) break;
    const isClear = outcome.code === 3 && /no space left.*again to resume/.test(outcome.stderr);
    demand(isClear && failures < SMALL_DISK_BYTES / STEP_BYTES, 'exit code 3, and the way on', outcome);
  }
  await demandResult(prefix, digests, tmp);
  emptyDirSync(disk);
  const role = tmp.startsWith(disk) ? 'scratch' : 'output';
  return `${build.name}: the ${role} disk filled ${failures} times in one build, which ended right`;
}
