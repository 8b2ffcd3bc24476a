// Holds a build's plan against the free space of the output's file system, and of the scratch's.
import fs from 'node:fs';
import path from 'node:path';
import { SuffixmillError } from '../../../io/errors.js';
import { formatBytes } from '../../../io/numbers.js';
import { freeSpace } from '../../store/free-space.js';
import type { Staging } from '../../store/staging.js';
import type { BuildPlan } from './plan.js';

export interface SpaceNeeds {
  readonly plan: BuildPlan;
  readonly textBytes: number;
  /** Whether the text is among the outputs. */
  readonly writesText: boolean;
}

interface Need {
  readonly folder: string;
  readonly bytes: number;
  readonly files: number;
  /** What this build holds there already. */
  readonly held: number;
  readonly wayOut: string;
}

function check({ folder, bytes, files, held, wayOut }: Need): void {
  const room = freeSpace(folder);
  const refuse = (needed: string, free: string): never => {
    const figures = `The build needs about ${needed} in ${folder}, where ${free} free.`;
    const ways = `Free some space, ${wayOut}, or start anyway with --no-space-check.`;
    throw new SuffixmillError('RESOURCE', `${figures} ${ways}`);
  };
  const more = held > 0 ? ' more' : '';
  if (bytes - held > room.bytes) refuse(formatBytes(bytes - held) + more, `${formatBytes(room.bytes)} is`);
  if (held === 0 && files > room.files) refuse(`${files} files`, `${room.files} inodes are`);
}

export async function checkSpace(staging: Staging, scratch: string, needs: SpaceNeeds): Promise<void> {
  const { plan, textBytes, writesText } = needs;
  const { inside, outside } = await staging.diskUse();
  const folder = path.dirname(staging.folder);
  const newText = writesText ? textBytes : 0;
  if (fs.statSync(scratch).dev === fs.statSync(folder).dev) {
    const bytes = plan.peakDiskBytes - textBytes + newText;
    const wayOut = 'name another disk with -o or --tmp';
    return check({ folder, bytes, files: plan.files, held: inside + outside, wayOut });
  }
  const outputs = { folder, bytes: plan.outputBytes + newText, files: 0, held: inside };
  check({ ...outputs, wayOut: 'name another disk with -o' });
  const temps = { folder: path.dirname(scratch), bytes: plan.scratchBytes, files: plan.files, held: outside };
  check({ ...temps, wayOut: 'name another disk with --tmp' });
}
