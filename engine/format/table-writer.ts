// Writes PREFIX.docs in one pass and constant memory. The starts go straight to the table; the
// other sections grow in side files, which `finish` appends before it writes the header.
import path from 'node:path';
import {
  emptyOutput,
  addChecksums,
  extendOutput,
  FileReader,
  FileWriter,
  type FileRange,
  type OutputFile,
} from '../../io/files/file-cursors.js';
import { damaged } from '../../io/vectors/lane.js';
import { KiB } from '../../io/numbers.js';
import type { TaskIo } from '../../io/tasks/task.js';
import { HEADER, MAGIC, LABELS_PER_RUN, SECTIONS, STDIN, VERSION } from './table-format.js';
import type { SourceRecord, TableSettings } from './table-format.js';

const BUFFER_BYTES = 64 * KiB;
const SIDE_SECTIONS = ['runs', 'labels', 'sourceOffsets', 'sources'] as const;
const NEWLINE = 0x0a;

type Growing = 'starts' | (typeof SIDE_SECTIONS)[number];

/** Plain data, from which a writer can go on. */
export interface TableState {
  readonly files: Record<Growing, OutputFile>;
  documents: number;
  sources: number;
  textLength: number;
  labelBytes: number;
  sourceBytes: number;
  /** The number that would continue the last run, that run's length, and where its labels start. */
  nextNumber: number;
  runLength: number;
  runLabels: number;
}

/** The state of a table at `file` that has nothing yet, with its side files in `workFolder`. */
export function emptyTable(file: string, workFolder: string): TableState {
  const sides = SIDE_SECTIONS.map((name) => [name, emptyOutput(path.join(workFolder, `docs-${name}`))]);
  const files = { starts: emptyOutput(file, HEADER.bytes), ...Object.fromEntries(sides) };
  const counts = { documents: 0, sources: 0, textLength: 0, labelBytes: 0, sourceBytes: 0 };
  return { files, ...counts, nextNumber: 0, runLength: 0, runLabels: 0 };
}

/** Returns a range's share of its file's checksum, and on the way copies it to the end of `output`. */
export function readRange(io: TaskIo, range: FileRange, output?: OutputFile): bigint {
  const free = io.scope();
  const reader = new FileReader(io, range, { recordBytes: 1, bufferBytes: 4 * BUFFER_BYTES });
  let checksum = 0n;
  for (let position = range.start, chunk; (chunk = reader.takeChunk()); position += chunk.length) {
    checksum = addChecksums(checksum, io.ioKernel.checksum(chunk.byteOffset, chunk.length, BigInt(position)));
    if (output) extendOutput(io, output, chunk.byteOffset, chunk.length);
  }
  free();
  return checksum;
}

export class TableWriter {
  private readonly bytes: Uint8Array;
  private readonly writers = {} as Record<Growing, FileWriter>;

  /** Cuts the files back to `state`, and keeps it up to date from there. */
  constructor(
    private readonly io: TaskIo,
    /** Complete after `sync`. */
    readonly state: TableState,
  ) {
    this.bytes = new Uint8Array(io.arena.buffer);
    for (const [section, output] of Object.entries(state.files)) {
      io.files.shrink(output.path, output.end > output.start ? output.end : 0);
      this.writers[section as Growing] = new FileWriter(io, output, BUFFER_BYTES);
    }
  }

  /**
   * Adds a document of `length` symbols to the current source. Its label, if the source has labels, is
   * the `labelBytes` bytes at an address, or these bytes.
   */
  addDocument(length: number, number: number, label: number | Uint8Array = 0, labelBytes = 0): void {
    const { state, writers } = this;
    const isFull =
      state.runLength === LABELS_PER_RUN.count || state.labelBytes - state.runLabels >= LABELS_PER_RUN.bytes;
    if (number !== state.nextNumber || (label !== 0 && isFull)) {
      for (const field of [state.documents, state.sources, number, state.labelBytes])
        this.put(writers.runs, field);
      state.runLength = 0;
      state.runLabels = state.labelBytes;
    }
    this.put(writers.starts, state.textLength);
    if (label !== 0) this.putLabel(label, typeof label === 'number' ? labelBytes : label.length);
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
      const side = state.files[section];
      // A side file may have lain on disk since an earlier run.
      if (readRange(io, side, table) !== side.checksum) throw damaged(side.path);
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

  private putLabel(label: number | Uint8Array, bytes: number): void {
    const { labels } = this.writers;
    this.state.labelBytes += bytes + 1;
    if (bytes >= BUFFER_BYTES) {
      labels.writeChunk(typeof label === 'number' ? this.io.arena.bytes(label, bytes) : label);
      return labels.write(NEWLINE, 1);
    }
    labels.reserve(bytes + 1);
    const { at } = labels;
    if (typeof label === 'number') this.io.ioKernel.copy(at, label, bytes);
    else this.bytes.set(label, at);
    this.bytes[at + bytes] = NEWLINE;
    labels.at = at + bytes + 1;
  }
}

/** As a table in `folder` names a source. A file that is named "-" must not pass for standard input. */
export function storedPath(folder: string, file: string): string {
  if (file === STDIN) return file;
  const relative = path.relative(folder, file).split(path.sep).join('/');
  return relative === STDIN ? `./${relative}` : relative;
}
