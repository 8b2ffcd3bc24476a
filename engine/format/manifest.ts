// PREFIX.manifest, which makes a set of files an index. docs/formats.md describes it.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { Packr } from 'msgpackr/pack';
import { badInput, reasonOf, type SuffixmillError } from '../../io/errors.js';
import { checkVersion, ENTRY_WIDTHS, SYMBOL_BYTES, type EntryWidth, type SymbolBytes } from './input-file.js';
import { stagingFolder } from '../store/names.js';

const FORMAT = 'suffixmill-index';
export const SHARDS_FORMAT = 'suffixmill-shards';
/** Version 2 added the manifest's own checksum, PREFIX.pages and string sets. */
const VERSION = 2;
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
    readonly da?: ManifestFile;
  };
  /** With a BWT of a text that is not empty, nor a string set: the rank of suffix 0, and the text's last symbol. */
  readonly bwt?: { readonly primaryIndex: number; readonly lastSymbol: number };
  /** Of all that comes before it. Version 1 has none. */
  readonly checksum?: string;
}

export type FileRole = keyof Manifest['files'];

/** In the order of PREFIX.pages. */
export const FILE_ROLES: readonly FileRole[] = ['text', 'sa', 'lcp', 'bwt', 'docs', 'da'];

/** Whether a file's entries have the index's width. Those of the text and the BWT are symbols. */
export const holdsIntegers = (role: FileRole): boolean => role === 'sa' || role === 'lcp' || role === 'da';

export const isStringSet = ({ options }: Pick<Manifest, 'options'>): boolean => options.stringSet === true;

export interface LocatedIndex {
  readonly prefix: string;
  readonly manifest: Manifest;
}

/** Plain msgpack that any library reads. */
export const msgpack = new Packr({ useRecords: false, variableMapSize: true, int64AsType: 'number' });

export const manifestPath = (prefix: string): string => `${prefix}.manifest`;

export const formatChecksum = (checksum: bigint): string => checksum.toString(16).padStart(16, '0');

export const contentOf = ({ size, checksum }: ManifestFile): { size: number; checksum: bigint } => ({
  size,
  checksum: BigInt(`0x${checksum}`),
});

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

const DIGEST_LENGTH = 16;

/** Of all bytes but the last, which hold it. */
const digestOf = (bytes: Buffer): string =>
  createHash('sha256').update(bytes.subarray(0, -DIGEST_LENGTH)).digest('hex').slice(0, DIGEST_LENGTH);

/** A manifest of any kind, whose last key is its own checksum. */
export function seal(content: { readonly format: string; readonly version: number }): Buffer {
  // The round trip drops undefined fields, for which msgpack has no standard code.
  const plain = JSON.parse(JSON.stringify({ ...content, checksum: undefined }));
  const bytes = Buffer.from(msgpack.pack({ ...plain, checksum: '0'.repeat(DIGEST_LENGTH) }));
  bytes.write(digestOf(bytes), bytes.length - DIGEST_LENGTH);
  return bytes;
}

/** Version 1 of either kind has no checksum. One that has is of a later version, whatever it says. */
export const isSealed = (
  bytes: Buffer,
  { version, checksum }: Pick<Manifest, 'version' | 'checksum'>,
): boolean => checksum === (version === 1 ? undefined : digestOf(bytes));

export const encodeManifest = (content: Omit<Manifest, 'format' | 'version'>): Buffer =>
  seal(Object.assign({ format: FORMAT, version: VERSION }, content, { version: VERSION }));

const INDEX_SUFFIX = /\.(manifest|sa[4568]|lcp[4568]|da[4568]|bwt|text|docs|pages)$/;

/** The prefix of the index that `index` names, itself or by one of its files; none without a manifest. */
export function findPrefix(index: string): string | undefined {
  const candidates = [index, index.replace(/\/+$/, ''), index.replace(INDEX_SUFFIX, '')];
  return candidates.find((prefix) => fs.existsSync(manifestPath(prefix)));
}

const isFileEntry = (file?: ManifestFile): boolean =>
  typeof file?.path === 'string' && Number.isSafeInteger(file.size) && /^[0-9a-f]{16}$/.test(file.checksum);

function isWellFormed({ n, symbolBytes, width, files }: Manifest): boolean {
  return (
    Number.isSafeInteger(n) &&
    n >= 0 &&
    SYMBOL_BYTES.includes(symbolBytes) &&
    ENTRY_WIDTHS.includes(width) &&
    [files?.text, files?.sa, ...Object.values(files ?? {})].every(isFileEntry)
  );
}

/** Nothing, if the file cannot be a manifest. */
export function readManifestBytes(prefix: string): Buffer | undefined {
  const file = manifestPath(prefix);
  try {
    const stats = fs.statSync(file);
    return stats.isFile() && stats.size <= LARGEST_MANIFEST ? fs.readFileSync(file) : undefined;
  } catch (error) {
    throw badInput(`Cannot read ${file}: ${reasonOf(error)}.`);
  }
}

/** Unchecked. Nothing, if it is not msgpack. */
export function unpack<Content>(bytes?: Buffer): Content | undefined {
  try {
    return bytes && msgpack.unpack(bytes);
  } catch {
    return undefined;
  }
}

export function readManifest(prefix: string): Manifest {
  const file = manifestPath(prefix);
  const bytes = readManifestBytes(prefix);
  const manifest = unpack<Manifest & { shards?: { prefix: string }[] }>(bytes);
  if (String(manifest?.format) === SHARDS_FORMAT && Array.isArray(manifest?.shards)) {
    const names = manifest.shards.map((shard) => path.join(path.dirname(prefix), String(shard?.prefix)));
    const list =
      names.length > 4 ? `${names[0]} to ${names.at(-1)}, as "suffixmill info" lists` : names.join(', ');
    throw badInput(`${prefix} is a sharded index, and this command takes one shard at a time: ${list}.`);
  }
  if (manifest?.format === FORMAT) checkVersion(file, manifest.version, VERSION);
  if (manifest?.format === FORMAT && isWellFormed(manifest) && isSealed(bytes!, manifest)) return manifest;
  throw badInput(
    `${file} is damaged, or is not a suffixmill manifest. Restore it, or build the index again: "suffixmill repair" can mend only the arrays.`,
  );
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

export function locateIndex(index: string): LocatedIndex {
  const prefix = findPrefix(index);
  if (prefix === undefined) throw noIndexAt(index);
  return { prefix, manifest: readManifest(prefix) };
}

/** Whether the manifest that is there now still lists these files. One that has gained an LCP array does. */
export function isPublished({ prefix, manifest }: LocatedIndex): boolean {
  const now = fs.existsSync(manifestPath(prefix))
    ? unpack<Manifest>(readManifestBytes(prefix))?.files
    : undefined;
  return FILE_ROLES.every((role) => {
    const file = manifest.files[role];
    return !file || (now?.[role]?.checksum === file.checksum && now[role].path === file.path);
  });
}
