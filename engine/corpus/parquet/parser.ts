// The rows of a Parquet file. Its chunks pass by for the file's checksum alone, and `finish` reads the columns.
import type { FileMetaData, RowGroup } from 'hyparquet';
import { KiB } from '../../../io/numbers.js';
import { KEPT_FIELDS_MARK } from '../../format/table-format.js';
import { textKernel, type TextKernel } from '../kernels/text.host.js';
import {
  bufferOf,
  badId,
  called,
  LONGEST_LABEL,
  overlong,
  OVERLONG_LABEL,
  type Parser,
  type ParserContext,
  type Problem,
} from '../parse/parser.js';
import { checkPages, Column } from './column.js';
import { documentLeaf, keptLeaves, leavesOf, readMetadata, type Leaf } from './file.js';

const BATCH_BYTES = 256 * KiB;
/** A row counts for this much work beside its text. */
const ROW_BYTES = 64;

type Tree = Record<string | number, unknown>;

/** What JSON has no form for is spelled as Python's json does, or as text. */
function jsonOf(value: unknown): string {
  if (typeof value === 'bigint' || typeof value === 'number') return String(value);
  if (value instanceof Uint8Array) return `"${Buffer.from(value).toString('hex')}"`;
  if (Array.isArray(value)) return `[${Array.from(value, jsonOf).join()}]`;
  if (typeof value !== 'object' || value === null || value instanceof Date)
    return JSON.stringify(value ?? null);
  return `{${Object.entries(value).map(([key, item]) => `${JSON.stringify(key)}:${jsonOf(item)}`)}}`;
}

/** Puts a column's values of one row at their places under `key`. Nulls and empty lists leave nothing. */
function assemble(kept: Tree, key: string, column: Column, path: Leaf['steps']): void {
  const items = path.filter((step) => step === null).map(() => 0);
  do {
    if (column.repetition > 0) items.fill(0, column.repetition)[column.repetition - 1]++;
    if (column.value === null) continue;
    let [parent, place, list]: [Tree, string | number, number] = [kept, key, 0];
    for (const step of path) {
      parent = (parent[place] ??= step === null ? [] : Object.create(null)) as Tree;
      place = step ?? items[list++];
    }
    parent[place] = column.value instanceof Uint8Array ? new Uint8Array(column.value) : column.value;
  } while (column.nextInRow());
}

export class ParquetParser implements Parser {
  readonly state = { rows: 0 };
  fraction = 0;
  private readonly context: ParserContext;
  private readonly kernel: TextKernel;
  private readonly bytes: Uint8Array;
  private readonly data: DataView;
  private readonly label: number;
  private leaves?: Leaf[];
  /** A row's documents are gathered in the room for what is held. This is its end so far, and each document's. */
  private filled = 0;
  private readonly ends: number[] = [];

  constructor(context: ParserContext) {
    const { io, settings } = (this.context = context);
    this.kernel = io.kernel(textKernel);
    this.bytes = new Uint8Array(io.arena.buffer);
    this.data = io.arena.data;
    this.label = settings.keep.length > 0 ? io.arena.allocate(LONGEST_LABEL) : 0;
  }

  take(): void {}

  *finish(): Generator<number> {
    const metadata = readMetadata(this.context.file);
    let first = 0;
    for (const group of metadata.row_groups) {
      const end = first + Number(group.num_rows);
      if (end > Math.max(first, this.state.rows)) yield* this.readGroup(metadata, group, first, end);
      first = end;
    }
  }

