// A sharded build's plan: its parts, and the options that shape their shards.
//
// A part is a run of files that should fill one shard, or one file that fills several. How much text
// it holds is known only once it is read; it is then cut into as many shards as that takes.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { badInput } from '../../io/errors.js';
import { formatBytes } from '../../io/numbers.js';
import type { BuildOptions } from '../jobs/build/options.js';
import { arraySettings } from '../jobs/build/settings.js';
import { printable } from '../corpus/file-names.js';
import type { Corpus } from '../corpus/index.js';
import type { Place } from '../corpus/sources/files.js';
import type { Access } from '../store/access.js';
import { loadRecord, saveRecord } from '../store/record-file.js';
import { replaceFile } from '../store/replace-file.js';
import { parseSize } from '../../io/options/values.js';
import { filesIn, isBuildFolder, Layout, planPath, shardsFolder } from './layout.js';

export const MOST_SHARDS = 20_000;

export interface Part {
  /** Its place, and a digest of all that decides its shards: a later plan takes over those that match. */
  readonly name: string;
  readonly estimatedBytes: number;
  /** How many tasks build its shards. With more than one, another task reads it first. */
  readonly lanes: number;
}

export interface Plan {
  readonly id: string;
  readonly shardBytes: number;
  readonly parts: readonly Part[];
  /** As they were given, but for the job's own, such as `mem`. */
  readonly options: BuildOptions;
  /** Whether it is to take the place of an index. */
  readonly replaces: boolean;
  readonly corpus: Pick<Corpus, 'walk' | 'settings' | 'options'>;
  /** Of the whole corpus, and of the index that it replaces. */
  readonly access: Access;
  readonly onSlurm: boolean;
}

/** A plan in its place. */
export interface ShardedBuild {
  readonly prefix: string;
  readonly plan: Plan;
  readonly layout: Layout;
}

/** Builds the shards `lane`, `lane + lanes` and so on of its part. */
export interface BuildTask {
  readonly number: number;
  readonly part: Part;
  readonly lane: number;
}

export const tasksOf = ({ parts }: Pick<Plan, 'parts'>): BuildTask[] =>
  parts
    .flatMap((part) => Array.from({ length: part.lanes }, (_, lane) => ({ part, lane })))
    .map((task, number) => ({ ...task, number }));

/** On Slurm, a part with one task is read by that task, so that its text is on disk only while it is needed. */
export const partsReadAhead = ({ parts, onSlurm }: Plan): Part[] =>
  parts.filter((part) => !onSlurm || part.lanes > 1);

export const placed = (prefix: string, plan: Plan): ShardedBuild => ({
  prefix,
  plan,
  layout: new Layout(prefix, plan.id),
});

export const savePlanAs = (file: string, plan: Plan): Promise<void> =>
  replaceFile(file, plan.access, (draft) => saveRecord(draft, plan));

/** Nothing, if there is no plan that this version can read. */
export function loadBuild(prefix: string, file = planPath(prefix)): ShardedBuild | undefined {
  const { content } = loadRecord<Plan>(file);
  return content?.access === undefined ? undefined : placed(prefix, content);
}

/** Whether PREFIX.shards is a build's. The user never typed that name, so it may as well be theirs. */
export const hasOwnFolder = (prefix: string): boolean =>
  filesIn(shardsFolder(prefix)).some((file) =>
    file === path.normalize(planPath(prefix)) ? isPlan(file) : isBuildFolder(file),
  );

const isPlan = (file: string): boolean => fs.statSync(file).isFile() && loadRecord(file).fault !== 'damaged';

export const filesOf = ({ layout }: ShardedBuild, part: Part): Place[] =>
  JSON.parse(fs.readFileSync(layout.workFile(part.name, 'sources'), 'utf8'));

export function shardBytesOf(size?: number | string): number {
  const bytes = parseSize(size!, '--shard-size');
  if (bytes >= 1 && Number.isSafeInteger(bytes)) return bytes;
  throw badInput(`--shard-size takes a size such as 100G, not "${size}".`);
}

export const tooManyShards = (shardBytes: number): Error =>
  badInput(
    `Shards of ${formatBytes(shardBytes)} would be more than ${MOST_SHARDS}, the most in an index. Give a larger --shard-size, or join small files.`,
  );

export const rawFileTooLarge = (name: string, bytes: number, shardBytes: number): Error =>
  badInput(
    `${printable(name)} holds ${bytes} bytes, more than a shard's ${shardBytes}. A raw file is one document, and a cut inside it would lose the matches across the cut. Give a larger --shard-size, or a --format that has records, such as lines.`,
  );

/** Changes with the part's files and with how they are read and indexed. Standard input has none. */
export const digestOf = ({ identity }: Corpus, shardBytes: number, options: BuildOptions): string =>
  createHash('sha256')
    .update(JSON.stringify([identity ?? Math.random(), shardBytes, arraySettings(options)]))
    .digest('hex')
    .slice(0, 12);
