// Deals a corpus's files into parts by their sizes alone, so that planning reads none of them.
//
// A part is a run of files that should fill one shard, or one file that fills several. How much text
// it holds is known only once it is read; it is then cut into as many shards as that takes.
import { createHash } from 'node:crypto';
import { badInput } from '../../io/errors.js';
import { formatBytes } from '../../io/numbers.js';
import type { BuildOptions } from '../jobs/build/build.js';
import { arraySettings } from '../jobs/build/settings.js';
import { printable } from '../corpus/file-names.js';
import { kindOf } from '../corpus/formats.js';
import { partOfCorpus, sourcesOf, type Corpus, type SourceFile } from '../corpus/index.js';
import type { Place } from '../corpus/walk.js';
import { loadRecord } from '../store/record-file.js';
import { parseSize } from '../options/sizes.js';
import { Layout, planPath } from './layout.js';

/** A task holds its part's file names in memory. */
const MOST_FILES_IN_PART = 20_000;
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
  /** Those that shape the shards, and `force` and `spaceCheck`. */
  readonly options: BuildOptions;
  readonly corpus: Pick<Corpus, 'walk' | 'settings' | 'options'>;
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

/** Nothing, if there is no plan that this version can read. */
export function loadBuild(prefix: string): ShardedBuild | undefined {
  const { content } = loadRecord<Plan>(planPath(prefix));
  return content && placed(prefix, content);
}

export function shardBytesOf(size: number | string): number {
  const bytes = parseSize(size, '--shard-size');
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

function estimateOf(corpus: Corpus, file: SourceFile, shardBytes: number): { bytes: number; lanes: number } {
  const bytes = partOfCorpus(corpus, [file]).estimatedTextBytes;
  const { format, compression } = kindOf(file.path, corpus.settings);
  if (format !== 'raw') return { bytes, lanes: Math.ceil(bytes / shardBytes) };
  if (compression === 'none' && file.size > shardBytes)
    throw rawFileTooLarge(file.name, file.size, shardBytes);
  return { bytes, lanes: 1 };
}

/** Sorting a huge folder needs `workFolder`. */
export function* dealParts(
  corpus: Corpus,
  { shardBytes, options }: Pick<Plan, 'shardBytes' | 'options'>,
  workFolder: string,
): Generator<{ part: Part; sources: Place[] }> {
  let open = { sources: [] as Place[], bytes: 0, lanes: 1 };
  let [parts, tasks] = [0, 0];
  const close = (): { part: Part; sources: Place[] } => {
    const { sources, bytes, lanes } = open;
    if ((tasks += lanes) > MOST_SHARDS) throw tooManyShards(shardBytes);
    open = { sources: [], bytes: 0, lanes: 1 };
    const digest = digestOf(partOfCorpus(corpus, sources), shardBytes, options);
    const name = `${String(parts++).padStart(5, '0')}-${digest}`;
    return { part: { name, estimatedBytes: bytes, lanes }, sources };
  };
  for (const file of sourcesOf(corpus, workFolder)) {
    const { bytes, lanes } = estimateOf(corpus, file, shardBytes);
    const isFull = open.bytes + bytes > shardBytes || open.sources.length === MOST_FILES_IN_PART;
    if (isFull && open.sources.length > 0) yield close();
    open.sources.push({ name: file.name, path: file.path });
    open.bytes += bytes;
    open.lanes = lanes;
  }
  yield close();
}
