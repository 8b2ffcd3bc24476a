// PREFIX.manifest, which makes a set of files an index. docs/formats.md describes it.
import fs from 'node:fs';
import path from 'node:path';
import { Packr } from 'msgpackr/pack';
import { badInput, errnoOf, reasonOf, type SuffixmillError } from '../../io/errors.js';
import { ENTRY_WIDTHS, SYMBOL_BYTES, type EntryWidth, type SymbolBytes } from './input-file.js';
import { stagingFolder } from '../store/staging.js';

const FORMAT = 'suffixmill-index';
export const SHARDS_FORMAT = 'suffixmill-shards';
const VERSION = 1;
const LARGEST_MANIFEST = 64 * 2 ** 20;

export interface ManifestFile {
  /** Relative to the manifest's folder, with forward slashes. */
  readonly path: string;
  readonly size: number;
  /** 16 hexadecimal digits. */
  readonly checksum: string;
  /** Of a text that is the user's own file: its modification time when it was read. */
  readonly mtimeMs?: number;
}

export interface Manifest {
  readonly format: typeof FORMAT;
  readonly version: number;
  /** The text's length in symbols. */
  readonly n: number;
  readonly symbolBytes: SymbolBytes;
  readonly width: EntryWidth;
  /** The options that shaped the index. */
  readonly options: Readonly<Record<string, string | number | boolean>>;
  readonly files: {
    readonly text: ManifestFile;
    readonly sa: ManifestFile;
    readonly lcp?: ManifestFile;
    readonly bwt?: ManifestFile;
    readonly docs?: ManifestFile;
  };
  /** With a BWT of a text that is not empty: the rank of suffix 0, and the text's last symbol. */
  readonly bwt?: { readonly primaryIndex: number; readonly lastSymbol: number };
}

export type FileRole = keyof Manifest['files'];

/** Plain msgpack that any library reads. */
export const msgpack = new Packr({ useRecords: false, variableMapSize: true, int64AsType: 'number' });

export const manifestPath = (prefix: string): string => `${prefix}.manifest`;

export const formatChecksum = (checksum: bigint): string => checksum.toString(16).padStart(16, '0');

/** Links are followed, as the system will follow them from the manifest's folder. */
export function pathFromManifest(prefix: string, file: string): string {
  const real = (name: string): string => fs.realpathSync(path.dirname(path.resolve(name)));
  return path
    .relative(real(prefix), path.join(real(file), path.basename(file)))
    .split(path.sep)
    .join('/');
}

export const resolveFile = (prefix: string, file: ManifestFile): string =>
  path.resolve(fs.realpathSync(path.dirname(path.resolve(prefix))), file.path);

export function encodeManifest(content: Omit<Manifest, 'format' | 'version'>): Buffer {
  // The round trip drops undefined fields, for which msgpack has no standard code.
  return msgpack.pack(JSON.parse(JSON.stringify({ format: FORMAT, version: VERSION, ...content })));
}

const INDEX_SUFFIX = /\.(manifest|sa[4568]|lcp[4568]|bwt|text|docs)$/;

/** The prefix of the index that `index` names, itself or by one of its files; none without a manifest. */
export function findPrefix(index: string): string | undefined {
  const candidates = [index, index.replace(/\/+$/, ''), index.replace(INDEX_SUFFIX, '')];
  return candidates.find((prefix) => fs.existsSync(manifestPath(prefix)));
}

const isFileEntry = (file?: ManifestFile): boolean =>
  typeof file?.path === 'string' && Number.isSafeInteger(file.size) && typeof file.checksum === 'string';

function isWellFormed({ n, symbolBytes, width, files }: Manifest): boolean {
  return (
    Number.isSafeInteger(n) &&
    n >= 0 &&
    SYMBOL_BYTES.includes(symbolBytes) &&
    ENTRY_WIDTHS.includes(width) &&
    [files?.text, files?.sa, ...Object.values(files ?? {})].every(isFileEntry)
  );
}

/** What the file holds, unchecked. Nothing, if it is not msgpack. */
export function unpackManifest<Content>(prefix: string): Content | undefined {
  const file = manifestPath(prefix);
  try {
    if (fs.statSync(file).size <= LARGEST_MANIFEST) return msgpack.unpack(fs.readFileSync(file));
  } catch (error) {
    if (errnoOf(error)) throw badInput(`Cannot read ${file}: ${reasonOf(error)}.`);
  }
  return undefined;
}

export function readManifest(prefix: string): Manifest {
  const file = manifestPath(prefix);
  const manifest = unpackManifest<Manifest & { shards?: { prefix: string }[] }>(prefix);
  if (String(manifest?.format) === SHARDS_FORMAT && Array.isArray(manifest?.shards)) {
    const names = manifest.shards.map((shard) => path.join(path.dirname(prefix), String(shard?.prefix)));
    const list =
      names.length > 4 ? `${names[0]} to ${names.at(-1)}, as "suffixmill info" lists` : names.join(', ');
    throw badInput(`${prefix} is a sharded index, and this command takes one shard at a time: ${list}.`);
  }
  if (manifest?.format === FORMAT && manifest.version > VERSION) {
    const versions = `format version ${manifest.version}, and this suffixmill reads up to ${VERSION}`;
    throw badInput(`${file} has ${versions}. Upgrade suffixmill.`);
  }
  if (manifest?.format === FORMAT && isWellFormed(manifest)) return manifest;
  throw badInput(`${file} is damaged, or is not a suffixmill manifest. Build the index again.`);
}

export const isUnfinished = (index: string): boolean =>
  fs.existsSync(stagingFolder(index.replace(INDEX_SUFFIX, '')));

/** For a name that leads to no manifest. */
export function noIndexAt(index: string): SuffixmillError {
  const wayOut = isUnfinished(index)
    ? 'Its build has not finished. If it was stopped, run the same command again to resume.'
    : 'Make one with "suffixmill build".';
  const missing = manifestPath(index.replace(INDEX_SUFFIX, ''));
  return badInput(`There is no index at ${index}: ${missing} is missing. ${wayOut}`);
}

export function locateIndex(index: string): { prefix: string; manifest: Manifest } {
  const prefix = findPrefix(index);
  if (prefix === undefined) throw noIndexAt(index);
  return { prefix, manifest: readManifest(prefix) };
}
