// Goes through one column of one row group, a page at a time. hyparquet's own readers hold the whole
// group, which may be the whole file.
//
// An entry is a value or the lack of one. Its definition level says how much of its path is there, and
// its repetition level in which list it is the next item: 0 starts a row.
import zlib from 'node:zlib';
import type { ColumnMetaData, Compressors, DecodedArray, PageHeader, ParquetParsers } from 'hyparquet';
import { parquetHeader, readPage } from 'hyparquet/src/column.js';
import { convert, DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { reasonOf, SuffixmillError } from '../../../io/errors.js';
import { KiB, MiB, sum } from '../../../io/numbers.js';
import { StreamFault } from '../chunks.js';
import { memoryCheck, type ReadingMemory } from '../memory.js';
import { release } from '../release.js';
import { readPart, type FoundFile } from '../sources/files.js';
import { COMPRESSORS, damagedParquet, pageCost, type Leaf } from './file.js';

/** A header may hold a page's least and greatest string. */
const HEADER_BYTES = { usual: 4 * KiB, most: 64 * MiB };
/** What a view of a string's bytes takes on the heap. */
const VIEW_BYTES = 112;

const asStored = (bytes: Uint8Array): never => bytes as never;
/** A document stays bytes, which spares decoding it and hides no invalid text. */
const BYTE_PARSERS: ParquetParsers = {
  ...DEFAULT_PARSERS,
  stringFromBytes: asStored,
  jsonFromBytes: asStored,
  geometryFromBytes: asStored,
  geographyFromBytes: asStored,
};

export class Column {
  /** Of the entry at hand. The value is valid until the next. */
  value: unknown;
  definition = 0;
  repetition = 0;
  /** What its dictionary and its page take. */
  bytes = 0;
  private readonly decoder: Parameters<typeof readPage>[2];
  private position: number;
  private unread: number;
  private dictionary?: DecodedArray;
  private dictionaryBytes = 0;
  /** The buffers of the dictionary, and then of the page. */
  private readonly buffers: Uint8Array[] = [];
  private dictionaryBuffers = 0;
  private values: ArrayLike<unknown> = [];
  private definitions: ArrayLike<number> = [];
  private repetitions: ArrayLike<number> = [];
  private entries = 0;
  private nextEntry = 0;
  private nextValue = 0;

  /** `onPage` is called before each page is read, with `bytes` up to date, and may throw. */
  constructor(
    private readonly file: FoundFile,
    readonly leaf: Leaf,
    chunk: ColumnMetaData,
    keepsBytes: boolean,
    private readonly onPage: () => void,
  ) {
    this.position = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
    this.unread = Number(chunk.num_values);
    const { codec } = chunk;
    const compressors: Compressors = {
      [codec]: (packed: Uint8Array, bytes: number) => this.own(COMPRESSORS[codec]!(packed, bytes)),
    };
    const { element, path } = leaf.nodes.at(-1)!;
    const type = element.type!;
    const parsers = keepsBytes ? BYTE_PARSERS : DEFAULT_PARSERS;
    this.decoder = { pathInSchema: path, type, element, schemaPath: leaf.nodes, codec, parsers, compressors };
  }

  /** Goes to the first entry of the next row, past what is left of this one. */
  nextRow(): void {
    while (this.nextInRow());
    if (!this.hasEntry()) throw damagedParquet('a column has fewer rows than its group');
    this.advance();
  }

  nextInRow(): boolean {
    if (this.leaf.lists.length === 0 || !this.hasEntry() || this.repetitions[this.nextEntry] === 0)
      return false;
    this.advance();
    return true;
  }

  /** After the group's last row. */
  close(): void {
    while (this.nextInRow());
    if (this.hasEntry()) throw damagedParquet('a column has more rows than its group');
    this.buffers.splice(0).forEach(release);
  }

  private advance(): void {
    const { depth } = this.leaf;
    const entry = this.nextEntry++;
    // For a column at the top that is no list, hyparquet gives null for the lack of a value, and no levels.
    const hasLevels = this.definitions.length > 0;
    this.definition = hasLevels ? this.definitions[entry] : depth;
    this.repetition = this.repetitions.length > 0 ? this.repetitions[entry] : 0;
    this.value = this.definition === depth ? this.values[this.nextValue++] : null;
    if (this.value === undefined) throw damagedParquet('a page lacks a value');
    if (this.value === null && !hasLevels) this.definition = 0;
  }

  private hasEntry(): boolean {
    try {
      while (this.nextEntry === this.entries && this.unread > 0) this.loadPage();
    } catch (error) {
      throw error instanceof StreamFault || error instanceof SuffixmillError
        ? error
        : damagedParquet(reasonOf(error));
    }
    return this.nextEntry < this.entries;
  }

  private own(buffer: Uint8Array): Uint8Array {
    this.buffers.push(buffer);
    return buffer;
  }

  private readHeader(): PageHeader {
    for (let bytes = HEADER_BYTES.usual; ; bytes *= 8) {
      const head = readPart(this.file, this.position, Buffer.allocUnsafeSlow(bytes));
      const reader = { view: new DataView(head.buffer, 0, head.length), offset: 0 };
      try {
        const header = parquetHeader(reader);
        if (reader.offset >= head.length) throw new Error('a page has no whole header');
        this.position += reader.offset;
        return header;
      } catch (error) {
        if (head.length < bytes || bytes >= HEADER_BYTES.most) throw error;
      }
    }
  }

  private loadPage(): void {
    this.buffers.splice(this.dictionaryBuffers).forEach(release);
    const header = this.readHeader();
    const { compressed_page_size: packedBytes, uncompressed_page_size: bytes, crc } = header;
    const count =
      (header.data_page_header ?? header.data_page_header_v2 ?? header.dictionary_page_header)?.num_values ??
      0;
    if (!(packedBytes >= 0 && this.position + packedBytes <= this.file.size))
      throw new Error('a page ends beyond the file');
    const { encoding } = header.data_page_header ?? header.data_page_header_v2 ?? {};
    const hasViews = this.decoder.type === 'BYTE_ARRAY' && !encoding?.endsWith('_DICTIONARY');
    const cost = pageCost(packedBytes, bytes, count) + (hasViews ? VIEW_BYTES * count : 0);
    this.bytes = this.dictionaryBytes + cost;
    this.onPage();

    const packed = this.own(readPart(this.file, this.position, Buffer.allocUnsafeSlow(packedBytes)));
    this.position += packedBytes;
    // Node has it from 20.15 on.
    if (crc !== undefined && zlib.crc32 && zlib.crc32(packed) !== crc >>> 0)
      throw new Error("a page's CRC is wrong");
    if (header.type === 'INDEX_PAGE') return;
    const reader = { view: new DataView(packed.buffer, 0, packed.length), offset: 0 };
    const page = readPage(reader, header, this.decoder, this.dictionary, 0);
    if (header.type === 'DICTIONARY_PAGE') {
      this.dictionary = convert(page.data!, this.decoder);
      [this.dictionaryBytes, this.dictionaryBuffers] = [cost, this.buffers.length];
      return;
    }
    this.values = page.data!;
    this.definitions = page.definitionLevels ?? [];
    this.repetitions = page.repetitionLevels ?? [];
    [this.entries, this.nextEntry, this.nextValue] = [count, 0, 0];
    this.unread -= count;
  }
}

/** For columns that are open together: throws unless their pages fit. */
export const checkPages = (columns: readonly Column[], memory: ReadingMemory): void =>
  memoryCheck(memory)(sum(columns.map(({ bytes }) => bytes)), 'the Parquet file has pages');
