// Writes an output from its end to its start, as a suffix array comes out of induced sorting.
import { BackwardWriter } from '../wasm/cursor.js';
import { extendOutput, type OutputFile } from './file-cursors.js';
import { roundDown } from '../numbers.js';
import type { TaskIo } from '../tasks/task.js';

export class OutputFull extends Error {
  constructor() {
    super('An output was given more entries than it has room for.');
  }
}

/** Fills a file from the output's origin down. The hole in front of what has been written takes no disk. */
export class OutputWriter extends BackwardWriter {
  constructor(
    io: TaskIo,
    private readonly output: OutputFile,
    width: number,
    bufferBytes: number,
  ) {
    super(io, Math.max(width, roundDown(bufferBytes, width)));
  }

  protected drain(from: number, bytes: number): void {
    if (bytes > this.output.start) throw new OutputFull();
    extendOutput(this.io, this.output, from, bytes, true);
  }

  override sync(): void {
    super.sync();
    this.io.report(this.output);
  }
}
