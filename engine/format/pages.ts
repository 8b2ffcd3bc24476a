// PREFIX.pages: a checksum for each page of an index's files. docs/formats.md has the layout.
//
// An entry is its page's share of the file's checksum, so the manifest vouches for the entries too:
// they add up to its figure. It is stored inverted, or a zeroed page would match a zeroed entry.
// The header knows each file by its size and checksum, so entries never serve for another file.
import fs from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { errnoOf } from '../../io/errors.js';
import { addChecksums, type FileRange } from '../../io/files/file-cursors.js';
import { damaged } from '../../io/vectors/lane.js';
import { stampOf } from '../store/folders.js';
import { FILE_ROLES, type FileRole } from './manifest.js';
import { BUFFER, BUFFER_BYTES, ENTRIES, entryBytesFor, PAGE_BYTES, pageMemory } from './page-memory.js';

const MAGIC = 'SFXMPAGE';
const VERSION = 1;
const SLOT = { size: 0, checksum: 8, start: 16, bytes: 24 };
const HEADER = { version: 8, pageBytes: 12, slots: 16, bytes: 16 + SLOT.bytes * FILE_ROLES.length };
/** In between, signals are heard and locks are touched. */
const READS_PER_TURN = 32;

export interface Content {
  readonly size: number;
  readonly checksum: bigint;
}

export interface PagedContent extends Content {
  /** Its pages' entries, in a file or in memory. */
  readonly entries: FileRange | Uint8Array;
  /** Of the pages file, when the entries were found in it. */
  readonly entriesStamp?: string;
}

export type ByRole<Value> = { readonly [Role in FileRole]?: Value };

export const pagesPath = (prefix: string): string => `${prefix}.pages`;

/** Reads into the shared buffer, as far as the file goes, and returns how many bytes that was. */
function fillBuffer(fd: number, position: number, wanted: number): number {
  let done = 0;
  for (let got = -1; got !== 0 && done < wanted; done += got) {
    got = fs.readSync(fd, pageMemory().bytes, BUFFER + done, wanted - done, position + done);
  }
  return done;
}

