// Writes PREFIX.docs in one pass and constant memory. The starts go straight to the table; the
// other sections grow in side files, which `finish` appends before it writes the header.
import path from 'node:path';
import { cursorCost } from '../../io/wasm/cursor.js';
import {
  addChecksums,
  extendOutput,
  FileReader,
  FileWriter,
  type OutputFile,
} from '../../io/files/file-cursors.js';
import { damaged } from '../../io/vectors/lane.js';
import { KiB } from '../../io/numbers.js';
import type { TaskIo } from '../../io/tasks/task.js';
import { HEADER, MAGIC, NAMES_PER_RUN, SECTIONS, VERSION } from './table-format.js';
import type { SourceRecord, TableSettings } from './table-format.js';

const BUFFER_BYTES = 64 * KiB;
const SIDE_SECTIONS = ['runs', 'names', 'sourceOffsets', 'sources'] as const;
const NEWLINE = 0x0a;

type Growing = 'starts' | (typeof SIDE_SECTIONS)[number];

/** What a writer takes from its arena. */
export const TABLE_WRITER_BYTES = 7 * cursorCost(BUFFER_BYTES);

/** Plain data, from which a writer can go on. */
export interface TableState {
  readonly files: Record<Growing, OutputFile>;
  documents: number;
  sources: number;
  textLength: number;
  nameBytes: number;
  sourceBytes: number;
  /** The number that would continue the last run, and that run's length. */
  nextNumber: number;
  runLength: number;
}

export const emptyOutput = (file: string, origin = 0): OutputFile => ({
  path: file,
  origin,
  start: origin,
  end: origin,
  checksum: 0n,
});

/** The state of a table at `file` that has nothing yet, with its side files in `workFolder`. */
export function emptyTable(file: string, workFolder: string): TableState {
  const sides = SIDE_SECTIONS.map((name) => [name, emptyOutput(path.join(workFolder, `docs-${name}`))]);
  const files = { starts: emptyOutput(file, HEADER.bytes), ...Object.fromEntries(sides) };
  const counts = { documents: 0, sources: 0, textLength: 0, nameBytes: 0, sourceBytes: 0 };
  return { files, ...counts, nextNumber: 0, runLength: 0 };
}

export class TableWriter {
  /** Complete after `sync`. */
  readonly state: TableState;
  private readonly io: TaskIo;
  private readonly bytes: Uint8Array;
  private readonly writers = {} as Record<Growing, FileWriter>;

  /** Cuts the files back to `state`, and keeps it up to date from there. */
  constructor(io: TaskIo, state: TableState) {
    this.io = io;
    this.state = state;
    this.bytes = new Uint8Array(io.arena.buffer);
    for (const [section, output] of Object.entries(state.files)) {
      io.files.shrink(output.path, output.end > output.start ? output.end : 0);
      this.writers[section as Growing] = new FileWriter(io, output, BUFFER_BYTES);
    }
  }

  /**
   * Adds a document of `length` symbols to the current source. Its name, if the source has names, is
   * the `nameBytes` bytes at the address `name`.
   */
  addDocument(length: number, number: number, name = 0, nameBytes = 0): void {
    const { state, writers } = this;
    if (number !== state.nextNumber || (name !== 0 && state.runLength === NAMES_PER_RUN)) {
      for (const field of [state.documents, state.sources, number, state.nameBytes]) {
        this.put(writers.runs, field);
      }
      state.runLength = 0;
    }
    this.put(writers.starts, state.textLength);
    if (name !== 0) this.putName(name, nameBytes);
    state.documents++;
    state.textLength += length + 1;
    state.nextNumber = number + 1;
    state.runLength++;
  }

  /** Follows the source's last document. Its path is relative to where the table will stand. */
  endSource(source: SourceRecord): void {
    const { state, writers } = this;
    const entry = Buffer.from(`${JSON.stringify(source)}\n`);
    this.put(writers.sourceOffsets, state.sourceBytes);
    writers.sources.writeChunk(entry);
    state.sourceBytes += entry.length;
    state.sources++;
    state.nextNumber = 0;
  }

  sync(): void {
    for (const writer of Object.values(this.writers)) writer.sync();
  }

  /** Returns the whole table. The side files stay, so that a stop in here loses nothing. */
  finish(symbolBytes: number, settings: TableSettings): OutputFile {
    const { io, state, writers } = this;
    this.put(writers.starts, state.textLength);
    this.put(writers.sourceOffsets, state.sourceBytes);
    this.sync();
    const table = state.files.starts;
    const ends = [table.end];
    for (const section of SIDE_SECTIONS) {
      const free = io.scope();
      const side = state.files[section];
      const reader = new FileReader(io, side, { recordBytes: 1, bufferBytes: BUFFER_BYTES });
      // A side file may have lain on disk since an earlier run.
      let checksum = 0n;
      for (let position = side.start, chunk; (chunk = reader.takeChunk()); position += chunk.length) {
        checksum = addChecksums(
          checksum,
          io.ioKernel.checksum(chunk.byteOffset, chunk.length, BigInt(position)),
        );
        extendOutput(io, table, chunk.byteOffset, chunk.length);
      }
      if (checksum !== side.checksum) throw damaged(side.path);
      free();
      ends.push(table.end);
    }
    writers.starts.writeChunk(Buffer.from(`${JSON.stringify(settings)}\n`));
    writers.starts.sync();
    ends.push(table.end);

    const header = Buffer.from(io.arena.buffer, io.arena.allocateZeroed(HEADER.bytes), HEADER.bytes);
    header.write(MAGIC, 'latin1');
    header.writeUInt32LE(VERSION, HEADER.version);
    header.writeUInt32LE(symbolBytes, HEADER.symbolBytes);
    SECTIONS.forEach((_, i) => header.writeBigUInt64LE(BigInt(ends[i]), HEADER.sectionEnds + 8 * i));
    extendOutput(io, table, header.byteOffset, HEADER.bytes, true);
    return table;
  }

  /** `Writer.write` makes a BigInt, which is too slow for a billion documents. */
  private put(writer: FileWriter, value: number): void {
    writer.reserve(8);
    const { at } = writer;
    this.io.words[at / 4] = value;
    this.io.words[at / 4 + 1] = value / 2 ** 32;
    writer.at = at + 8;
  }

  private putName(name: number, nameBytes: number): void {
    const { names } = this.writers;
    names.reserve(nameBytes + 1);
    this.io.ioKernel.copy(names.at, name, nameBytes);
    this.bytes[names.at + nameBytes] = NEWLINE;
    names.at += nameBytes + 1;
    this.state.nameBytes += nameBytes + 1;
  }
}
