import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { explained } from '../../../io/errors.js';
import { sum } from '../../../io/numbers.js';
import { findPrefix } from '../../format/manifest.js';
import { checkArguments } from '../../../io/options/arguments.js';
import { CONTROL_OPTIONS, type JobOptions } from '../../options/options.js';
import { cleanShards } from '../../shards/clean.js';
import { shardsFolder } from '../../shards/layout.js';
import {
  absolute,
  READER_ENDING,
  shown,
  stagingFolder,
  startingFolder,
  subjectOf,
} from '../../store/names.js';
import { Staging } from '../../store/staging.js';

export type CleanOptions = Pick<JobOptions, 'signal' | 'onNotice'>;

export interface CleanResult {
  readonly prefix: string;
  /** Whether a job had left anything. */
  readonly removed: boolean;
  readonly freedBytes: number;
}

/** Returns the bytes freed. */
async function discardWork(prefix: string, options: CleanOptions): Promise<number> {
  const staging = await Staging.open(prefix, options);
  try {
    if (staging.published)
      options.onNotice?.(`The outputs at ${shown(prefix)} were whole, and are now in place.`);
    const { inside, outside } = await staging.diskUse();
    await staging.clear([], staging.signal);
    await staging.discard();
    return inside + outside;
  } catch (error) {
    staging.close();
    throw explained(error);
  }
}

function filesIn(folder: string): string[] {
  try {
    return fs.readdirSync(folder).map((name) => path.join(folder, name));
  } catch {
    return [];
  }
}

/** What the staging folders of the jobs without an output are named after. */
function readersOf(prefix: string): string[] {
  if (!fs.existsSync(path.dirname(prefix))) return [];
  const [subject, folders] = [subjectOf(prefix), [path.dirname(prefix), tmpdir()].filter(fs.existsSync)];
  return [...new Set(folders.map((folder) => fs.realpathSync(folder)))]
    .flatMap(filesIn)
    .filter((file) => READER_ENDING.exec(file)?.groups!.subject === subject)
    .map((file) => file.slice(0, -stagingFolder('').length));
}

/**
 * Discards what stopped or killed jobs left: their staging folders, their scratch under --tmp, and unlisted shards.
 * It refuses while one runs, and never deletes an input or a finished index.
 */
export async function clean(name: string, options: CleanOptions = {}): Promise<CleanResult> {
  checkArguments('clean', [name], options, CONTROL_OPTIONS);
  const folder = startingFolder();
  const at = (spelling: string): string => absolute(spelling, folder);
  const spellings = [name, name.replace(/\/+$/, ''), name.replace(/\.building\/*$/, '')];
  const sharded = spellings.find((spelling) => fs.existsSync(shardsFolder(spelling)));
  const prefix = spellings.find((spelling) => fs.existsSync(stagingFolder(spelling)));
  const readers = readersOf(findPrefix(name) ?? spellings[1]);
  const freed = [sharded === undefined ? undefined : await cleanShards(at(sharded), options)];
  for (const job of [prefix ?? [], readers].flat()) freed.push(await discardWork(at(job), options));
  const sizes = freed.filter((bytes) => bytes !== undefined);
  return { prefix: prefix ?? name, removed: sizes.length > 0, freedBytes: sum(sizes) };
}