/** What a pages file says that it holds. Nothing, if it is missing, not for this user, or none of this version. */
export function readPagesHeader(file: string): ByRole<PagedContent & { entries: FileRange }> | undefined {
  let fd: number;
  try {
    // Opening a pipe would wait for its writer.
    fd = fs.openSync(file, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
  } catch (error) {
    if (['ENOENT', 'EACCES', 'EISDIR'].includes(errnoOf(error) ?? '')) return undefined;
    throw error;
  }
  let stats: fs.Stats;
  try {
    stats = fs.fstatSync(fd);
    if (!stats.isFile() || fillBuffer(fd, 0, HEADER.bytes) < HEADER.bytes) return undefined;
  } finally {
    fs.closeSync(fd);
  }
  const header = Buffer.from(pageMemory().bytes.subarray(BUFFER, BUFFER + HEADER.bytes));
  const layout = [header.readUInt32LE(HEADER.version), header.readUInt32LE(HEADER.pageBytes)];
  if (header.toString('latin1', 0, MAGIC.length) !== MAGIC) return undefined;
  if (layout[0] !== VERSION || layout[1] !== PAGE_BYTES) return undefined;
  const slots = FILE_ROLES.flatMap((role, i) => {
    const field = (offset: number): bigint => header.readBigUInt64LE(HEADER.slots + i * SLOT.bytes + offset);
    const [size, start] = [Number(field(SLOT.size)), Number(field(SLOT.start))];
    const entries = { path: file, start, end: start + entryBytesFor(size) };
    const isThere = start >= HEADER.bytes && entries.end <= stats.size;
    return isThere
      ? [[role, { size, checksum: field(SLOT.checksum), entries, entriesStamp: stampOf(stats) }]]
      : [];
  });
  return Object.fromEntries(slots);
}

type Range = Omit<FileRange, 'path'> & { readonly path: fs.PathLike };

/** Reads a range into the shared buffer piece by piece, and yields each piece's position and length. */
function* piecesOf({ path, start, end }: Range): Generator<[position: number, bytes: number]> {
  const fd = fs.openSync(path, 'r');
  try {
    for (let position = start; position < end; position += BUFFER_BYTES) {
      yield [position, fillBuffer(fd, position, Math.min(BUFFER_BYTES, end - position))];
    }
  } finally {
    fs.closeSync(fd);
  }
}

async function eachPiece(
  range: Range,
  visit: (position: number, bytes: number) => void,
  signal?: AbortSignal,
): Promise<void> {
  let reads = 0;
  for (const [position, bytes] of piecesOf(range)) {
    signal?.throwIfAborted();
    visit(position, bytes);
    if (++reads % READS_PER_TURN === 0) await setImmediate();
  }
}

/** A file's checksum, on the calling thread. `onEntries` gets its pages' entries, which last until it returns. */
export async function sumFile(
  path: fs.PathLike,
  signal?: AbortSignal,
  onEntries?: (entries: Uint8Array) => void,
): Promise<bigint> {
  const { bytes: memory, kernel } = pageMemory();
  let checksum = 0n;
  const visit = (position: number, bytes: number): void => {
    checksum = addChecksums(checksum, kernel.sumPages(BUFFER, bytes, position, ENTRIES, PAGE_BYTES));
    onEntries?.(memory.subarray(ENTRIES, ENTRIES + entryBytesFor(bytes)));
  };
  await eachPiece({ path, start: 0, end: fs.statSync(path).size }, visit, signal);
  return checksum;
}

/** Like `sumFile`, without a pause. */
export function sumSmallFile(path: fs.PathLike): bigint {
  let checksum = 0n;
  for (const [position, bytes] of piecesOf({ path, start: 0, end: fs.statSync(path).size })) {
    checksum = addChecksums(
      checksum,
      pageMemory().kernel.sumPages(BUFFER, bytes, position, ENTRIES, PAGE_BYTES),
    );
  }
  return checksum;
}

/** Whether the entries are those of a file with this checksum. */
export function entriesAddUp({ entries, checksum }: PagedContent): boolean {
  if (entries instanceof Uint8Array) return true;
  let total = 0n;
  for (const [, bytes] of piecesOf(entries))
    total = addChecksums(total, pageMemory().kernel.addEntries(BUFFER, bytes));
  return total === checksum;
}

/** Writes one file's entries, in order. */
export type EntrySource = (role: FileRole, append: (entries: Uint8Array) => void) => Promise<void>;

export const copyingEntries =
  (files: ByRole<PagedContent>, signal?: AbortSignal): EntrySource =>
  async (role, append) => {
    const { entries } = files[role]!;
    if (entries instanceof Uint8Array) return append(entries);
    if (entries.start === entries.end) return;
    if (!fs.existsSync(entries.path)) throw damaged(entries.path);
    await eachPiece(
      entries,
      (_, bytes) => append(pageMemory().bytes.subarray(BUFFER, BUFFER + bytes)),
      signal,
    );
  };

/** Writes a pages file, and reads it back. */
export async function writePages(file: string, files: ByRole<Content>, source: EntrySource): Promise<void> {
  const header = Buffer.alloc(HEADER.bytes);
  header.write(MAGIC);
  header.writeUInt32LE(VERSION, HEADER.version);
  header.writeUInt32LE(PAGE_BYTES, HEADER.pageBytes);
  const roles = FILE_ROLES.filter((role) => files[role]);
  let start = HEADER.bytes;
  for (const role of roles) {
    const { size, checksum } = files[role]!;
    const slot = HEADER.slots + FILE_ROLES.indexOf(role) * SLOT.bytes;
    header.writeBigUInt64LE(BigInt(size), slot + SLOT.size);
    header.writeBigUInt64LE(checksum, slot + SLOT.checksum);
    header.writeBigUInt64LE(BigInt(start), slot + SLOT.start);
    start += entryBytesFor(size);
  }
  fs.writeFileSync(file, header);
  const fd = fs.openSync(file, 'a');
  try {
    for (const role of roles) await source(role, (entries) => fs.writeFileSync(fd, entries));
  } finally {
    fs.closeSync(fd);
  }
  if (!holdsPagesOf(file, files)) throw damaged(file);
}

/** The entries that a pages file has for these files. Nothing, unless it has them all. */
export function entriesIn(file: string, files: ByRole<Content>): ByRole<PagedContent> | undefined {
  const found = readPagesHeader(file);
  const roles = FILE_ROLES.filter((role) => files[role]);
  const matches = (role: FileRole): boolean =>
    found?.[role]?.size === files[role]!.size && found[role].checksum === files[role]!.checksum;
  return roles.every(matches) ? Object.fromEntries(roles.map((role) => [role, found![role]])) : undefined;
}

/** Like `entriesIn`, and reads them all. */
export function holdsPagesOf(file: string, files: ByRole<Content>): boolean {
  const found = entriesIn(file, files);
  return found !== undefined && Object.values(found).every(entriesAddUp);
}
