// The bytes of a source as they are stored, counted and summed on their way in.
import fs from 'node:fs';
import { badInput, errnoOf, ioError } from '../../../io/errors.js';
import { addChecksums } from '../../../io/files/file-cursors.js';
import type { TaskIo } from '../../../io/tasks/task.js';
import { through, type Chunks } from '../chunks.js';
import { release } from '../release.js';
import { printable, systemPath } from '../file-names.js';
import { STDIN } from '../../format/table-format.js';
import { cannotRead, ofInput, type FoundFile } from './files.js';
import { servedChunks, type StreamAddress } from './stream-channel.js';

export interface ReadExtent {
  position: number;
  checksum: bigint;
}

/** Fills `buffer` from `position`, or from where the descriptor stands. */
function* fileChunks(name: string, descriptor: number, buffer: Uint8Array, position: number | null) {
  for (;;) {
    let got: number;
    try {
      got = fs.readSync(descriptor, buffer, 0, buffer.length, position);
    } catch (error) {
      throw errnoOf(error) === 'EISDIR' ? cannotRead(name, error) : ioError('read', printable(name), error);
    }
    if (got === 0) return;
    if (position !== null) position += got;
    yield buffer.subarray(0, got);
  }
}

async function* standardInput(name: string, buffer: Uint8Array): Chunks {
  const stats = fs.fstatSync(0);
  if (!stats.isFIFO() && !stats.isSocket()) return yield* fileChunks(name, 0, buffer, null);
  // A thread that waits in a plain read cannot be stopped.
  const { Socket } = await import('node:net');
  for await (const chunk of new Socket({ fd: 0, readable: true, writable: false })) {
    yield* through(buffer, chunk);
    release(chunk);
  }
}

async function* namedFile(file: FoundFile, buffer: Uint8Array, position: number): Chunks {
  const descriptor = ofInput(file.name, () => fs.openSync(systemPath(file.path), 'r'));
  try {
    yield* fileChunks(file.name, descriptor, buffer, position);
    const { size, mtimeMs } = fs.fstatSync(descriptor);
    if (size !== file.size || mtimeMs !== file.mtimeMs) {
      throw badInput(
        `${printable(file.name)} changed while it was read. Try again once nothing writes to it.`,
      );
    }
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Reads on from `extent` and keeps it up to date. `buffer` lies in the arena, and `stream` stands in for standard input. */
export async function* storedBytes(
  io: TaskIo,
  file: FoundFile,
  buffer: Uint8Array,
  extent: ReadExtent,
  stream?: StreamAddress,
): Chunks {
  const piped = (): Chunks => (stream ? servedChunks(stream, buffer) : standardInput(file.name, buffer));
  const chunks = file.path === STDIN ? piped() : namedFile(file, buffer, extent.position);
  for await (const chunk of chunks) {
    const checksum = io.ioKernel.checksum(chunk.byteOffset, chunk.length, BigInt(extent.position));
    extent.checksum = addChecksums(extent.checksum, checksum);
    extent.position += chunk.length;
    io.files.counters.add('read', chunk.length);
    yield chunk;
  }
}
