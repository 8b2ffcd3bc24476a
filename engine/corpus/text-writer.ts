// Writes PREFIX.text: documents, each followed by a separator. The open one can be taken back.
import { extendOutput, type OutputFile } from '../../io/files/file-cursors.js';
import { KiB } from '../../io/numbers.js';
import type { TaskIo } from '../../io/tasks/task.js';

const BUFFER_BYTES = 256 * KiB;

export interface TextState {
  readonly file: OutputFile;
  /** The file as it is without the open document, as far as that has been written. */
  whole: OutputFile;
  openBytes: number;
}

export const emptyText = (file: OutputFile): TextState => ({ file, whole: { ...file }, openBytes: 0 });

export class TextWriter {
  private readonly buffer: number;
  private filled = 0;

  /** `state` is up to date after each `sync`. What the file holds beyond it is written over. */
  constructor(
    private readonly io: TaskIo,
    private readonly state: TextState,
    private readonly symbolBytes: number,
  ) {
    this.buffer = io.arena.allocate(BUFFER_BYTES);
    // An empty text is a file too.
    io.files.write(state.file.path, 0, new Uint8Array(0));
    io.track(this);
  }

  append(address: number, bytes: number): void {
    for (const end = address + bytes; address < end;) {
      if (this.filled === BUFFER_BYTES) this.flush();
      const length = Math.min(end - address, BUFFER_BYTES - this.filled);
      this.io.ioKernel.copy(this.buffer + this.filled, address, length);
      this.filled += length;
      this.state.openBytes += length;
      address += length;
    }
  }

  /** Returns the document's length in symbols. */
  endDocument(): number {
    const { state, symbolBytes } = this;
    if (this.filled + symbolBytes > BUFFER_BYTES) this.flush();
    this.io.arena.data.setInt32(this.buffer + this.filled, -1);
    this.filled += symbolBytes;
    const length = state.openBytes / symbolBytes;
    state.openBytes = 0;
    return length;
  }

  dropDocument(): void {
    const { state } = this;
    if (state.openBytes > this.filled) {
      this.io.files.counters.add('held', state.whole.end - state.file.end);
      Object.assign(state.file, state.whole);
    }
    this.filled = Math.max(0, this.filled - state.openBytes);
    state.openBytes = 0;
  }

  /** A checkpoint vouches for whole documents only, since the open one may be dropped and written over. */
  sync(): void {
    this.flush();
    this.io.report(this.state.whole);
  }

  private flush(): void {
    const { io, state, buffer, filled } = this;
    const closed = Math.max(0, filled - state.openBytes);
    if (closed > 0) {
      extendOutput(io, state.file, buffer, closed);
      state.whole = { ...state.file };
    }
    if (filled > closed) extendOutput(io, state.file, buffer + closed, filled - closed);
    this.filled = 0;
  }
}
