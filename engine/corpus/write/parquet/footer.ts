// A Parquet file's footer, made from its sources' own. It works on their Thrift fields, by the numbers in
// parquet.thrift, since hyparquet's reading of statistics and types cannot be turned back into their bytes.
import { deserializeTCompactProtocol } from 'hyparquet/src/thrift.js';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { serializeTCompactProtocol, ThriftStruct } from 'hyparquet-writer/src/thrift.js';
import { sum } from '../../../../io/numbers.js';
import type { Leaf } from '../../parquet/file.js';
import { readPart, type FoundFile } from '../../sources/files.js';
import { withPlainLists } from './arrow-schema.js';
import type { PageWriter } from './pages.js';

// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Thrift = Record<`field_${number}`, any>;

export const MAGIC = 'PAR1';
/** Of Thrift's compact protocol. */
const [TRUE, FALSE, BYTE, LIST, STRUCT] = [1, 2, 3, 9, 12];
const [PLAIN, RLE] = [0, 3];

/** The FileMetaData: 1 is the version, 2 the schema, 4 the row groups, and 5 the keys and values. */
export function readFooter(file: FoundFile): Thrift {
  const bytes = readPart(file, file.size - 8, Buffer.alloc(4)).readUInt32LE();
  const footer = readPart(file, file.size - 8 - bytes, Buffer.allocUnsafeSlow(bytes));
  return deserializeTCompactProtocol({ view: new DataView(footer.buffer), offset: 0 });
}

/** The ColumnMetaData of each column in a row group. */
export const chunksIn = (footer: Thrift, group: number): Thrift[] =>
  footer.field_4[group].field_1.map((column: Thrift) => column.field_3);

/** For pages that were copied `by` bytes further. Page indexes and Bloom filters lie elsewhere, and stay behind. */
export function movedChunk(chunk: Thrift, by: number): Thrift {
  const { field_1, field_2, field_3, field_4, field_5, field_6, field_7, field_12: statistics } = chunk;
  const [data, dictionary] = [chunk.field_9, chunk.field_11].map((offset) =>
    offset ? offset + BigInt(by) : undefined,
  );
  const same = { field_1, field_2, field_3, field_4, field_5, field_6, field_7 };
  return { ...same, field_9: data ?? dictionary, field_11: dictionary, field_12: statistics };
}

export function rewrittenChunk(chunk: Thrift, start: number, totals: PageWriter['totals']): Thrift {
  const { field_1: type, field_3: path, field_4: codec } = chunk;
  const [entries, bytes, packedBytes] = [totals.entries, totals.bytes, totals.packedBytes].map(BigInt);
  const sizes = { field_5: entries, field_6: bytes, field_7: packedBytes };
  return {
    field_1: type,
    field_2: [PLAIN, RLE],
    field_3: path,
    field_4: codec,
    ...sizes,
    field_9: BigInt(start),
  };
}

/** An integer type's width is one byte wide itself, and so is a variant's version. Parsing has lost that. */
function withNarrowFields(element: Thrift): Thrift {
  const { field_10: integer, field_16: variant } = element.field_10 ?? {};
  if (integer) {
    const fields = new ThriftStruct([
      [1, BYTE, integer.field_1],
      [2, integer.field_2 ? TRUE : FALSE, integer.field_2],
    ]);
    return { ...element, field_10: { field_10: fields } };
  }
  return variant
    ? { ...element, field_10: { field_16: new ThriftStruct([[1, BYTE, variant.field_1]]) } }
    : element;
}

export class FooterWriter {
  /** As bytes at once, which take a tenth of what objects do. */
  private readonly groups = new ByteWriter();
  private count = 0;
  private rows = 0;

  addGroup(chunks: readonly Thrift[], rows: number): void {
    serializeTCompactProtocol(this.groups, {
      field_1: chunks.map((chunk) => ({ field_2: 0n, field_3: chunk })),
      field_2: BigInt(sum(chunks.map((chunk) => Number(chunk.field_6)))),
      field_3: BigInt(rows),
    });
    this.count++;
    this.rows += rows;
  }

  /** All but the rows is as in `source`. `shortened` are the columns whose lists have lost items. */
  *finish(source: Thrift, shortened: Iterable<Leaf>): Generator<Uint8Array | string> {
    const [head, tail] = [new ByteWriter(), new ByteWriter()];
    const schema = source.field_2.map(withNarrowFields);
    serializeTCompactProtocol(head, { field_1: source.field_1, field_2: schema, field_3: BigInt(this.rows) });
    // In place of the end mark comes the next field: a list of structs.
    head.view.setUint8(head.index - 1, (1 << 4) | LIST);
    head.appendUint8(0xf0 | STRUCT);
    head.appendVarInt(this.count);
    const pairs = source.field_5?.map(({ field_1: key, field_2: value }: Thrift) => {
      const isArrow = Buffer.from(key).toString() === 'ARROW:schema';
      return { field_1: key, field_2: isArrow ? withPlainLists(value, shortened) : value };
    });
    // A field's number is stored as a step from the last, so these become 5, 6 and 7.
    serializeTCompactProtocol(tail, {
      field_1: pairs?.length ? pairs : undefined,
      field_2: source.field_6,
      field_3: source.field_7,
    });
    tail.appendUint32(head.offset + this.groups.offset + tail.offset);
    yield* [head.getBytes(), this.groups.getBytes(), tail.getBytes(), MAGIC];
  }
}
