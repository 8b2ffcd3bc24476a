// How far a sharded build has come, as its files tell it. Nothing else is believed.
import fs from 'node:fs';
import { SuffixmillError } from '../../io/errors.js';
import { readManifest, resolveFile } from '../format/manifest.js';
import { loadRecord } from '../store/record-file.js';
import type { Slice } from './cut.js';
import { shardName } from './layout.js';
import type { BuildTask, Part, ShardedBuild } from './plan.js';

export interface NamedSlice extends Slice {
  readonly name: string;
}

/** Nothing until the part has been read. */
export const slicesOf = ({ layout }: ShardedBuild, part: Part): NamedSlice[] | undefined =>
  loadRecord<Slice[]>(layout.workFile(part.name, 'cut')).content?.map((slice, i) => ({
    ...slice,
    name: shardName(part.name, i),
  }));

const sizeOf = (file: string): number | undefined => fs.statSync(file, { throwIfNoEntry: false })?.size;

export function isBuilt(shard: string): boolean {
  try {
    return Object.values(readManifest(shard).files).every(
      (file) => sizeOf(resolveFile(shard, file)) === file.size,
    );
  } catch (error) {
    if (error instanceof SuffixmillError) return false;
    throw error;
  }
}

/** Whether a shard that is still to be built lacks its text. */
export function needsReading(build: ShardedBuild, part: Part): boolean {
  const { layout } = build;
  // A task deletes a text once its shard is built, so the text is looked for first.
  const isReady = (slice: NamedSlice): boolean =>
    (['text', 'docs'] as const).every(
      (kind) => sizeOf(layout.workFile(slice.name, kind)) === slice[kind].size,
    ) || isBuilt(layout.shard(slice.name));
  return !slicesOf(build, part)?.every(isReady);
}

export const inLane = <Item>(items: readonly Item[], { part, lane }: BuildTask): Item[] =>
  items.filter((_, i) => i % part.lanes === lane);
