// Holds a build's plan against the free space of the output's file system, and of the scratch's.
import fs from 'node:fs';
import path from 'node:path';
import { requireSpace } from '../../store/free-space.js';
import type { Staging } from '../../store/staging.js';
import type { BuildPlan } from './plan.js';

export interface SpaceNeeds {
  readonly plan: BuildPlan;
  readonly textBytes: number;
  /** Whether the text is among the outputs. */
  readonly writesText: boolean;
}

export async function checkSpace(staging: Staging, scratch: string, needs: SpaceNeeds): Promise<void> {
  const { plan, textBytes, writesText } = needs;
  const { inside, outside } = await staging.diskUse();
  const folder = path.dirname(staging.folder);
  const newText = writesText ? textBytes : 0;
  const who = 'The build needs';
  if (fs.statSync(scratch).dev === fs.statSync(folder).dev) {
    const bytes = plan.peakDiskBytes - textBytes + newText;
    return requireSpace(who, { folder, bytes, files: plan.files, held: inside + outside }, '-o or --tmp');
  }
  requireSpace(who, { folder, bytes: plan.outputBytes + newText, held: inside }, '-o');
  const temps = { folder: path.dirname(scratch), bytes: plan.scratchBytes, files: plan.files, held: outside };
  requireSpace(who, temps, '--tmp');
}
