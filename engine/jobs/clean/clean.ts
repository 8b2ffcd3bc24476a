import fs from 'node:fs';
import { explained } from '../../../io/errors.js';
import { checkArguments, CALLBACK, SIGNAL, type Schema } from '../../options/arguments.js';
import type { JobOptions } from '../../options/options.js';
import { cleanShards } from '../../shards/clean.js';
import { shardsFolder } from '../../shards/layout.js';
import { Staging, stagingFolder } from '../../store/staging.js';

export type CleanOptions = Pick<JobOptions, 'signal' | 'onNotice'>;

const CLEAN_OPTIONS: Schema<CleanOptions> = {
  signal: SIGNAL,
  onNotice: CALLBACK,
};

export interface CleanResult {
  readonly prefix: string;
  /** Whether a job had left anything. */
  readonly removed: boolean;
  readonly freedBytes: number;
}

/**
 * Discards what a stopped or killed job left: PREFIX.building, its scratch folder under --tmp, and unlisted shards.
 * It refuses while the job runs, and never deletes an input or a finished index.
 */
export async function clean(name: string, options: CleanOptions = {}): Promise<CleanResult> {
  checkArguments('clean', [name], options, CLEAN_OPTIONS);
  const spellings = [name, name.replace(/\/+$/, ''), name.replace(/\.building\/*$/, '')];
  const sharded = spellings.find((spelling) => fs.existsSync(shardsFolder(spelling)));
  const ofShards = sharded === undefined ? undefined : await cleanShards(sharded, options);
  const prefix = spellings.find((spelling) => fs.existsSync(stagingFolder(spelling)));
  if (prefix === undefined)
    return { prefix: name, removed: ofShards !== undefined, freedBytes: ofShards ?? 0 };

  const staging = await Staging.open(prefix, options);
  try {
    if (staging.published) options.onNotice?.(`The outputs at ${prefix} were whole, and are now in place.`);
    const { inside, outside } = await staging.diskUse();
    await staging.clear([], staging.signal);
    await staging.discard();
    return { prefix, removed: true, freedBytes: inside + outside + (ofShards ?? 0) };
  } catch (error) {
    staging.close();
    throw explained(error);
  }
}
