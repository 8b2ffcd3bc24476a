// Reads whole files on all of a job's threads, to hold them against their checksums. Cost: one
// reading, and with page checksums 0.2% of that in writing.
import path from 'node:path';
import { addChecksums, type FileRange } from '../../io/files/file-cursors.js';
import { clamp, MiB, roundDown, roundUp, sum } from '../../io/numbers.js';
import { defineTask } from '../../io/tasks/task.js';
import type { Workspace } from '../../io/tasks/workspace.js';
import { damaged } from '../../io/vectors/lane.js';
import type { Job } from '../runtime/job.js';
import { syncFiles } from '../store/durability.js';
import { sizeAt } from '../store/folders.js';
import { damageIn, replaced } from './damage.js';
import { pagesKernel } from './kernels/pages.host.js';
import { contentOf, isPublished, resolveFile, type FileRole, type LocatedIndex } from './manifest.js';
import { entryBytesFor, PAGE_BYTES } from './page-memory.js';
import type { ByRole, Content, PagedContent } from './pages.js';

const TASKS_PER_THREAD = 4;

interface Reading {
  readonly range: FileRange;
  /** Where its pages' entries go. The range must then start a page. */
  readonly entriesPath?: string;
}

const sumRange = defineTask(import.meta.url, function sumRange(io, args: Reading & { bufferBytes: number }) {
  const { range, entriesPath, bufferBytes } = args;
  const kernel = io.kernel(pagesKernel);
  const buffer = io.arena.allocate(bufferBytes);
  // The entries of 64 buffers make one write.
  const capacity = 64 * entryBytesFor(bufferBytes);
  const entries = io.arena.allocate(capacity);
  let [checksum, held] = [0n, 0];
  for (let position = range.start; position < range.end;) {
    const bytes = Math.min(bufferBytes, range.end - position);
    io.files.read(range.path, position, io.arena.bytes(buffer, bytes));
    checksum = addChecksums(checksum, kernel.sumPages(buffer, bytes, position, entries + held, PAGE_BYTES));
    position += bytes;
    held += entryBytesFor(bytes);
    if (held < capacity && position < range.end) continue;
    if (entriesPath)
      io.files.write(entriesPath, entryBytesFor(position) - held, io.arena.bytes(entries, held));
    io.progress((position - range.start) / (range.end - range.start));
    held = 0;
  }
  return checksum;
});

/** Each range's share of its file's checksum. */
export async function checksumsOf(workspace: Workspace, readings: readonly Reading[]): Promise<bigint[]> {
  const { memory, threads } = workspace.limits;
  const bufferBytes = clamp(roundDown(memory / threads / 2, PAGE_BYTES), PAGE_BYTES, MiB);
  const total = sum(readings.map(({ range }) => range.end - range.start));
  const step = Math.max(bufferBytes, roundUp(total / threads / TASKS_PER_THREAD, bufferBytes));
  const tasks = readings.flatMap(({ range, entriesPath }, reading) =>
    Array.from({ length: Math.ceil((range.end - range.start) / step) }, (_, i) => {
      const start = range.start + i * step;
      const part = { path: range.path, start, end: Math.min(range.end, start + step) };
      return { reading, range: part, entriesPath, bufferBytes };
    }),
  );
  if (tasks.length === 0) return readings.map(() => 0n);
  const shares = await workspace.map(sumRange, tasks.length, 1.5 * bufferBytes, (i) => tasks[i]);
  const checksums = readings.map(() => 0n);
  tasks.forEach(({ reading }, i) => (checksums[reading] = addChecksums(checksums[reading], shares[i])));
  return checksums;
}

/** A file as it was read. It has `entries` only if a folder was named for them. */
export interface SummedFile extends PagedContent {
  readonly path: string;
}

