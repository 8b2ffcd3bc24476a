// Writes one column of one row group: version 1 data pages with plain values. It knows only physical types,
// so whatever a value means, it comes back as it was.
import zlib from 'node:zlib';
import type { CompressionCodec, ParquetType } from 'hyparquet';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeRleBitPackedHybrid } from 'hyparquet-writer/src/encoding.js';
import { snappyCompress } from 'hyparquet-writer/src/snappy.js';
import { KiB } from '../../../../io/numbers.js';
import type { Leaf } from '../../parquet/file.js';
import { release } from '../../release.js';
import { gzip, zstdPacker, type Packer } from '../packing.js';

const PAGE = { bytes: 512 * KiB, entries: 2 ** 16 };
/** Brotli's default takes minutes for what this does in a second. */
const BROTLI = { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 5 } };

/** None, for pages that are not packed. */
export async function packerFor(codec: CompressionCodec): Promise<Packer | undefined> {
  if (codec === 'ZSTD') return zstdPacker();
  const packers: Record<string, Packer> = {
    SNAPPY: snappyCompress,
    GZIP: gzip,
    BROTLI: (page) => zlib.brotliCompressSync(page, BROTLI),
  };
  return packers[codec];
}

function emptied(writer: ByteWriter): ByteWriter {
  writer.index = writer.offset = 0;
  return writer;
}

/** They are used for one column after another. */
export const pageBuffers = () => ({
  values: new ByteWriter(),
  page: new ByteWriter(),
  header: new ByteWriter(),
});

export class PageWriter {
  /** Of all pages so far, with their headers. */
  readonly totals = { entries: 0, bytes: 0, packedBytes: 0 };
  /** For a caller that adds a value's bytes itself. */
  readonly values: ByteWriter;
  private readonly type: ParquetType;
  private readonly repetitions: number[] = [];
  private readonly definitions: number[] = [];
  private booleans = 0;

  constructor(
    private readonly leaf: Leaf,
    private readonly buffers: ReturnType<typeof pageBuffers>,
    private readonly pack?: Packer,
  ) {
    this.type = leaf.nodes.at(-1)!.element.type!;
    this.values = buffers.values;
  }

  get isFull(): boolean {
    return this.values.offset >= PAGE.bytes || this.definitions.length >= PAGE.entries;
  }

  /** `value` is null where the entry has none. */
  add(repetition: number, definition: number, value: unknown = null): void {
    const { values, type } = this;
    this.repetitions.push(repetition);
    this.definitions.push(definition);
    if (value === null) return;
    if (type === 'INT32') values.appendInt32(value as number);
    else if (type === 'INT64') values.appendInt64(value as bigint);
    else if (type === 'FLOAT') values.appendFloat32(value as number);
    else if (type === 'DOUBLE') values.appendFloat64(value as number);
    else if (type === 'BOOLEAN') {
      if (this.booleans % 8 === 0) values.appendUint8(0);
      const last = values.index - 1;
      values.view.setUint8(last, values.view.getUint8(last) | (Number(value) << (this.booleans++ % 8)));
    } else {
      if (type === 'BYTE_ARRAY') values.appendUint32((value as Uint8Array).length);
      values.appendBytes(value as Uint8Array);
    }
  }

  /** Ends the page, which must be at the end of a row. */
  *flush(): Generator<Uint8Array> {
    const { leaf, repetitions, definitions, values, totals } = this;
    if (definitions.length === 0) return;
    const [page, header] = [emptied(this.buffers.page), emptied(this.buffers.header)];
    for (const [levels, highest] of [
      [repetitions, leaf.lists.length] as const,
      [definitions, leaf.depth] as const,
    ]) {
      if (highest === 0) continue;
      const start = page.index;
      page.appendUint32(0);
      const bytes = writeRleBitPackedHybrid(page, levels, 32 - Math.clz32(highest));
      page.view.setUint32(start, bytes, true);
    }
    page.appendBytes(values.getBytes());
    const packed = this.pack?.(page.getBytes());
    const stored = packed ?? page.getBytes();
    writePageHeader(header, {
      type: 'DATA_PAGE',
      uncompressed_page_size: page.offset,
      compressed_page_size: stored.length,
      data_page_header: {
        num_values: definitions.length,
        encoding: 'PLAIN',
        definition_level_encoding: 'RLE',
        repetition_level_encoding: 'RLE',
      },
    });
    totals.entries += definitions.length;
    totals.bytes += header.offset + page.offset;
    totals.packedBytes += header.offset + stored.length;
    repetitions.length = definitions.length = this.booleans = 0;
    emptied(values);
    yield header.getBytes();
    yield stored;
    if (packed) release(packed);
  }
}
