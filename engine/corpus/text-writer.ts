// Writes PREFIX.text: documents, each followed by a separator. The open one can be taken back.
import { addChecksums, FileReader, FileWriter, type OutputFile } from '../../io/files/file-cursors.js';
import { KiB } from '../../io/numbers.js';
import type { TaskIo } from '../../io/tasks/task.js';

const BUFFER_BYTES = 256 * KiB;
/** By the width of a symbol. */
const SEPARATORS: Record<number, bigint> = { 1: 0xffn, 2: 0xffffn, 4: 0xffffffffn };

export interface TextState {
  readonly file: OutputFile;
  /** How much of the file's end belongs to the open document. */
  openBytes: number;
}

export class TextWriter {
  private readonly io: TaskIo;
  private readonly state: TextState;
  private readonly symbolBytes: number;
  private readonly writer: FileWriter;

  /** Cuts the file back to `state`, which is up to date again after each `sync`. */
  constructor(io: TaskIo, state: TextState, symbolBytes: number) {
    this.io = io;
    this.state = state;
    this.symbolBytes = symbolBytes;
    this.writer = new FileWriter(io, state.file, BUFFER_BYTES);
    this.cutFile();
  }

  append(address: number, bytes: number): void {
    const { writer } = this;
    this.state.openBytes += bytes;
    for (const end = address + bytes; address < end;) {
      writer.reserve(1);
      const { at } = writer;
      const length = Math.min(end - address, writer.limit - at);
      this.io.ioKernel.copy(at, address, length);
      writer.at = at + length;
      address += length;
    }
  }

  /** Returns the document's length in symbols. */
  endDocument(): number {
    const length = this.state.openBytes / this.symbolBytes;
    this.writer.write(SEPARATORS[this.symbolBytes], this.symbolBytes);
    this.state.openBytes = 0;
    return length;
  }

  dropDocument(): void {
    const { io, writer, state } = this;
    const buffered = Math.min(state.openBytes, writer.at - writer.base);
    const { path, end } = state.file;
    const start = end - (state.openBytes - buffered);
    writer.at -= buffered;
    state.openBytes = 0;
    if (start === end) return;

    // The checksum is a sum, so what was written already can be taken out of it.
    const free = io.scope();
    const reader = new FileReader(io, { path, start, end }, { recordBytes: 1, bufferBytes: BUFFER_BYTES });
    for (let position = start, chunk; (chunk = reader.takeChunk()); position += chunk.length) {
      const share = io.ioKernel.checksum(chunk.byteOffset, chunk.length, BigInt(position));
      state.file.checksum = addChecksums(state.file.checksum, -share);
    }
    free();
    state.file.end = start;
    this.cutFile();
  }

  sync(): void {
    this.writer.sync();
  }

  /** An empty text is a file too. */
  private cutFile(): void {
    const { path, end } = this.state.file;
    this.io.files.shrink(path, end);
    this.io.files.write(path, 0, new Uint8Array(0));
  }
}
