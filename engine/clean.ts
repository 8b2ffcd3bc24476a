import fs from 'node:fs';
import { explained } from '../io/errors.js';
import type { JobOptions } from './options.js';
import { Staging, stagingFolder } from './staging.js';

export type CleanOptions = Pick<JobOptions, 'signal' | 'onNotice'>;

export interface CleanResult {
  readonly prefix: string;
  /** Whether a job had left anything. */
  readonly removed: boolean;
  readonly freedBytes: number;
}

/**
 * Discards what a stopped or killed job left: PREFIX.building, and its scratch folder under --tmp.
 * It refuses while the job runs, and never deletes an input or a finished index.
 */
export async function clean(name: string, options: CleanOptions = {}): Promise<CleanResult> {
  const spellings = [name, name.replace(/\/+$/, ''), name.replace(/\.building\/*$/, '')];
  const prefix = spellings.find((spelling) => fs.existsSync(stagingFolder(spelling)));
  if (prefix === undefined) return { prefix: name, removed: false, freedBytes: 0 };

  const staging = await Staging.open(prefix, options);
  try {
    if (staging.published) options.onNotice?.(`The outputs at ${prefix} were whole, and are now in place.`);
    const { inside, outside } = await staging.diskUse();
    await staging.clear([], staging.signal);
    await staging.discard();
    return { prefix, removed: true, freedBytes: inside + outside };
  } catch (error) {
    staging.close();
    throw explained(error);
  }
}
