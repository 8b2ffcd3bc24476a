// Finds an index's files, and refuses them unless they have the sizes that the manifest gives.
// Their content is verified as it is read: by verified-file.ts, or by whole-files.ts.
import fs from 'node:fs';
import { badInput, explained, reasonOf } from '../../io/errors.js';
import { formatBytes, MiB } from '../../io/numbers.js';
import type { JobOptions } from '../options/options.js';
import { findShardedIndex } from '../shards/manifest.js';
import { accessOf } from '../store/access.js';
import { stampOf } from '../store/folders.js';
import { replaceFile } from '../store/replace-file.js';
import { damageIn, replaced, ROLE_NAMES, waysToMend } from './damage.js';
import {
  FILE_ROLES,
  formatChecksum,
  holdsIntegers,
  isPublished,
  locateIndex,
  manifestPath,
  resolveFile,
} from './manifest.js';
import type { FileRole, LocatedIndex, Manifest } from './manifest.js';
import { pagesPath, sumFile } from './pages.js';

export type OpenOptions = Pick<JobOptions, 'signal' | 'onNotice'>;

export interface IndexFiles extends LocatedIndex {
  readonly paths: { readonly [Role in keyof Manifest['files']]: string };
  /** Of each file, at a moment when this manifest stood over it. */
  readonly stamps: IndexFiles['paths'];
}

/** A text up to this size is read whole at every opening, which takes a few milliseconds. */
const ALWAYS_CHECKED = 16 * MiB;
const LARGEST_NOTE = 200;

/** Returns the file's stamp. */
function checkSize(index: LocatedIndex, role: FileRole, file: string): string {
  const { prefix, manifest } = index;
  const { size } = manifest.files[role]!;
  const entryBytes = holdsIntegers(role) ? manifest.width : manifest.symbolBytes;
  if (role !== 'docs' && size !== manifest.n * entryBytes) {
    throw badInput(`${manifestPath(prefix)} is damaged: its sizes disagree. Build the index again.`);
  }
  let stats: fs.Stats;
  try {
    stats = fs.statSync(file);
    fs.accessSync(file, fs.constants.R_OK);
  } catch (error) {
    if (!isPublished(index)) throw replaced(index);
    const wayOut = `Move an index's files together with its text. ${role === 'text' ? 'Restore it, or build the index again.' : waysToMend(index, role)}`;
    throw badInput(`Cannot read the index's ${ROLE_NAMES[role]} ${file}: ${reasonOf(error)}. ${wayOut}`);
  }
  if (stats.isFile() && stats.size === size) return stampOf(stats);
  const sign = stats.isFile() ? `it has ${stats.size} bytes, not ${size}` : 'it is not a regular file';
  throw damageIn(index, role, sign, stats.size < size ? 'cut short' : 'not the one that was built');
}

export const verifiedPath = (prefix: string): string => `${prefix}.verified`;

/** Empty, if the file cannot be such a note. */
function readNote(file: string): string {
  try {
    const stats = fs.statSync(file);
    return stats.isFile() && stats.size <= LARGEST_NOTE ? fs.readFileSync(file, 'utf8') : '';
  } catch {
    return '';
  }
}

export const isVerifiedNote = (file: string): boolean =>
  /^\{"version":1,"size":\d+,"checksum":"[0-9a-f]{16}","mtimeMs":/.test(readNote(file));

/**
 * Pages tell of an edit only when they are read, so a text with a new modification time is read whole: it may
 * be a mere copy. PREFIX.verified then notes the time, to spare later openings the reading. It is a cache:
 * where it is missing, differs in any way or cannot be written, the text is read again.
 */
async function checkText(index: IndexFiles, { signal, onNotice }: OpenOptions): Promise<void> {
  const [file, entry] = [index.paths.text, index.manifest.files.text];
  const { mtimeMs } = fs.statSync(file);
  const isLarge = entry.size > ALWAYS_CHECKED;
  const noteFile = verifiedPath(index.prefix);
  const note = `${JSON.stringify({ version: 1, size: entry.size, checksum: entry.checksum, mtimeMs })}\n`;
  if (isLarge) {
    if (mtimeMs === entry.mtimeMs || readNote(noteFile) === note) return;
    onNotice?.(
      `${file} has a new modification time. Reading its ${formatBytes(entry.size)} to see if it has changed.`,
    );
  }
  if (formatChecksum(await sumFile(file, signal)) !== entry.checksum)
    throw damageIn(index, 'text', 'its checksum differs');
  if (!isLarge) return;
  try {
    if (fs.existsSync(noteFile) && !isVerifiedNote(noteFile))
      throw new Error('a file of that name is in the way');
    await replaceFile(noteFile, accessOf(allFiles(index)), (draft) => fs.writeFileSync(draft, note));
  } catch (error) {
    onNotice?.(`Cannot write ${noteFile}: ${reasonOf(error)}. The next opening reads the text again.`);
  }
}

/** Refuses a sharded index: the first line one that is unfinished, and the second one that is finished. */
export function locateOrdinaryIndex(name: string): LocatedIndex {
  findShardedIndex(name);
  return locateIndex(name);
}

export async function findIndexFiles(name: string, options: OpenOptions = {}): Promise<IndexFiles> {
  const located = locateOrdinaryIndex(name);
  const [paths, stamps] = [{}, {}] as Record<FileRole, string>[];
  for (const role of FILE_ROLES) {
    const entry = located.manifest.files[role];
    if (entry) stamps[role] = checkSize(located, role, (paths[role] = resolveFile(located.prefix, entry)));
  }
  // A rebuild takes the old manifest away before it touches any other file.
  if (!isPublished(located)) throw replaced(located);
  const index = { ...located, paths, stamps };
  await checkText(index, options).catch((error) => Promise.reject(explained(error)));
  return index;
}

/** The files that no output may replace. */
export const allFiles = ({ prefix, paths }: IndexFiles): string[] => [
  manifestPath(prefix),
  pagesPath(prefix),
  ...Object.values(paths),
];
