// The host's side of the buffered readers and writers in kernels/cursor.ts. A kernel takes a
// cursor's `address`; the methods here are for TypeScript that handles few records.
import { costOf } from './arena.js';
import { Cursor as Fields } from '../kernels/io.host.js';
import type { TaskIo } from '../tasks/task.js';

export const CURSOR_BYTES = Fields.bytes;

/** In place of a width in bytes. */
export const VARINT = 0;

const [AT, LIMIT, BASE, HANDLE] = (['at', 'limit', 'base', 'handle'] as const).map(
  (name) => Fields.offsetOf(name) / 4,
);

/** What a cursor with a buffer of this size takes from the budget. */
export const cursorCost = (bufferBytes: number): number => costOf(CURSOR_BYTES) + costOf(bufferBytes);

export abstract class Cursor {
  private readonly word: number;

  constructor(
    protected readonly io: TaskIo,
    readonly address = io.arena.allocate(CURSOR_BYTES),
  ) {
    this.word = address / 4;
    io.words[this.word + HANDLE] = io.callback(() => this.service());
    this.point(0, 0, 0);
  }

  /** Refills a reader, and says whether there was more; or empties a writer. */
  protected abstract service(): boolean | void;

  get at(): number {
    return this.io.words[this.word + AT];
  }

  set at(address: number) {
    this.io.words[this.word + AT] = address;
  }

  get limit(): number {
    return this.io.words[this.word + LIMIT];
  }

  get base(): number {
    return this.io.words[this.word + BASE];
  }

  point(base: number, at: number, limit: number): void {
    this.io.words[this.word + BASE] = base;
    this.io.words[this.word + AT] = at;
    this.io.words[this.word + LIMIT] = limit;
  }
}

/** A cursor that its owner serves. */
export class Hook extends Cursor {
  constructor(
    io: TaskIo,
    protected readonly service: () => void,
    address?: number,
  ) {
    super(io, address);
  }
}

export abstract class Reader extends Cursor {
  protected backward = false;

  protected abstract override service(): boolean;

  more(): boolean {
    return this.at !== this.limit || this.service();
  }

  /** An unsigned integer of 1 to 8 bytes, or a VARINT. */
  readBig(bytes: number): bigint {
    const { read, readBackward } = this.io.ioKernel;
    return (this.backward ? readBackward : read)(this.address, bytes);
  }

  read(bytes: number): number {
    return Number(this.readBig(bytes));
  }

  /** Takes all that is buffered: whole records, in file order, valid until the next read. */
  takeChunk(): Uint8Array | undefined {
    if (!this.more()) return undefined;
    const chunk = this.io.arena.bytes(Math.min(this.at, this.limit), Math.abs(this.limit - this.at));
    this.at = this.limit;
    return chunk;
  }

  /** Offers the `bytes` bytes at `base`, from the end that this reader starts at. */
  protected offer(base: number, bytes: number): void {
    if (this.backward) this.point(base, base + bytes, base);
    else this.point(base, base, base + bytes);
  }
}

export abstract class Writer extends Cursor {
  /** An unsigned integer of 1 to 8 bytes, or a VARINT. */
  write(value: number | bigint, bytes: number): void {
    this.io.ioKernel.write(this.address, BigInt(value), bytes);
  }

  /** A varint that a backward reader can read. */
  writeBackwardVarint(value: number | bigint): void {
    this.io.ioKernel.writeBackwardVarint(this.address, BigInt(value));
  }

  /** Keeps a record of several fields in one buffer, when called before the first. */
  reserve(bytes: number): void {
    if (this.at + bytes > this.limit) this.service();
  }

  writeChunk(chunk: Uint8Array, recordBytes = 1): void {
    const { arena, ioKernel } = this.io;
    for (let done = 0; done < chunk.length;) {
      this.reserve(recordBytes);
      const room = this.limit - this.at;
      const bytes = Math.min(room - (room % recordBytes), chunk.length - done);
      if (chunk.buffer === arena.buffer) ioKernel.copy(this.at, chunk.byteOffset + done, bytes);
      else arena.bytes(this.at, bytes).set(chunk.subarray(done, done + bytes));
      this.at += bytes;
      done += bytes;
    }
  }
}

/** For a kernel that writes to RAM, where the caller has room for all of it. */
export class BufferWriter extends Writer {
  constructor(io: TaskIo, base: number, bytes: number) {
    super(io);
    this.point(base, base, base + bytes);
  }

  /** Returns the size of what has been written, and starts again at `base`. */
  rewind(): number {
    const bytes = this.at - this.base;
    this.at = this.base;
    return bytes;
  }

  protected service(): void {
    throw new Error('A buffer was given more than it has room for.');
  }
}

/** Fills its buffer from the top down, and hands each filling to `drain`. */
export abstract class BackwardWriter extends Cursor {
  private readonly top: number;

  constructor(io: TaskIo, bufferBytes: number) {
    super(io);
    const base = io.arena.allocate(bufferBytes);
    this.top = base + bufferBytes;
    this.point(base, this.top, base);
    io.track(this);
  }

  /** Puts the `bytes` bytes at `from` in front of all that was drained before. */
  protected abstract drain(from: number, bytes: number): void;

  protected service(): void {
    if (this.at < this.top) this.drain(this.at, this.top - this.at);
    this.at = this.top;
  }

  sync(): void {
    this.service();
  }
}
