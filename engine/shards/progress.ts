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

/** Whether the shard is built, or can be. A task deletes a text once its shard is built, so the text is looked for first. */
export const isRead = ({ layout }: ShardedBuild, slice: NamedSlice): boolean =>
  (['text', 'docs'] as const).every(
    (kind) => sizeOf(layout.workFile(slice.name, kind)) === slice[kind].size,
  ) || isBuilt(layout.shard(slice.name));

export const needsReading = (build: ShardedBuild, part: Part): boolean =>
  !slicesOf(build, part)?.every((slice) => isRead(build, slice));

export function inLane<Item>(items: readonly Item[], { part, lane }: BuildTask): Item[] {
  const length = Math.ceil((items.length - lane) / part.lanes);
  return Array.from({ length }, (_, i) => items[lane + i * part.lanes]);
}
