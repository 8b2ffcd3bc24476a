// Parquet, a row group at a time and in it a column at a time. A column that stays as it was is copied as
// it is stored. Any other passes through a page at a time, so memory does not follow the group's size.
import type { ColumnMetaData, FileMetaData } from 'hyparquet';
import { KiB } from '../../../../io/numbers.js';
import { memoryBudget } from '../../../runtime/resources.js';
import { checkPages, Column } from '../../parquet/column.js';
import { documentLeaf, holdsIds, leavesOf, readMetadata, type Leaf } from '../../parquet/file.js';
import { checkSource, sourceContent } from '../../reread.js';
import { faultIn, readPart, type FoundFile } from '../../sources/files.js';
import type { CutDocument, DocumentCursor } from '../documents.js';
import type { Packer } from '../packing.js';
import type { Piece } from '../pieces.js';
import type { WholeSource } from '../sources.js';
import type { WriteContext } from '../writer.js';
import {
  chunksIn,
  FooterWriter,
  MAGIC,
  movedChunk,
  readFooter,
  rewrittenChunk,
  type Thrift,
} from './footer.js';
import { packerFor, pageBuffers, PageWriter } from './pages.js';

const COPIED_BYTES = 256 * KiB;

/** Sources can share a file only if this is the same. */
export const schemaOf = (source: WholeSource): string =>
  JSON.stringify(readMetadata(checkSource(source)).schema);

/** The rows `first` and on of a source, counted from 1 as documents are. */
interface Group {
  readonly chunks: readonly ColumnMetaData[];
  readonly first: number;
  /** 1 for each row that goes. */
  readonly goes: Uint8Array;
}

/** Of the row at hand. A string is a document, and so is an innermost list of ids. */
function countDocuments(column: Column): number {
  const { leaf } = column;
  const { lists } = leaf;
  let count = 0;
  do {
    if (!holdsIds(leaf)) count += Number(column.value !== null);
    else count += Number(column.definition >= lists.at(-1)! - 1 && column.repetition < lists.length);
  } while (column.nextInRow());
  return count;
}

function putString(pages: PageWriter, { repetition, definition }: Column, document: CutDocument): void {
  pages.add(repetition, definition);
  pages.values.appendUint32(document.keptLength);
  for (const bytes of document.keptBytes()) pages.values.appendBytes(bytes);
}

function putIds(pages: PageWriter, { repetition, leaf }: Column, document: CutDocument): void {
  const { lists, depth } = leaf;
  if (document.keptLength === 0) pages.add(repetition, lists.at(-1)! - 1);
  for (const ids of document.keptSymbols()) {
    for (const id of ids) {
      pages.add(repetition, depth, id);
      repetition = lists.length;
    }
  }
}

/** What all sources of one output share. */
class ParquetFile {
  readonly footer = new FooterWriter();
  readonly buffers = pageBuffers();
  readonly copied = Buffer.allocUnsafeSlow(COPIED_BYTES);
  readonly shortened = new Map<string, Leaf>();
  position = MAGIC.length;
}

class SourceWriter {
  private readonly file: FoundFile;
  private readonly metadata: FileMetaData;
  private readonly leaves: Leaf[];
  private readonly fields: Leaf[];
  /** The first looks ahead over a group. Each field has one more. */
  private readonly cursors: DocumentCursor[];

  constructor(
    private readonly source: WholeSource,
    private readonly context: WriteContext,
    private readonly output: ParquetFile,
  ) {
    this.file = checkSource(source);
    this.metadata = readMetadata(this.file);
    this.leaves = leavesOf(this.metadata);
    this.fields = source.fields!.map((field) => documentLeaf(this.leaves, field));
    this.cursors = [0, ...this.fields].map((_, reader) => context.documents.of(source, reader));
  }

  async *batches(footer: Thrift): AsyncGenerator<Iterable<Piece>> {
    let first = 1;
    for (const [number, { columns, num_rows: rows }] of this.metadata.row_groups.entries()) {
      const chunks = columns.map((column) => column.meta_data!);
      const packers = await Promise.all(chunks.map(({ codec }) => packerFor(codec)));
      const group = { chunks, first, goes: new Uint8Array(Number(rows)) };
      yield this.writeGroup(group, chunksIn(footer, number), packers);
      first += group.goes.length;
    }
  }

  private *writeGroup(group: Group, stored: Thrift[], packers: (Packer | undefined)[]): Generator<Piece> {
    const { output } = this;
    try {
      const isCut = yield* this.lookAhead(group);
      const rows = group.goes.reduce((rows, goes) => rows - goes, group.goes.length);
      if (rows === 0) return;
      const written: Thrift[] = [];
      for (const leaf of this.leaves) {
        const [chunk, start] = [group.chunks[leaf.index], output.position];
        if (rows === group.goes.length && !(isCut && this.fields.includes(leaf))) {
          const from = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
          yield* this.copy(from, Number(chunk.total_compressed_size));
          written.push(movedChunk(stored[leaf.index], start - from));
        } else {
          const pages = new PageWriter(leaf, output.buffers, packers[leaf.index]);
          yield* this.rewrite(group, leaf, pages);
          output.position += pages.totals.packedBytes;
          written.push(rewrittenChunk(stored[leaf.index], start, pages.totals));
        }
      }
      output.footer.addGroup(written, rows);
    } catch (error) {
      throw faultIn(this.file.name, error);
    }
  }

