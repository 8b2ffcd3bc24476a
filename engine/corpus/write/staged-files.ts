// The files of a corpus while they are written, and the checkpoints that say how far they go.
//
// A writer gives the same chunks in every run. So a checkpoint can fall after any chunk: the next run
// starts that part again, and passes over the chunks that its file has without packing them.
import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { badInput, errnoOf, ioError } from '../../../io/errors.js';
import type { Counters } from '../../../io/files/counters.js';
import { addChecksums } from '../../../io/files/file-cursors.js';
import { MiB } from '../../../io/numbers.js';
import { damaged } from '../../../io/vectors/lane.js';
import { sumFile } from '../../format/pages.js';
import { syncFiles } from '../../store/durability.js';
import type { Run } from '../../store/run.js';
import { nameFromBytes, printable, systemPath } from '../file-names.js';
import { appendingTo, type Extent } from './output-files.js';
import { packed, type Packing } from './packing.js';
import { gathered, type Batches, type Pace } from './pieces.js';

/** A file, or what one source adds to a file. */
export interface Part {
  readonly file: string;
  readonly packing: Packing;
  readonly startsFile: boolean;
  readonly endsFile: boolean;
}

interface Checkpoint<Start> {
  /** What the caller needs to begin the part at hand again. */
  readonly start: Start;
  readonly chunks: number;
  /** Its checksum is the sum over all files. */
  readonly extent: Extent;
}

const STATE_NAME = 'write';
const CHUNK_BYTES = MiB;
const CHECKPOINT = { bytes: 32 * MiB, files: 4096 };

/** `fs` takes a name's bytes wherever it takes a string. */
const onDisk = (file: string): string => systemPath(file) as string;

function create(file: string): void {
  try {
    fs.mkdirSync(onDisk(path.dirname(file)), { recursive: true });
    fs.closeSync(fs.openSync(onDisk(file), 'wx'));
  } catch (error) {
    if (errnoOf(error) !== 'EEXIST') throw ioError('write', printable(file), error);
    const name = printable(path.basename(file));
    throw badInput(`Two sources would both be written as ${name}. Name one file with -o.`);
  }
}

export class StagedFiles<Start> {
  private readonly gather: ReturnType<typeof gathered>;
  private readonly checkpointBytes: number;
  private readonly unsynced = new Set<string>();
  private readonly extent: Extent;
  private earlier?: Checkpoint<Start>;
  private unsavedBytes = 0;

  constructor(
    private readonly run: Run,
    private readonly counters: Counters,
    pace: Pace,
  ) {
    this.checkpointBytes = run.options.tuning?.checkpointBytes ?? CHECKPOINT.bytes;
    this.gather = gathered(Buffer.alloc(Math.min(CHUNK_BYTES, this.checkpointBytes)), pace);
    this.earlier = run.saved(STATE_NAME);
    this.extent = { size: 0, checksum: 0n, ...this.earlier?.extent };
  }

  /** What an earlier run gave with the part that it stopped in. That part must be written first. */
  get inherited(): Start | undefined {
    return this.earlier?.start;
  }

  /** `start` is plain data. */
  async write({ file, packing, startsFile, endsFile }: Part, batches: Batches, start: Start): Promise<void> {
    const { extent, earlier } = this;
    this.earlier = undefined;
    if (earlier) {
      const size = fs.statSync(onDisk(file), { throwIfNoEntry: false })?.size;
      if (size === undefined || size < extent.size) throw damaged(printable(file));
      fs.truncateSync(onDisk(file), extent.size);
    } else if (startsFile) {
      create(file);
      extent.size = 0;
    }
    await pipeline(
      this.gather(batches),
      (chunks: AsyncIterable<Buffer>) => this.saving(chunks, file, start, earlier?.chunks ?? 0),
      packed(packing, endsFile),
      appendingTo(file, extent, this.counters),
    );
    this.noteGrowth(file);
  }

  /** Makes these files and folders last, and reads them back. */
  async finish(staged: readonly string[]): Promise<void> {
    await this.sync();
    let checksum = 0n;
    for (const file of staged) checksum = addChecksums(checksum, await this.sumTree(file));
    if (checksum !== this.extent.checksum) throw damaged(staged.at(-1)!);
  }

  /** A chunk is in its file by the time that the next is asked for. */
  private async *saving(
    chunks: AsyncIterable<Buffer>,
    file: string,
    start: Start,
    written: number,
  ): AsyncGenerator<Buffer> {
    let count = 0;
    for await (const chunk of chunks) {
      if (++count <= written) continue;
      yield chunk;
      this.unsavedBytes += chunk.length;
      if (this.unsavedBytes < this.checkpointBytes && this.unsynced.size < CHECKPOINT.files) continue;
      this.noteGrowth(file);
      await this.sync();
      await this.run.save(STATE_NAME, { start, chunks: count, extent: { ...this.extent } }, []);
      this.unsavedBytes = 0;
    }
  }

  private noteGrowth(file: string): void {
    for (let name = file; name.length > this.run.staging.folder.length; name = path.dirname(name))
      this.unsynced.add(name);
  }

  private async sync(): Promise<void> {
    await syncFiles([...this.unsynced].map(onDisk), this.run.options.signal);
    this.unsynced.clear();
  }

  private async sumTree(file: string): Promise<bigint> {
    const stats = fs.statSync(onDisk(file));
    if (!stats.isDirectory()) {
      this.counters.add('read', stats.size);
      return sumFile(onDisk(file), this.run.options.signal);
    }
    let checksum = 0n;
    const folder = await fs.promises.opendir(onDisk(file), { encoding: 'buffer' as BufferEncoding });
    for await (const { name } of folder) {
      const child = path.join(file, nameFromBytes(name as unknown as Buffer));
      checksum = addChecksums(checksum, await this.sumTree(child));
    }
    return checksum;
  }
}