/** Reads files of these sizes, whatever they hold. With `folder`, their page checksums are left there. */
export async function sumFiles<Name extends string>(
  workspace: Workspace,
  files: { readonly [Key in Name]?: { readonly path: string; readonly size: number } },
  folder?: string,
): Promise<{ [Key in Name]?: SummedFile }> {
  const names = (Object.keys(files) as Name[]).filter((name) => files[name]);
  const readings = names.map((name) => {
    const { path: file, size } = files[name]!;
    const entriesPath = folder && path.join(folder, `pages-${name}-${path.basename(file).slice(-64)}`);
    return { range: { path: file, start: 0, end: size }, entriesPath };
  });
  const checksums = await checksumsOf(workspace, readings);
  const summed = readings.map(({ range, entriesPath = '' }, i) => {
    const entries = { path: entriesPath, start: 0, end: entryBytesFor(range.end) };
    return [names[i], { path: range.path, size: range.end, checksum: checksums[i], entries }];
  });
  return Object.fromEntries(summed);
}

export interface Damage {
  readonly role: FileRole;
  readonly path: string;
  readonly kind: 'missing' | 'size' | 'checksum';
  /** How it shows, for `damageIn`. */
  readonly sign: string;
}

/** Holds those of `roles` that the index has against its manifest. A resumed job does not read them again. */
export async function examineIndex(
  workspace: Workspace,
  index: LocatedIndex,
  roles: readonly FileRole[],
  folder?: string,
): Promise<{ sound: ByRole<SummedFile>; damage: Damage[] }> {
  const listed = roles.flatMap((role) => {
    const entry = index.manifest.files[role];
    return entry ? [{ role, path: resolveFile(index.prefix, entry), ...contentOf(entry) }] : [];
  });
  const whole = listed.filter((file) => sizeAt(file.path) === file.size);
  const summed = await sumFiles(
    workspace,
    Object.fromEntries(whole.map((file) => [file.role, file])),
    folder,
  );
  // A checkpoint is about to count on them.
  if (folder)
    await syncFiles(whole.filter(({ size }) => size > 0).map(({ role }) => entriesPathOf(summed[role]!)));
  const damage = listed.flatMap(({ role, path, size, checksum }): Damage[] => {
    if (summed[role]?.checksum === checksum) return [];
    const found = sizeAt(path);
    delete summed[role];
    if (found === undefined) return [{ role, path, kind: 'missing', sign: 'it is missing' }];
    return found === size
      ? [{ role, path, kind: 'checksum', sign: "its checksum differs from the manifest's" }]
      : [{ role, path, kind: 'size', sign: `it has ${found} bytes, and the manifest says ${size}` }];
  });
  if (damage.length > 0 && !isPublished(index)) throw replaced(index);
  return { sound: summed, damage };
}

const entriesPathOf = ({ entries }: SummedFile): string => (entries as FileRange).path;

/** Like `examineIndex`, for a job that cannot go on with a damaged file. */
export async function verifyIndex(...given: Parameters<typeof examineIndex>): Promise<ByRole<SummedFile>> {
  const { sound, damage } = await examineIndex(...given);
  if (damage.length > 0) throw damageIn(given[1], damage[0].role, damage[0].sign);
  return sound;
}

/** An output, with the checksum of what was written unless tasks wrote it through `job.output`. */
export interface Written extends Partial<Content> {
  readonly path: string;
  readonly size: number;
}

/** Reads outputs back, and throws unless they are as they were written. Call it last, and once. */
export async function readBack<Name extends string>(
  job: Job,
  outputs: { readonly [Key in Name]?: Written },
  folder?: string,
): Promise<{ [Key in Name]?: SummedFile }> {
  const written = (Object.entries(outputs) as [Name, Written][]).filter(([, output]) => output);
  for (const [, { path, size }] of written) if (sizeAt(path) !== size) throw damaged(path);
  const summed = await job.aside('read back', (workspace) => sumFiles(workspace, outputs, folder));
  for (const [name, { path, checksum = job.writtenChecksum(path) }] of written) {
    if (summed[name]!.checksum !== checksum) throw damaged(path);
  }
  return summed;
}
