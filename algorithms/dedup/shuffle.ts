// Passes entries from the tasks of one step to those of the next, which may run on other nodes. A task
// writes the chunks of all its partitions into one file, and lists them in another. So the files are
// as few as the tasks, and are not lanes, which belong to the journal of one process.
import type { Files } from '../../io/files/files.js';
import type { TaskIo } from '../../io/tasks/task.js';
import { damaged } from '../../io/vectors/lane.js';
import { costOf } from '../../io/wasm/arena.js';
import { CURSOR_BYTES, Reader, Writer } from '../../io/wasm/cursor.js';
import { Entry, Partitions } from './kernels/match.host.js';
import { readBlocks, readTemp, writeNumbers } from './number-file.js';

const CHECKSUM_BYTES = 8;

export interface Chunk {
  readonly path: string;
  readonly offset: number;
  readonly bytes: number;
}

/** The memory for a partition's writer, beside its chunk. */
export const WRITER_BYTES = CURSOR_BYTES + Entry.bytes + costOf(CHECKSUM_BYTES) + 16;

const listOf = (path: string): string => `${path}.chunks`;

/** One is added, so that a chunk of zeros fails. */
const checksumOf = (io: TaskIo, at: number, { offset, bytes }: Omit<Chunk, 'path'>): bigint =>
  BigInt.asUintN(64, io.ioKernel.checksum(at, bytes, BigInt(offset)) + 1n);

class ChunkWriter extends Writer {
  constructor(
    io: TaskIo,
    address: number,
    chunkBytes: number,
    private readonly put: (at: number, bytes: number) => void,
  ) {
    super(io, address);
    const base = io.arena.allocate(chunkBytes + CHECKSUM_BYTES);
    this.point(base, base, base + chunkBytes);
  }

  service(): void {
    if (this.at > this.base) this.put(this.base, this.at - this.base);
    this.at = this.base;
  }
}

export class ShuffleWriter {
  /** Of the kernels' `Partitions`. */
  readonly address: number;
  private readonly files: Files;
  private readonly writers: ChunkWriter[];
  /** Each chunk's partition and size. */
  private readonly chunks: number[] = [];

  constructor(
    io: TaskIo,
    private readonly path: string,
    count: number,
    chunkBytes: number,
    keyBytes: number,
  ) {
    const { arena, files } = io;
    this.files = files;
    files.shrink(path, 0);
    const writers = arena.allocate(count * CURSOR_BYTES);
    let offset = 0;
    this.writers = Array.from({ length: count }, (_, partition) => {
      return new ChunkWriter(io, writers + partition * CURSOR_BYTES, chunkBytes, (at, bytes) => {
        arena.data.setBigUint64(at + bytes, checksumOf(io, at, { offset, bytes }), true);
        files.write(path, offset, arena.bytes(at, bytes + CHECKSUM_BYTES));
        this.chunks.push(partition, bytes);
        offset += bytes + CHECKSUM_BYTES;
      });
    });
    this.address = Partitions.create(arena, { writers, count, keyBytes }, count * Entry.bytes).address;
  }

  finish(): void {
    for (const writer of this.writers) writer.service();
    writeNumbers(this.files, listOf(this.path), this.records());
  }

  private *records(): Generator<number[]> {
    for (let i = 0; i < this.chunks.length; i += 2) yield this.chunks.slice(i, i + 2);
  }
}

/** The chunks of each wanted partition that has any, in the order of the files and then of their writing. */
export function chunksIn(
  files: Files,
  paths: readonly string[],
  isWanted: (partition: number) => boolean,
): Chunk[][] {
  const found = new Map<number, Chunk[]>();
  for (const path of paths) {
    let offset = 0;
    for (const numbers of readBlocks(files, listOf(path))) {
      for (let i = 0; i < numbers.length; i += 2) {
        const [partition, bytes] = [numbers[i], numbers[i + 1]];
        if (isWanted(partition)) {
          if (!found.has(partition)) found.set(partition, []);
          found.get(partition)!.push({ path, offset, bytes });
        }
        offset += bytes + CHECKSUM_BYTES;
      }
    }
  }
  return [...found.values()];
}

export function deleteShuffle(files: Files, path: string): void {
  for (const file of [path, listOf(path)]) files.shrink(file, 0);
}

export class ChunkReader extends Reader {
  private readonly entry: number;

  constructor(io: TaskIo, chunkBytes: number) {
    super(io);
    this.entry = Entry.create(io.arena, {}).address;
    this.offer(io.arena.allocate(chunkBytes + CHECKSUM_BYTES), 0);
  }

  /** Offers each chunk to a kernel, with an `Entry` to read it into. */
  forEach(chunks: readonly Chunk[], take: (reader: number, entry: number) => void): void {
    const { io, base } = this;
    for (const chunk of chunks) {
      readTemp(io.files, chunk.path, chunk.offset, io.arena.bytes(base, chunk.bytes + CHECKSUM_BYTES));
      if (io.arena.data.getBigUint64(base + chunk.bytes, true) !== checksumOf(io, base, chunk))
        throw damaged(chunk.path);
      this.offer(base, chunk.bytes);
      take(this.address, this.entry);
    }
  }

  protected service(): boolean {
    return false;
  }
}
