import type { EntryWidth, SymbolBytes } from './input-file.js';
import { locateIndex, resolveFile, type FileRole, type Manifest, type ManifestFile } from './manifest.js';
import { findIndexFiles } from './query/index-files.js';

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
}

/** Describes an index, given by its prefix or any of its files. Fails if a file is missing or cut. */
export async function info(index: string): Promise<IndexInfo> {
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
