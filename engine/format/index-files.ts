// Finds an index's files, and refuses them unless they are what the manifest describes.
import fs from 'node:fs';
import { ARENA_START, createMemory } from '../../io/wasm/arena.js';
import { badInput, explained, reasonOf } from '../../io/errors.js';
import { addChecksums } from '../../io/files/file-cursors.js';
import { ioKernel } from '../../io/kernels/io.host.js';
import { formatBytes, KiB, MiB } from '../../io/numbers.js';
import { keepPoolAwake } from '../../io/files/thread-pool.js';
import { formatChecksum, locateIndex, manifestPath, resolveFile } from './manifest.js';
import type { FileRole, Manifest, ManifestFile } from './manifest.js';
import type { JobOptions } from '../options/options.js';
import { findShardedIndex } from '../shards/manifest.js';

export type OpenOptions = Pick<JobOptions, 'signal' | 'onNotice'>;

export interface IndexFiles {
  readonly prefix: string;
  readonly manifest: Manifest;
  readonly paths: { readonly [Role in keyof Manifest['files']]: string };
}

/** A text up to this size is read whole at every opening, which takes a few milliseconds. */
const ALWAYS_CHECKED = 16 * MiB;
const READ_BYTES = 256 * KiB;

const ROLE_NAMES: Record<FileRole, string> = {
  text: 'text',
  sa: 'suffix array',
  lcp: 'LCP array',
  bwt: 'BWT',
  docs: 'document table',
};

const textChanged = (file: string, sign: string): Error =>
  badInput(
    `The text ${file} has changed since it was indexed: ${sign}. Restore it, or build the index again.`,
  );

function checkSize({ prefix, manifest }: Omit<IndexFiles, 'paths'>, role: FileRole, file: string): void {
  const { size } = manifest.files[role]!;
  const entryBytes = role === 'sa' || role === 'lcp' ? manifest.width : manifest.symbolBytes;
  if (role !== 'docs' && size !== manifest.n * entryBytes) {
    throw badInput(`${manifestPath(prefix)} is damaged: its sizes disagree. Build the index again.`);
  }
  let stats: fs.Stats;
  try {
    stats = fs.statSync(file);
    fs.accessSync(file, fs.constants.R_OK);
  } catch (error) {
    const wayOut = "Move an index's files together with its text, or build it again.";
    throw badInput(`Cannot read the index's ${ROLE_NAMES[role]} ${file}: ${reasonOf(error)}. ${wayOut}`);
  }
  if (stats.isFile() && stats.size === size) return;
  const sign = stats.isFile() ? `it has ${stats.size} bytes, not ${size}` : 'it is not a regular file';
  if (role === 'text') throw textChanged(file, sign);
  const state = stats.size < size ? 'cut short' : 'not the one that was built';
  throw badInput(
    `The ${ROLE_NAMES[role]} ${file} is ${state}: ${sign}. Restore it, or build the index again.`,
  );
}

/** On the calling thread: opening an index starts no job. */
export async function checksumOfFile(file: string, signal?: AbortSignal): Promise<string> {
  const memory = createMemory(READ_BYTES);
  const buffer = new Uint8Array(memory.buffer, ARENA_START, READ_BYTES);
  const handle = await fs.promises.open(file);
  try {
    for (let position = 0, checksum = 0n; ;) {
      signal?.throwIfAborted();
      const { bytesRead } = await handle.read(buffer, 0, READ_BYTES, position);
      if (bytesRead === 0) return formatChecksum(checksum);
      checksum = addChecksums(
        checksum,
        ioKernel.on(memory).checksum(ARENA_START, bytesRead, BigInt(position)),
      );
      position += bytesRead;
    }
  } finally {
    await handle.close();
  }
}

/**
 * A copy has a new modification time and the same content, so a new time only calls for the checksum.
 * PREFIX.verified then notes the time, to spare later openings the reading. It is a cache: where it is
 * missing, differs in any way or cannot be written, the text is read again.
 */
async function checkText(
  prefix: string,
  file: string,
  entry: ManifestFile,
  options: OpenOptions,
): Promise<void> {
  const { mtimeMs } = fs.statSync(file);
  const isLarge = entry.size > ALWAYS_CHECKED;
  const noteFile = `${prefix}.verified`;
  const note = `${JSON.stringify({ version: 1, size: entry.size, checksum: entry.checksum, mtimeMs })}\n`;
  if (isLarge) {
    if (mtimeMs === entry.mtimeMs) return;
    if ((await fs.promises.readFile(noteFile, 'utf8').catch(() => '')) === note) return;
    const size = formatBytes(entry.size);
    options.onNotice?.(`${file} has a new modification time. Reading its ${size} to see if it has changed.`);
  }
  if ((await checksumOfFile(file, options.signal)) !== entry.checksum) {
    throw textChanged(file, 'its checksum differs');
  }
  if (!isLarge) return;
  await fs.promises.writeFile(noteFile, note).catch((error) => {
    options.onNotice?.(
      `Cannot write ${noteFile}: ${reasonOf(error)}. The next opening reads the text again.`,
    );
  });
}

export async function findIndexFiles(index: string, options: OpenOptions = {}): Promise<IndexFiles> {
  // Refuses one that is unfinished, as the next line does one that is finished.
  findShardedIndex(index);
  const { prefix, manifest } = locateIndex(index);
  const paths = {} as Record<FileRole, string>;
  for (const role of Object.keys(ROLE_NAMES) as FileRole[]) {
    const entry = manifest.files[role];
    if (entry) checkSize({ prefix, manifest }, role, (paths[role] = resolveFile(prefix, entry)));
  }
  await checkText(prefix, paths.text, manifest.files.text, options)
    .finally(keepPoolAwake())
    .catch((error) => {
      throw explained(error);
    });
  return { prefix, manifest, paths };
}

/** The files that no output may replace. */
export const allFiles = ({ prefix, paths }: IndexFiles): string[] => [
  manifestPath(prefix),
  ...Object.values(paths),
];