  private *readGroup(metadata: FileMetaData, group: RowGroup, first: number, end: number): Generator<number> {
    const { file, settings, sink, held } = this.context;
    const leaves = (this.leaves ??= leavesOf(metadata));
    const columns: Column[] = [];
    const onPage = (): void => checkPages(columns, settings.memory);
    const open = (leaf: Leaf, keepsBytes: boolean): Column => {
      columns.push(new Column(file, leaf, group.columns[leaf.index].meta_data!, keepsBytes, onPage));
      return columns.at(-1)!;
    };
    const fields = settings.fields.map((name) => ({ name, column: open(documentLeaf(leaves, name), true) }));
    const kept = settings.keep.flatMap((name) =>
      keptLeaves(leaves, name).map(({ leaf, path }) => ({ name, path, column: open(leaf, false) })),
    );

    for (let row = first + 1, batch = 0; row <= end; row++) {
      for (const column of columns) column.nextRow();
      if (row <= this.state.rows) continue;
      this.filled = held.address;
      this.ends.length = 0;
      let problem: Problem | undefined;
      for (const { name, column } of fields) problem ??= this.takeField(name, column);
      let labelBytes = 0;
      if (this.label !== 0) {
        const values: Tree = Object.create(null);
        for (const { name, path, column } of kept) assemble(values, name, column, path);
        const label = KEPT_FIELDS_MARK + jsonOf(values);
        if (Buffer.byteLength(label) > LONGEST_LABEL) problem ??= OVERLONG_LABEL;
        else labelBytes = bufferOf(this.context.io, this.label, this.label + LONGEST_LABEL).write(label);
      }
      if (problem) sink.reject(row, () => problem);
      else {
        let start = held.address;
        for (const past of this.ends) {
          sink.append(start, past - start);
          sink.endDocument(row, this.label, labelBytes);
          start = past;
        }
      }
      this.state.rows = row;
      batch += ROW_BYTES + labelBytes + this.filled - held.address;
      if (batch < BATCH_BYTES && row < end) continue;
      this.fraction = row / Number(metadata.num_rows);
      yield batch;
      batch = 0;
    }
    for (const column of columns) column.close();
  }

  private hasRoomFor(bytes: number): boolean {
    return this.filled + bytes - this.context.held.address <= this.context.settings.maxRecordBytes;
  }

  /** As in JSONL, an item of a list may be null, but neither the field itself nor all of its items. */
  private takeField(name: string, column: Column): Problem | undefined {
    const before = this.ends.length;
    const isEmptyList = column.definition === column.leaf.lists[0] - 1;
    const problem =
      this.context.settings.symbolBytes > 1 ? this.takeIds(name, column) : this.takeStrings(name, column);
    if (problem || this.ends.length > before || isEmptyList) return problem;
    return { cause: `${called(name)} is null`, wayOut: 'Name another with --field' };
  }

  private takeStrings(name: string, column: Column): Problem | undefined {
    do {
      const text = column.value as Uint8Array | null;
      if (text === null) continue;
      if (!this.hasRoomFor(text.length)) return overlong(this.context.settings);
      this.bytes.set(text, this.filled);
      const end = this.filled + text.length;
      if (this.kernel.findInvalidText(this.filled, end, true) < end) {
        return { cause: `${called(name)} is not valid UTF-8`, wayOut: 'Name a field of text with --field' };
      }
      this.ends.push((this.filled = end));
    } while (column.nextInRow());
  }

  /** Each innermost list is a document. */
  private takeIds(name: string, column: Column): Problem | undefined {
    const { lists } = column.leaf;
    const { settings } = this.context;
    const { symbolBytes } = settings;
    const [innermost, limit] = [lists.at(-1)!, 256 ** symbolBytes];
    do {
      if (column.definition < innermost - 1) continue;
      if (column.repetition < lists.length) this.ends.push(this.filled);
      if (column.definition < innermost) continue;
      const id = column.value === null ? NaN : Number(column.value);
      if (!(id >= 0 && id < limit)) return badId(name, String(column.value), symbolBytes);
      if (!this.hasRoomFor(symbolBytes)) return overlong(settings);
      this.data.setUint32(this.filled, id, true);
      this.ends[this.ends.length - 1] = this.filled += symbolBytes;
    } while (column.nextInRow());
  }
}