  /** Marks the rows that go, and returns whether any other loses something. */
  private *lookAhead(group: Group): Generator<Piece, boolean> {
    const { counts, keepSkipped } = this.context;
    const [documents] = this.cursors;
    // A row without documents was skipped, unless all its fields are empty lists.
    const columns = keepSkipped || this.source.skipped === 0 ? [] : this.open(group, this.fields);
    let isCut = false;
    for (let row = 0; row < group.goes.length; row++) {
      let [all, dropped, changed] = [0, 0, false];
      for (; documents.peek()?.number === group.first + row; all++) {
        const { isDropped, isChanged } = documents.take();
        dropped += Number(isDropped);
        changed ||= isChanged;
      }
      for (const column of columns) column.nextRow();
      const isSkipped = all === 0 && columns.some(({ definition, leaf }) => definition !== leaf.lists[0] - 1);
      if (isSkipped || (all > 0 && dropped === all)) group.goes[row] = 1;
      else {
        isCut ||= changed;
        counts.keptDocuments += dropped;
      }
      yield '';
    }
    for (const column of columns) column.close();
    return isCut;
  }

  private *copy(start: number, bytes: number): Generator<Piece> {
    for (let done = 0; done < bytes; done += COPIED_BYTES) {
      yield readPart(this.file, start + done, this.output.copied.subarray(0, bytes - done));
    }
    this.output.position += bytes;
  }

  private *rewrite(group: Group, leaf: Leaf, pages: PageWriter): Generator<Piece> {
    const field = this.fields.indexOf(leaf);
    const documents = field < 0 ? undefined : this.cursors[1 + field];
    // A row's documents come field by field.
    const columns = this.open(group, [leaf, ...this.fields.slice(0, Math.max(0, field))]);
    const [column, ...earlier] = columns;
    for (let row = 0; row < group.goes.length; row++) {
      for (const each of columns) each.nextRow();
      if (group.goes[row]) continue;
      while (documents?.peek() && documents.peek()!.number < group.first + row) documents.take();
      if (documents?.peek()?.number === group.first + row) {
        for (const other of earlier) documents.skip(countDocuments(other));
        this.putDocuments(column, documents, pages);
      } else {
        do pages.add(column.repetition, column.definition, column.value);
        while (column.nextInRow());
      }
      if (pages.isFull) yield* pages.flush();
    }
    yield* pages.flush();
    for (const each of columns) each.close();
  }

  private putDocuments(column: Column, documents: DocumentCursor, pages: PageWriter): void {
    const { leaf } = column;
    const { lists } = leaf;
    const isList = holdsIds(leaf);
    do {
      const { repetition, definition, value } = column;
      if (isList ? definition < lists.at(-1)! - 1 : value === null) pages.add(repetition, definition);
      else if (!isList) putString(pages, column, documents.take());
      else if (repetition < lists.length) {
        const document = documents.take();
        if (document.isChanged) this.output.shortened.set(leaf.name, leaf);
        putIds(pages, column, document);
      }
    } while (column.nextInRow());
  }

  /** Columns that give their values as they are stored. */
  private open({ chunks }: Group, leaves: readonly Leaf[]): Column[] {
    const memory = { mem: memoryBudget(this.context.options), threads: 1, recordBytes: 0 };
    const onPage = (): void => checkPages(columns, memory);
    const columns: Column[] = leaves.map((leaf) => {
      const node = leaf.nodes.at(-1)!;
      const { name, repetition_type, type, type_length } = node.element;
      const stored =
        type === 'INT96'
          ? { type: 'FIXED_LEN_BYTE_ARRAY' as const, type_length: 12 }
          : { type: type!, type_length };
      const nodes = leaf.nodes.with(-1, { ...node, element: { name, repetition_type, ...stored } });
      return new Column(this.file, { ...leaf, nodes }, chunks[leaf.index], true, onPage);
    });
    return columns;
  }
}

export async function* fromParquet(
  sources: readonly WholeSource[],
  context: WriteContext,
): AsyncGenerator<Iterable<Piece>> {
  const output = new ParquetFile();
  let first: Thrift | undefined;
  yield [MAGIC];
  for (const source of sources) {
    // For its checksum.
    for await (const _ of sourceContent(source.table, source, context.options)) yield [''];
    const footer = readFooter(checkSource(source));
    first ??= footer;
    yield* new SourceWriter(source, context, output).batches(footer);
    if (context.keepSkipped) context.counts.carriedRecords += source.skipped;
  }
  yield output.footer.finish(first!, output.shortened.values());
}
