// A temp vector as two Node streams. It is one lane (vectors/lane.ts): checksummed frames in part files.
import { Readable, Writable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { callbackify } from 'node:util';
import { badInput } from '../errors.js';
import { KiB, MiB } from '../numbers.js';
import { checkOptions, PATH, SIZE, type Schema } from '../options/arguments.js';
import { parseSize, wholeNumber } from '../options/values.js';
import type { TaskIo } from '../tasks/task.js';
import { laneCursorCost, LaneReader, LaneWriter } from '../vectors/lane-cursors.js';
import type { Vector } from '../vectors/scratch.js';
import { hastenCollection } from './garbage.js';
import { TempSpace } from './temp-space.js';

export interface TempVectorOptions {
  /** Where its private temp folder goes. Default: the current folder. */
  readonly tmp?: string;
  /** The size of a part file, and so what reading frees at a time: at least 1Ki. Default: 16Mi. */
  readonly partBytes?: number | string;
}

const TEMP_VECTOR_OPTIONS: Schema<TempVectorOptions> = { tmp: PATH, partBytes: SIZE };

/** A transfer holds up the event loop, so they are short. */
const FRAME_BYTES = 256 * KiB;

/** It is written once and read once. If either stream fails or is destroyed early, so is the other. */
export class TempVector {
  private readonly space: TempSpace;
  private readonly io: TaskIo;
  private readonly vector: Vector;
  private readonly ending = new AbortController();
  private readonly written: Promise<void>;
  private endWriting!: () => void;
  private readonly opened = new Set<string>();

  constructor({ tmp, partBytes = 16 * MiB }: TempVectorOptions) {
    const bytes = wholeNumber(parseSize(partBytes, 'partBytes'), KiB, 'partBytes');
    const frameBytes = Math.min(FRAME_BYTES, Math.floor(bytes / 4));
    this.space = new TempSpace(tmp);
    this.io = this.space.openIo(laneCursorCost(frameBytes) + KiB);
    this.vector = this.space.scratch.vector('vector', frameBytes, bytes);
    this.written = new Promise((resolve) => (this.endWriting = resolve));
  }

  createWriteStream(): Writable {
    const { io } = this;
    this.open('write');
    const close = io.scope();
    const writer = new LaneWriter(io, this.vector.lane());
    const stream: Writable = new Writable({
      signal: this.ending.signal,
      write: callbackify(async (chunk: Buffer, _encoding: string) => {
        for (let done = 0; done < chunk.length && !stream.destroyed; done += FRAME_BYTES) {
          const transfers = writer.at + chunk.length - done > writer.limit;
          writer.writeChunk(chunk.subarray(done, done + FRAME_BYTES));
          if (transfers) await setImmediate();
        }
        hastenCollection(chunk.length);
      }),
      final: callbackify(async () => {
        close();
        this.space.settle(io.sync());
        this.endWriting();
      }),
      destroy: (error, done) => {
        if (!stream.writableFinished) this.destroy();
        done(error);
      },
    });
    return stream;
  }

  /** It starts once the writing has finished. */
  createReadStream(): Readable {
    this.open('read');
    let reader: LaneReader | undefined;
    const readFrame = async (): Promise<void> => {
      await this.written;
      await setImmediate();
      if (stream.destroyed) return;
      const chunk = (reader ??= new LaneReader(this.io, this.vector.lane())).takeChunk();
      this.space.settle(this.io.sync());
      hastenCollection(chunk?.length ?? 0);
      stream.push(chunk ? Buffer.from(chunk) : null);
    };
    const stream: Readable = new Readable({
      signal: this.ending.signal,
      read: () => void readFrame().catch((error) => stream.destroy(error)),
      destroy: (error, done) => {
        this.destroy();
        done(error);
      },
    });
    return stream;
  }

  /** Deletes its files, and aborts its streams. The end of the reading does this too. */
  destroy(): void {
    this.ending.abort();
    this.space.close();
  }

  private open(way: string): void {
    if (this.ending.signal.aborted)
      throw badInput('This temp vector is used up or destroyed. Create another.');
    if (this.opened.has(way)) throw badInput(`A temp vector has one ${way} stream. Create another vector.`);
    this.opened.add(way);
  }
}

export function createTempVector(options: TempVectorOptions = {}): TempVector {
  checkOptions('createTempVector', options, TEMP_VECTOR_OPTIONS);
  return new TempVector(options);
}
