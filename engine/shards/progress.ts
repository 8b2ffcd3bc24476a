// How far a sharded build has come, as its files tell it. Nothing else is believed.
import path from 'node:path';
import { SuffixmillError } from '../../io/errors.js';
import { readManifest, resolveFile } from '../format/manifest.js';
import { sizeAt } from '../store/folders.js';
import { loadRecord } from '../store/record-file.js';
import type { Slice } from './cut.js';
import { Layout, partNameOf, shardName } from './layout.js';
import { readShardedIndex } from './manifest.js';
import { loadBuild, type BuildTask, type Part, type ShardedBuild } from './plan.js';

export interface NamedSlice extends Slice {
  readonly name: string;
}

/** Nothing until the part has been read. */
export const slicesOf = ({ layout }: ShardedBuild, part: Part): NamedSlice[] | undefined =>
  loadRecord<Slice[]>(layout.workFile(part.name, 'cut')).content?.map((slice, i) => ({
    ...slice,
    name: shardName(part.name, i),
  }));

export function isBuilt(shard: string): boolean {
  try {
    return Object.values(readManifest(shard).files).every(
      (file) => sizeAt(resolveFile(shard, file)) === file.size,
    );
  } catch (error) {
    if (error instanceof SuffixmillError) return false;
    throw error;
  }
}

/** Whether the shard is built, or can be. A task deletes a text once its shard is built, so the text is looked for first. */
export const isRead = ({ layout }: ShardedBuild, slice: NamedSlice): boolean =>
  (['text', 'docs'] as const).every(
    (kind) => sizeAt(layout.workFile(slice.name, kind)) === slice[kind].size,
  ) || isBuilt(layout.shard(slice.name));

export const needsReading = (build: ShardedBuild, part: Part): boolean =>
  !slicesOf(build, part)?.every((slice) => isRead(build, slice));

export function inLane<Item>(items: readonly Item[], { part, lane }: BuildTask): Item[] {
  const length = Math.ceil((items.length - lane) / part.lanes);
  return Array.from({ length }, (_, i) => items[lane + i * part.lanes]);
}

/** The folder and the parts whose shards the index at `prefix` lists. */
export function listedParts(prefix: string): { layout: Layout; names: Set<string | undefined> } | undefined {
  const shards = readShardedIndex(prefix)?.shards;
  if (!shards) return undefined;
  const layout = new Layout(prefix, path.basename(path.dirname(shards[0].prefix)));
  return { layout, names: new Set(shards.map((shard) => partNameOf(shard.prefix))) };
}

export function isPublished({ prefix, plan }: ShardedBuild): boolean {
  const listed = listedParts(prefix);
  return (
    listed?.layout.id === plan.id && [...listed.names].join() === plan.parts.map(({ name }) => name).join()
  );
}

/** The build that made the index at `prefix`. */
export function publishedBuild(prefix: string): ShardedBuild | undefined {
  const listed = listedParts(prefix);
  return listed && loadBuild(prefix, listed.layout.publishedPlan);
}
