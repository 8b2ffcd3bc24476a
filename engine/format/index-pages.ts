// Finds the page checksums of an index, and makes them for one that has none.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { errnoOf, explained, reasonOf } from '../../io/errors.js';
import { formatBytes, MiB, sum } from '../../io/numbers.js';
import { accessOf } from '../store/access.js';
import { isWritable } from '../store/folders.js';
import { replaceFile } from '../store/replace-file.js';
import { damageIn, replaced } from './damage.js';
import { allFiles, type IndexFiles, type OpenOptions } from './index-files.js';
import {
  contentOf,
  FILE_ROLES,
  isPublished,
  manifestPath,
  resolveFile,
  type FileRole,
  type LocatedIndex,
} from './manifest.js';
import { sumFile, copyingEntries, entriesIn, holdsPagesOf, pagesPath, readPagesHeader } from './pages.js';
import { writePages, type ByRole, type Content, type EntrySource, type PagedContent } from './pages.js';
import type { PagedFile } from './verified-file.js';

/** Files up to this size in all are read at every opening, which takes a few milliseconds. */
const SUMMED_IN_MEMORY = 16 * MiB;

const mapRoles = <Value>(roles: readonly FileRole[], valueOf: (role: FileRole) => Value): ByRole<Value> =>
  Object.fromEntries(roles.map((role) => [role, valueOf(role)]));

/** Beside a manifest of version 1, a file of that name may be the user's own. */
function mayWritePages({ prefix, manifest }: LocatedIndex): boolean {
  const file = pagesPath(prefix);
  return manifest.version > 1 || !fs.existsSync(file) || readPagesHeader(file) !== undefined;
}

/** For an index that this user cannot add to. */
function pagesElsewhere({ manifest }: LocatedIndex): string {
  const name = createHash('sha256').update(JSON.stringify([process.geteuid?.(), manifest.files]));
  return path.join(tmpdir(), `suffixmill-${name.digest('hex').slice(0, 16)}.pages`);
}

/** In a folder that all can write to, another user's file proves nothing. */
const isOthers = (file: string): boolean =>
  ![undefined, process.geteuid?.() ?? 0].includes(fs.lstatSync(file, { throwIfNoEntry: false })?.uid);

const contentsOf = ({ manifest }: LocatedIndex, roles: readonly FileRole[]): ByRole<Content> =>
  mapRoles(roles, (role) => contentOf(manifest.files[role]!));

const sizeOf = (files: ByRole<Content>): number => sum(Object.values(files).map(({ size }) => size));

function storedEntries(index: LocatedIndex, files: ByRole<Content>): ByRole<PagedContent> | undefined {
  const elsewhere = pagesElsewhere(index);
  return (
    entriesIn(pagesPath(index.prefix), files) ??
    (isOthers(elsewhere) ? undefined : entriesIn(elsewhere, files))
  );
}

/** Whether `findPagedFiles` would have to read much. */
export function lacksPages(index: LocatedIndex, roles: readonly FileRole[]): boolean {
  const files = contentsOf(index, roles);
  return sizeOf(files) > SUMMED_IN_MEMORY && !storedEntries(index, files);
}

async function findEntries(
  index: IndexFiles,
  roles: readonly FileRole[],
  { signal, onNotice }: OpenOptions,
): Promise<ByRole<PagedContent>> {
  const files = contentsOf(index, roles);
  const found = storedEntries(index, files);
  if (found) return found;
  if (!isPublished(index)) throw replaced(index);

  const reading: EntrySource = async (role, append) => {
    if ((await sumFile(index.paths[role]!, signal, append)) === files[role]!.checksum) return;
    throw damageIn(index, role, 'its checksum differs');
  };
  const bytes = sizeOf(files);
  if (bytes <= SUMMED_IN_MEMORY) {
    const pieces = mapRoles(roles, (): Uint8Array[] => []);
    for (const role of roles) await reading(role, (entries) => pieces[role]!.push(entries.slice()));
    return mapRoles(roles, (role) => ({ ...files[role]!, entries: Buffer.concat(pieces[role]!) }));
  }
  const own = pagesPath(index.prefix);
  const file = mayWritePages(index) && isWritable(path.dirname(own)) ? own : pagesElsewhere(index);
  onNotice?.(
    `${index.prefix} has no page checksums. Reading ${formatBytes(bytes)} once, to keep them in ${file}.`,
  );
  const access = accessOf(allFiles(index));
  await replaceFile(file, access, (draft) => writePages(draft, files, reading), {
    followsLink: file === own,
  });
  return entriesIn(file, files)!;
}

/**
 * What `new VerifiedFile` takes, for each of these roles that the index has. An index without page
 * checksums is first read whole, and held against its manifest.
 */
export async function findPagedFiles(
  index: IndexFiles,
  wanted: readonly FileRole[],
  options: OpenOptions = {},
): Promise<ByRole<PagedFile>> {
  const roles = wanted.filter((role) => index.paths[role]);
  const entries = await findEntries(index, roles, options).catch((error) => Promise.reject(explained(error)));
  return mapRoles(roles, (role) => {
    return { ...entries[role]!, index, role, path: index.paths[role]!, stamp: index.stamps[role]! };
  });
}

/** For an index all of whose files have proved sound: gives it these page checksums, unless it has them. */
export async function renewPages(
  index: LocatedIndex,
  files: ByRole<PagedContent>,
  { signal, onNotice }: OpenOptions,
): Promise<void> {
  const { prefix, manifest } = index;
  const file = pagesPath(prefix);
  if (holdsPagesOf(file, files)) return;
  if (!mayWritePages(index)) return onNotice?.(`${file} is not ours, so the index gets no page checksums.`);
  const what = fs.existsSync(file) ? 'Renewed the damaged or incomplete' : 'Gave the index its';
  const listed = FILE_ROLES.flatMap((role) => manifest.files[role] ?? []);
  const access = accessOf([manifestPath(prefix), ...listed.map((entry) => resolveFile(prefix, entry))]);
  try {
    await replaceFile(file, access, (draft) => writePages(draft, files, copyingEntries(files, signal)));
    onNotice?.(`${what} page checksums, ${file}.`);
  } catch (error) {
    if (!errnoOf(error)?.startsWith('E')) throw error;
    onNotice?.(`Cannot write the page checksums ${file}: ${reasonOf(error)}.`);
  }
}
