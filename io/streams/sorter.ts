// The external sorter as a Duplex of bytes. It sorts and merges on a worker; this thread only copies.
import { addAbortSignal, Duplex } from 'node:stream';
import { MessageChannel } from 'node:worker_threads';
import { badInput } from '../errors.js';
import { clamp, KiB, MiB, roundDown } from '../numbers.js';
import { checkOptions, NUMBER, objectOf, PATH, SIGNAL, SIZE, type Schema } from '../options/arguments.js';
import { MIN_MEMORY, NODE_BYTES, parseBudget, WORKER_BYTES } from '../options/budget.js';
import { wholeNumber } from '../options/values.js';
import type { RecordFormat } from '../sorter/sorter.js';
import type { Report } from '../tasks/task-runner.js';
import { WorkerPool } from '../tasks/worker-pool.js';
import { ARENA_START, MAX_ARENA_BYTES } from '../wasm/arena.js';
import { hastenCollection } from './garbage.js';
import { Exchange, SLOTS, sortStream } from './sort-task.js';
import { TempSpace, type Tuning } from './temp-space.js';

export interface SorterOptions extends RecordFormat {
  /** The most resident memory of the whole process: bytes, or text such as "1G". At least 128Mi, the default. */
  readonly mem?: number | string;
  /** Where its private temp folder goes. Default: the current folder. */
  readonly tmp?: string;
  readonly signal?: AbortSignal;
}

const SORTER_OPTIONS: Schema<SorterOptions & Tuning> = {
  recordBytes: NUMBER,
  keyBytes: NUMBER,
  mem: SIZE,
  tmp: PATH,
  signal: SIGNAL,
  tuning: objectOf(undefined),
};

const LONGEST = { record: MiB, key: KiB };
/** For the chunks that pass this thread, spent ones included, and the runs' bookkeeping. */
const STREAM_MEMORY = { bytes: 16 * MiB, share: 0.1 };
const OPEN_FILES = 64;

function planFor({ mem = MIN_MEMORY, recordBytes }: SorterOptions): NonNullable<Tuning['tuning']> {
  const rest = parseBudget(mem, 'mem') - NODE_BYTES - WORKER_BYTES - STREAM_MEMORY.bytes;
  const share = Math.min(MAX_ARENA_BYTES, (1 - STREAM_MEMORY.share) * rest);
  const frameBytes = Math.max(recordBytes, roundDown(clamp(share / 384, 64 * KiB, MiB), recordBytes));
  return { arenaBytes: Math.floor(share - SLOTS * frameBytes), frameBytes };
}

class Sorter extends Duplex {
  private readonly recordBytes: number;
  private readonly space: TempSpace;
  private readonly pool: WorkerPool;
  private readonly exchange: Exchange;
  private readonly ending = new AbortController();
  private sorted?: AsyncGenerator<Uint8Array>;
  private isWanted = false;
  /** Of the slot that is being filled. */
  private filled = 0;

  constructor(options: SorterOptions & Tuning) {
    super();
    const { recordBytes, keyBytes, tmp, signal, tuning } = options;
    const { arenaBytes, frameBytes } = tuning ?? planFor(options);
    this.recordBytes = recordBytes;
    this.pool = new WorkerPool(arenaBytes, 1, OPEN_FILES);
    this.space = new TempSpace(tmp);

    const { port1, port2 } = new MessageChannel();
    const slots = Array.from({ length: SLOTS }, () => new Uint8Array(new SharedArrayBuffer(frameBytes)));
    this.exchange = new Exchange({ port: port1, slots }, this.ending.signal);
    // A run has half of the arena, and a merge frees it in four parts.
    const partBytes = Math.ceil(arenaBytes / 8);
    const runs = this.space.scratch.vector('runs', frameBytes, partBytes).newRuns();
    const assignment = {
      task: sortStream,
      args: { channel: { port: port2, slots }, runs, format: { recordBytes, keyBytes } },
      resume: undefined,
      region: { start: ARENA_START, bytes: arenaBytes },
      folder: this.space.scratch.folder,
      checkpointBytes: 4 * partBytes,
    };
    const onCheckpoint = async ({ updates }: Report): Promise<number> => {
      if (!this.destroyed) this.space.settle(updates);
      return assignment.checkpointBytes;
    };
    this.pool
      .run(0, assignment, { onCheckpoint, onProgress() {} }, [port2])
      .catch((error) => this.destroy(error));
    if (signal) addAbortSignal(signal, this);
  }

  override _write(chunk: Buffer, _encoding: string, done: (error?: Error) => void): void {
    this.copyIn(chunk).then(() => done(), done);
  }

  override _final(done: (error?: Error) => void): void {
    this.endInput().then(() => done(), done);
  }

  override _read(): void {
    this.isWanted = true;
    this.sorted
      ?.next()
      .then(({ value }) => {
        if (!value) this.space.close();
        this.push(value ? Buffer.from(value) : null);
        hastenCollection(value?.length ?? 0);
      })
      .catch((error) => this.destroy(error));
  }

  override _destroy(error: Error | null, done: (error?: Error | null) => void): void {
    this.release().then(() => done(error), done);
  }

  /** The files go first: a pipeline ends without waiting for its streams to close. */
  private async release(): Promise<void> {
    this.ending.abort();
    const closing = this.pool.close();
    this.space.close();
    await closing;
  }

  private async copyIn(chunk: Buffer): Promise<void> {
    const { exchange } = this;
    for (let done = 0, bytes; done < chunk.length; done += bytes) {
      bytes = Math.min(chunk.length - done, exchange.slot.length - this.filled);
      exchange.slot.set(chunk.subarray(done, done + bytes), this.filled);
      hastenCollection(bytes);
      this.filled = (this.filled + bytes) % exchange.slot.length;
      if (this.filled === 0) await exchange.send(exchange.slot.length);
    }
  }

  private async endInput(): Promise<void> {
    const { exchange, filled, recordBytes } = this;
    const cut = filled % recordBytes;
    if (cut > 0)
      throw badInput(`The input ends inside a record: the last has ${cut} of ${recordBytes} bytes.`);
    if (filled > 0) await exchange.send(filled);
    await exchange.send(0);
    this.sorted = exchange.receive();
    if (this.isWanted) this._read();
  }
}

/** A stable sort of records of `recordBytes` by their first `keyBytes`, a little-endian unsigned integer. */
export function createSorter(options: SorterOptions): Duplex {
  checkOptions('createSorter', options, SORTER_OPTIONS);
  const recordBytes = wholeNumber(options?.recordBytes, 1, 'recordBytes', LONGEST.record);
  wholeNumber(options.keyBytes, 1, 'keyBytes', Math.min(recordBytes, LONGEST.key));
  return new Sorter(options);
}
