// Writes a large output past the page cache. Cached, it would push out the temp files that are about
// to be read, and then reach the disk in bursts that hold up every read for seconds. The task hands
// each full buffer to the main thread, which has only to wait for the disk, and fills the next.
import { Cursor } from './cursor.js';
import { BackwardFileWriter, growOutput, type OutputFile } from './file-cursors.js';
import { DIRECT_ALIGNMENT, type Files } from './files.js';
import { MiB, roundDown, roundUp } from './numbers.js';
import type { TaskIo } from './task.js';

const BUFFERS = 3;
const LARGEST_BUFFER = 8 * MiB;
/** Of the task's memory, for each output. */
const MEMORY_SHARE = 0.05;

export interface DirectWrite {
  readonly path: string;
  readonly position: number;
  readonly from: number;
  readonly bytes: number;
  /** The address of a 32-bit flag that is set until the bytes are written. */
  readonly busy: number;
}

const flagAt = (buffer: SharedArrayBuffer, address: number): Int32Array => new Int32Array(buffer, address, 1);

/** The main thread's side. If it fails, so does the job. */
export async function serveDirectWrite(
  files: Files,
  buffer: SharedArrayBuffer,
  { path, position, from, bytes, busy }: DirectWrite,
): Promise<void> {
  await files.writeDirect(path, position, new Uint8Array(buffer, from, bytes));
  Atomics.store(flagAt(buffer, busy), 0, 0);
  Atomics.notify(flagAt(buffer, busy), 0);
}

/** A `BackwardFileWriter` whose buffers stand for aligned stretches of the file. */
class DirectFileWriter extends Cursor {
  private readonly output: OutputFile;
  private readonly capacity: number;
  /** The one being filled comes last. */
  private readonly buffers: { base: number; busy: number }[];
  private top = 0;

  constructor(io: TaskIo, output: OutputFile, capacity: number) {
    super(io);
    this.output = output;
    this.capacity = capacity;
    this.buffers = Array.from({ length: BUFFERS }, () => ({
      base: roundUp(io.arena.allocate(this.capacity + DIRECT_ALIGNMENT), DIRECT_ALIGNMENT),
      busy: io.arena.allocateZeroed(4),
    }));
    this.takeBuffer();
    io.track(this);
  }

  protected service(): void {
    const [from, bytes] = [this.at, this.top - this.at];
    if (bytes === 0) return;
    const { io, output } = this;
    const { busy } = this.buffers.at(-1)!;
    const position = growOutput(io, output, from, bytes, true);
    Atomics.store(flagAt(io.arena.buffer, busy), 0, 1);
    io.background!.sendDirect({ path: output.path, position, from, bytes, busy });
    io.handedOver += bytes;
    this.takeBuffer();
  }

  sync(): void {
    this.service();
    for (const { busy } of this.buffers) this.waitFor(busy);
    this.io.report(this.output);
  }

  private takeBuffer(): void {
    this.buffers.push(this.buffers.shift()!);
    const { base, busy } = this.buffers.at(-1)!;
    this.waitFor(busy);
    this.top = base + (this.output.start % this.capacity || this.capacity);
    this.point(base, this.top, base);
  }

  private waitFor(busy: number): void {
    // A late notice for the buffer's last use can end a wait early.
    while (Atomics.wait(flagAt(this.io.arena.buffer, busy), 0, 1) !== 'not-equal');
  }
}

/**
 * The address of a writer that fills an output from its end, with entries of `width` bytes. An output
 * that would fit in the task's memory is left to the cache.
 */
export function openBackwardOutput(
  io: TaskIo,
  output: OutputFile,
  width: number,
  bufferBytes: number,
): number {
  const share = Math.min(LARGEST_BUFFER, (MEMORY_SHARE * io.arena.size) / BUFFERS);
  const capacity = roundDown(share, width * DIRECT_ALIGNMENT);
  const isDirect = io.background && capacity > 0 && output.origin > io.arena.size;
  return (
    isDirect ? new DirectFileWriter(io, output, capacity) : new BackwardFileWriter(io, output, bufferBytes)
  ).address;
}
