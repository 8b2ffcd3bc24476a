// The formats that put a mark before each document, where an index has its separator after it. That is
// another text with another order of suffixes, so its table is built anew.
import { badInput } from '../../../io/errors.js';
import { bytesFor } from '../../../io/numbers.js';
import { DocumentCursor, type CutDocument } from '../../corpus/write/documents.js';
import type { Piece } from '../../corpus/write/pieces.js';
import { commonFolder, relativeName, wholeSources } from '../../corpus/write/sources.js';
import { arrayFile } from './arrays.js';
import type { ExportedFile, ExportFormatSpec, PlainFile, Shard, Tools } from './layout.js';

function countDocuments(shard: Shard): number {
  let count = 0;
  for (const source of wholeSources([shard])) count += source.documents;
  return count;
}

function* documentsOf(shard: Shard, { counters }: Tools): Generator<CutDocument> {
  const cursor = new DocumentCursor([shard], counters);
  try {
    yield* cursor;
  } finally {
    cursor.close();
  }
}

/** The running sums of `sizes` from 0, in 8 bytes each. The last is their total, and only comes if asked for. */
function* offsetsOf(sizes: Iterable<number>, withTotal: boolean): Generator<Piece> {
  const entry = Buffer.alloc(8);
  let offset = 0;
  for (const size of sizes) {
    yield entry;
    entry.writeUIntLE((offset += size), 0, 6);
  }
  if (withTotal) yield entry;
}

/** `markOf` gives `markBytes` bytes, for a document's place in the shard. */
function markedText(shard: Shard, markBytes: number, markOf: (index: number) => Piece) {
  const { n, symbolBytes } = shard.manifest;
  const documents = countDocuments(shard);
  return {
    documents,
    size: (n - (shard.paths.docs ? documents : 0)) * symbolBytes + documents * markBytes,
    *pieces(tools: Tools): Generator<Piece> {
      for (const document of documentsOf(shard, tools)) {
        yield markOf(document.index);
        yield* document.keptBytes();
      }
    },
    *sizes(tools: Tools): Generator<number> {
      for (const { start, end } of documentsOf(shard, tools)) yield markBytes + (end - start) * symbolBytes;
    },
  };
}

const ID_BYTES = 4;

/**
 * deduplicate-text-datasets knows nothing of documents. As in its load_dataset.py, FF FF and a number
 * from 1 stand before each, and that number is what keeps a match from running into the next.
 */
export const dedup: ExportFormatSpec = {
  roles: ['text', 'sa', 'docs'],
  layoutOf([shard], name) {
    const { n, symbolBytes } = shard.manifest;
    if (symbolBytes !== 1) {
      const wayOut = 'Build the index with --symbol-bytes 1, or export --to npy.';
      throw badInput(
        `${shard.prefix} has ${symbolBytes}-byte symbols, and --to dedup needs the suffixes of bytes. ${wayOut}`,
      );
    }
    const [tableName, sizeName] = [`${name}.table.bin`, `${name}.size`];
    const belongs = (found: string): boolean => [name, tableName, sizeName].includes(found);
    if (!shard.paths.docs) {
      const copy = { ...arrayFile(name, shard, 'text', { bits: 8 }), copyOf: shard.paths.text };
      return { files: [copy, arrayFile(tableName, shard, 'sa', { bits: 8 * bytesFor(n) })], belongs };
    }
    const mark = Buffer.alloc(2 + ID_BYTES, 0xff);
    const { documents, size, pieces, sizes } = markedText(shard, mark.length, (index) => {
      mark.writeUInt32LE(index + 1, 2);
      return mark;
    });
    if (documents >= 256 ** ID_BYTES) {
      throw badInput(`${shard.prefix} has ${documents} documents, and --to dedup numbers fewer than 2^32.`);
    }
    const text = { name, size, pieces };
    const files: ExportedFile[] = [
      text,
      { name: tableName, text, length: size, symbolBytes, shape: { bits: 8 * bytesFor(size) } },
      { name: sizeName, size: 8 * documents, pieces: (tools) => offsetsOf(sizes(tools), true) },
    ];
    return { files, belongs };
  },
};

/** Tokens in that order of bytes sort by value as the originals do by their bytes. */
function* byteSwapped(pieces: Iterable<Piece>, symbolBytes: number): Generator<Piece> {
  // The text's window is the cursor's own, and each of its bytes is given once.
  for (const piece of pieces as Iterable<Buffer>) yield symbolBytes === 2 ? piece.swap16() : piece.swap32();
}

/** A line of JSON for each document. */
function* metadataLines(shard: Shard, folder: string, tools: Tools): Generator<Buffer> {
  let [source, path] = [undefined as unknown, ''];
  for (const document of documentsOf(shard, tools)) {
    if (document.source !== source) path = relativeName(folder, (source = document.source));
    const metadata = { ...(document.name !== undefined && { name: document.name }), ...document.metadata };
    yield Buffer.from(`${JSON.stringify({ path, linenum: document.number - 1, metadata })}\n`);
  }
}

/** Of a line of metadata, for progress. */
const USUAL_LINE_BYTES = 100;

function infiniGramShard(shard: Shard, number: number, folder: string): ExportedFile[] {
  const { symbolBytes } = shard.manifest;
  const separator = Buffer.alloc(symbolBytes, 0xff);
  const { documents, size, pieces, sizes } = markedText(shard, symbolBytes, () => separator);
  const plain = (kind: string, size: number, pieces: PlainFile['pieces']): PlainFile => ({
    name: `${kind}.${number}`,
    size,
    pieces,
  });
  function* lineSizes(tools: Tools): Generator<number> {
    for (const line of metadataLines(shard, folder, tools)) yield line.length;
  }
  const text = plain('tokenized', size, pieces);
  const sortedAs = symbolBytes > 1 ? (tools: Tools) => byteSwapped(pieces(tools), symbolBytes) : undefined;
  return [
    text,
    plain('offset', 8 * documents, (tools) => offsetsOf(sizes(tools), false)),
    plain('metadata', USUAL_LINE_BYTES * documents, (tools) => metadataLines(shard, folder, tools)),
    plain('metaoff', 8 * documents, (tools) => offsetsOf(lineSizes(tools), false)),
    {
      name: `table.${number}`,
      text,
      length: size / symbolBytes,
      symbolBytes,
      shape: { bits: 8 * bytesFor(size), scale: symbolBytes },
      sortedAs,
    },
  ];
}

/** Its engine takes a file by any of these words in its path, the folder's part included. */
export const INFINI_GRAM_WORDS = /tokenized|table|offset|metadata|metaoff|unigram/;

/** Version 4 of its index. */
export const infiniGram: ExportFormatSpec = {
  roles: ['text', 'sa', 'docs'],
  takesShards: true,
  layoutOf(shards) {
    const folder = commonFolder(shards);
    const names = new RegExp(`^(${INFINI_GRAM_WORDS.source})\\.\\d+$`);
    // The engine divides by a shard's length.
    const filled = shards.filter(({ manifest, paths }) => manifest.n > 0 || !paths.docs);
    return {
      files: filled.flatMap((shard, i) => infiniGramShard(shard, i, folder)),
      belongs: (found) => names.test(found),
    };
  },
};
