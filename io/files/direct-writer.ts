// Writes a large output past the page cache. Cached, it would push out the temp files that are about
// to be read, and then reach the disk in bursts that hold up every read for seconds. The task hands
// each full buffer to the main thread, which has only to wait for the disk, and fills the next.
import { growOutput, type OutputFile } from './file-cursors.js';
import { DIRECT_ALIGNMENT, type Files } from './files.js';
import { MiB, roundDown, roundUp } from '../numbers.js';
import type { OutputBuffers } from './output-writer.js';
import type { TaskIo } from '../tasks/task.js';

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

/** The task's side. */
export class DirectBuffers implements OutputBuffers {
  readonly capacity: number;
  private readonly io: TaskIo;
  /** The one being filled comes last. */
  private readonly buffers: { base: number; busy: number }[];

  /** A file that would fit in the task's memory is left to the cache. */
  static openIfDue(io: TaskIo, fileBytes: number, width: number): DirectBuffers | undefined {
    const share = Math.min(LARGEST_BUFFER, (MEMORY_SHARE * io.arena.size) / BUFFERS);
    const capacity = roundDown(share, width * DIRECT_ALIGNMENT);
    if (io.background && capacity > 0 && fileBytes > io.arena.size) return new DirectBuffers(io, capacity);
  }

  private constructor(io: TaskIo, capacity: number) {
    this.io = io;
    this.capacity = capacity;
    this.buffers = Array.from({ length: BUFFERS }, () => ({
      base: roundUp(io.arena.allocate(capacity + DIRECT_ALIGNMENT), DIRECT_ALIGNMENT),
      busy: io.arena.allocateZeroed(4),
    }));
  }

  get base(): number {
    return this.buffers.at(-1)!.base;
  }

  send(output: OutputFile, from: number, bytes: number, inFront: boolean): void {
    const { io, buffers } = this;
    const { busy } = buffers.at(-1)!;
    const position = growOutput(io, output, from, bytes, inFront);
    Atomics.store(flagAt(io.arena.buffer, busy), 0, 1);
    io.background!.sendDirect({ path: output.path, position, from, bytes, busy });
    io.handedOver += bytes;
    buffers.push(buffers.shift()!);
    this.waitFor(buffers.at(-1)!.busy);
  }

  settle(): void {
    for (const { busy } of this.buffers) this.waitFor(busy);
  }

  private waitFor(busy: number): void {
    // A late notice for the buffer's last use can end a wait early.
    while (Atomics.wait(flagAt(this.io.arena.buffer, busy), 0, 1) !== 'not-equal');
  }
}
