// Buffered readers and writers on plain files: the user's inputs, and a job's outputs.
import { Reader, Writer } from '../wasm/cursor.js';
import type { FileRange, OutputFile } from './extents.js';
import { roundDown } from '../numbers.js';
import type { TaskIo } from '../tasks/task.js';

export type { FileRange, OutputFile };

export interface FileReading {
  readonly recordBytes: number;
  readonly bufferBytes: number;
  readonly backward?: boolean;
}

export class FileReader extends Reader {
  private readonly path: string;
  private readonly capacity: number;
  private start: number;
  private end: number;

  constructor(io: TaskIo, range: FileRange, reading: FileReading, address?: number) {
    super(io, address);
    ({ path: this.path, start: this.start, end: this.end } = range);
    this.backward = reading.backward ?? false;
    this.capacity = Math.max(reading.recordBytes, roundDown(reading.bufferBytes, reading.recordBytes));
    this.offer(io.arena.allocate(this.capacity), 0);
  }

  /** What has not been read yet: save it, to resume there. */
  get rest(): FileRange {
    const { path, start, end } = this;
    const unread = Math.abs(this.limit - this.at);
    return this.backward ? { path, start, end: end + unread } : { path, start: start - unread, end };
  }

  protected service(): boolean {
    const bytes = Math.min(this.capacity, this.end - this.start);
    if (bytes <= 0) return false;
    const position = this.backward ? (this.end -= bytes) : (this.start += bytes) - bytes;
    this.io.files.read(this.path, position, this.io.arena.bytes(this.base, bytes));
    this.offer(this.base, bytes);
    return true;
  }
}

export const emptyOutput = (path: string, origin = 0): OutputFile => ({
  path,
  origin,
  start: origin,
  end: origin,
  checksum: 0n,
});

export const addChecksums = (a: bigint, b: bigint): bigint => BigInt.asUintN(64, a + b);

/** Notes that an output gains so many bytes, and returns the position at which the caller is to write them. */
export const claimRoom = (output: OutputFile, bytes: number, inFront: boolean): number =>
  inFront ? (output.start -= bytes) : (output.end += bytes) - bytes;

/** Adds the bytes at `from` to an output, behind or in front of what it has. */
export function extendOutput(
  io: TaskIo,
  output: OutputFile,
  from: number,
  bytes: number,
  inFront = false,
): void {
  const position = claimRoom(output, bytes, inFront);
  output.checksum = addChecksums(output.checksum, io.ioKernel.checksum(from, bytes, BigInt(position)));
  io.files.write(output.path, position, io.arena.bytes(from, bytes));
}

export class FileWriter extends Writer {
  constructor(
    io: TaskIo,
    private readonly output: OutputFile,
    bufferBytes: number,
  ) {
    super(io);
    const base = io.arena.allocate(bufferBytes);
    this.point(base, base, base + bufferBytes);
    io.track(this);
  }

  protected service(): void {
    if (this.at > this.base) extendOutput(this.io, this.output, this.base, this.at - this.base);
    this.at = this.base;
  }

  sync(): void {
    this.service();
    this.io.report(this.output);
  }
}
