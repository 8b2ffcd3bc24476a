// The top manifest, which makes a list of ordinary indexes one. docs/formats.md describes it.
import fs from 'node:fs';
import path from 'node:path';
import { badInput } from '../../io/errors.js';
import { sum } from '../../io/numbers.js';
import { checkVersion, ENTRY_WIDTHS, SYMBOL_BYTES } from '../format/input-file.js';
import {
  findPrefix,
  manifestPath,
  isSealed,
  readManifest,
  readManifestBytes,
  seal,
  SHARDS_FORMAT,
  unpack,
} from '../format/manifest.js';
import type { Manifest } from '../format/manifest.js';
import { shellWord } from '../store/names.js';
import { planPath } from './layout.js';

/** Version 2 added the manifest's own checksum. */
export const TOP_VERSION = 2;

export interface ListedShard {
  /** Relative to the manifest's folder, with forward slashes. */
  readonly prefix: string;
  readonly n: number;
  readonly documents: number;
  /** Of its text, as in its own manifest. */
  readonly checksum: string;
}

export interface TopManifest extends Pick<
  Manifest,
  'version' | 'n' | 'symbolBytes' | 'width' | 'options' | 'checksum'
> {
  readonly format: typeof SHARDS_FORMAT;
  /** In the order of the corpus. */
  readonly shards: readonly ListedShard[];
}

export interface ShardedIndex {
  readonly prefix: string;
  readonly manifest: TopManifest;
  /** With prefixes that can be opened. */
  readonly shards: readonly (ListedShard & { readonly firstDocument: number })[];
}

export const encodeTopManifest = (content: Omit<TopManifest, 'format' | 'version'>): Buffer =>
  seal({ format: SHARDS_FORMAT, version: TOP_VERSION, ...content });

const isListed = (shard?: ListedShard): boolean =>
  typeof shard?.prefix === 'string' && Number.isSafeInteger(shard.n) && Number.isSafeInteger(shard.documents);

const isWellFormed = ({ n, symbolBytes, width, options, shards }: TopManifest): boolean =>
  SYMBOL_BYTES.includes(symbolBytes) &&
  ENTRY_WIDTHS.includes(width) &&
  Array.isArray(shards) &&
  shards.length > 0 &&
  shards.every(isListed) &&
  n === sum(shards.map((shard) => shard.n)) &&
  options?.documents === sum(shards.map((shard) => shard.documents));

/** Nothing, if there is no manifest or it is not a top manifest. */
export function readShardedIndex(prefix: string): ShardedIndex | undefined {
  const file = manifestPath(prefix);
  const bytes = fs.existsSync(file) ? readManifestBytes(prefix) : undefined;
  const manifest = unpack<TopManifest>(bytes);
  if (manifest?.format !== SHARDS_FORMAT) return undefined;
  checkVersion(file, manifest.version, TOP_VERSION);
  if (!isWellFormed(manifest) || !isSealed(bytes!, manifest))
    throw badInput(`${file} is damaged. Delete it, and run its build again.`);
  let documents = 0;
  const shards = manifest.shards.map((shard) => ({
    ...shard,
    prefix: path.join(path.dirname(prefix), shard.prefix),
    firstDocument: (documents += shard.documents) - shard.documents,
  }));
  return { prefix, manifest, shards };
}

/** The prefix that `index` names, if a sharded build has been started there. */
export function findPlanned(index: string): string | undefined {
  const spellings = [index, index.replace(/\/+$/, ''), index.replace(/\.(manifest|shards\/*)$/, '')];
  return spellings.find((prefix) => fs.existsSync(planPath(prefix)));
}

/** Nothing, if `index` does not name a sharded index. One that is not finished is refused. */
export function findShardedIndex(index: string): ShardedIndex | undefined {
  const prefix = findPrefix(index) ?? findPrefix(index.replace(/\.shards\/*$/, ''));
  if (prefix !== undefined) return readShardedIndex(prefix);
  const planned = findPlanned(index);
  if (planned === undefined) return undefined;
  throw badInput(
    `The sharded index ${planned} is not finished. "suffixmill info ${shellWord(planned)}" shows which shards are missing; the same build command again builds them.`,
  );
}

/** Why a shard cannot stand for its part of the index, if it cannot. Its other files are not looked at. */
export function objectionTo(index: ShardedIndex, { prefix, n, checksum }: ListedShard): string | undefined {
  const shard = `The shard ${prefix} of ${index.prefix}`;
  if (!fs.existsSync(manifestPath(prefix))) {
    if (readShardedIndex(index.prefix)?.shards.every((now) => now.prefix !== prefix) ?? true)
      return `${index.prefix} was replaced while it was being opened. Run the command again.`;
    return `${shard} is missing. Restore it, or run the index's build command again.`;
  }
  const found = readManifest(prefix);
  if (found.n === n && found.files.text.checksum === checksum) return undefined;
  return `${shard} holds another text than the index lists. Restore it, or build the index again.`;
}

export function requireShards(index: ShardedIndex): void {
  for (const shard of index.shards) {
    const objection = objectionTo(index, shard);
    if (objection) throw badInput(objection);
  }
}
