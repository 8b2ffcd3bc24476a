import { checkArguments } from '../../options/arguments.js';
import type { EntryWidth, SymbolBytes } from '../../format/input-file.js';
import {
  locateIndex,
  resolveFile,
  type FileRole,
  type Manifest,
  type ManifestFile,
} from '../../format/manifest.js';
import { findIndexFiles } from '../../format/index-files.js';
import type { ShardState } from '../../shards/states.js';
import { shardedInfo } from '../../shards/info.js';

export interface IndexInfo {
  readonly prefix: string;
  readonly formatVersion: number;
  /** The text's length in symbols. */
  readonly n: number;
  readonly symbolBytes: SymbolBytes;
  readonly width: EntryWidth;
  readonly options: Manifest['options'];
  /** With absolute paths. */
  readonly files: Partial<Record<FileRole, Omit<ManifestFile, 'mtimeMs'>>>;
  readonly bwt?: Manifest['bwt'];
  /** Only of a sharded index, which has no `files`. Until it is complete, `n` counts what has been read. */
  readonly complete?: boolean;
  readonly shards?: readonly ShardState[];
}

/** Describes an index, given by its prefix or any of its files. Fails if a file is missing or cut. */
export async function info(index: string, given?: Record<string, never>): Promise<IndexInfo> {
  checkArguments('info', [index], given);
  const sharded = await shardedInfo(index);
  if (sharded) return sharded;
  await findIndexFiles(index);
  const { prefix, manifest } = locateIndex(index);
  const { version, n, symbolBytes, width, options, bwt } = manifest;
  const files = Object.entries(manifest.files).map(([role, file]) => [
    role,
    { path: resolveFile(prefix, file), size: file.size, checksum: file.checksum },
  ]);
  return {
    prefix,
    formatVersion: version,
    n,
    symbolBytes,
    width,
    options,
    files: Object.fromEntries(files),
    bwt,
  };
}
