// A Parquet file's footer, its codecs, and its leaf columns by the names that --field knows them by.
import zlib from 'node:zlib';
import { parquetMetadata, parquetSchema, snappyUncompress } from 'hyparquet';
import type { Compressors, FileMetaData, SchemaTree } from 'hyparquet';
import { reasonOf } from '../../../io/errors.js';
import { KiB } from '../../../io/numbers.js';
import { StreamFault } from '../chunks.js';
import { listed, printable } from '../file-names.js';
import { memoryCheck } from '../memory.js';
import type { ReadSettings } from '../options.js';
import { readPart, type FoundFile } from '../sources/files.js';
import type { FileKind } from '../sources/kinds.js';
import { unpackWhole } from '../unpack/zstd.js';

export interface Leaf {
  /** Such as "messages[].content". */
  readonly name: string;
  /** Its keys, with null for a list. */
  readonly steps: readonly (string | null)[];
  /** Among a row group's columns. */
  readonly index: number;
  /** From the root down. */
  readonly nodes: SchemaTree[];
  /** The definition level of a value that is there, and for each list around it that of an item. */
  readonly depth: number;
  readonly lists: readonly number[];
}

const FOOTER_BYTES = 8;
/** About what a byte of the footer takes once it is objects. */
const FOOTER_GROWTH = 4;

export const damagedParquet = (sign: string): StreamFault =>
  new StreamFault(`the Parquet file is damaged (${printable(sign)}). Get a whole copy of it.`);

const into =
  (unpack: (packed: Uint8Array, target: Uint8Array) => void) =>
  (packed: Uint8Array, bytes: number): Uint8Array => {
    const target = new Uint8Array(bytes);
    if (bytes > 0) unpack(packed, target);
    return target;
  };

/** With a chunk to spare, zlib's result is one buffer of its own. */
const sized = (bytes: number): zlib.ZlibOptions => ({ chunkSize: bytes + KiB, maxOutputLength: bytes + KiB });

export const COMPRESSORS: Compressors = {
  SNAPPY: into(snappyUncompress),
  ZSTD: into(unpackWhole),
  GZIP: (packed, bytes) => zlib.gunzipSync(packed, sized(bytes)),
  BROTLI: (packed, bytes) => zlib.brotliDecompressSync(packed, sized(bytes)),
};

export function readMetadata(file: FoundFile, settings?: Pick<ReadSettings, 'memory'>): FileMetaData {
  const tail = readPart(file, Math.max(0, file.size - FOOTER_BYTES), Buffer.alloc(FOOTER_BYTES));
  const magic = tail.toString('latin1', 4);
  if (magic === 'PARE') throw new StreamFault('the Parquet file is encrypted. Save it without encryption.');
  if (magic !== 'PAR1')
    throw new StreamFault('it is cut short, or is not Parquet: it lacks the footer. Get a whole copy of it.');
  const bytes = tail.readUInt32LE(0) + FOOTER_BYTES;
  if (bytes > file.size) throw damagedParquet('its footer is longer than the file');
  if (settings) memoryCheck(settings.memory)(FOOTER_GROWTH * bytes, 'the Parquet file has a description');
  try {
    return parquetMetadata(readPart(file, file.size - bytes, Buffer.allocUnsafeSlow(bytes)), {
      geoparquet: false,
    });
  } catch (error) {
    throw damagedParquet(reasonOf(error));
  }
}

/** A list is a repeated node, which newer writers wrap in two levels that say nothing: the format's LogicalTypes.md, "Lists". */
export function leavesOf(metadata: FileMetaData): Leaf[] {
  const leaves: Leaf[] = [];
  const visit = (
    nodes: SchemaTree[],
    above: Pick<Leaf, 'steps' | 'depth' | 'lists'>,
    isWrapped: boolean,
  ): void => {
    const [parent, { element, children }] = nodes.slice(-2);
    const isRepeated = element.repetition_type === 'REPEATED';
    const isList = parent.element.converted_type === 'LIST' || parent.element.logical_type?.type === 'LIST';
    const steps = [
      ...above.steps,
      ...(isWrapped || (isList && isRepeated) ? [] : [element.name]),
      ...(isRepeated ? [null] : []),
    ];
    const depth = above.depth + Number(element.repetition_type !== 'REQUIRED');
    const lists = isRepeated ? [...above.lists, depth] : above.lists;
    const wraps = isList && children.length === 1 && !/^array$|_tuple$/.test(element.name);
    for (const child of children) visit([...nodes, child], { steps, depth, lists }, wraps);
    if (children.length > 0) return;
    const name = steps.map((step, i) => (step === null ? '[]' : i > 0 ? `.${step}` : step)).join('');
    leaves.push({ name, steps, index: leaves.length, nodes, depth, lists });
  };
  const root = parquetSchema(metadata);
  for (const child of root.children) visit([root, child], { steps: [], depth: 0, lists: [] }, false);
  return leaves;
}

const noSuchField = (leaves: Leaf[], field: string, flag: string): StreamFault =>
  new StreamFault(
    `the field "${printable(field)}" is missing (the file has ${listed(leaves.map(({ name }) => name))}). Name the right one with ${flag}.`,
  );

const typeOf = (leaf: Leaf) => leaf.nodes.at(-1)!.element;

export const holdsIds = (leaf: Leaf): boolean => typeOf(leaf).type !== 'BYTE_ARRAY';

/** The column of strings, or of lists of ids, that a field names. A key that is literally the field comes first. */
export function documentLeaf(leaves: Leaf[], field: string): Leaf {
  const named = leaves.filter(({ name }) => name === field || name === `${field}[]`);
  const leaf = named.find(({ steps }) => steps[0] === field) ?? named[0];
  if (!leaf) throw noSuchField(leaves, field, '--field');
  const { type, converted_type: meaning = '' } = typeOf(leaf);
  const isList = leaf.name !== field;
  if (
    isList
      ? /^INT(32|64)$/.test(type!) && /^(U?INT_|$)/.test(meaning)
      : type === 'BYTE_ARRAY' && meaning !== 'DECIMAL'
  )
    return leaf;
  const wayOut =
    isList && type === 'BYTE_ARRAY'
      ? `Take its items with --field '${printable(leaf.name)}'`
      : 'Name another with --field';
  throw new StreamFault(
    `the field "${printable(field)}" holds ${isList ? 'lists of ' : ''}${meaning || type}, and neither strings nor lists of token ids. ${wayOut}.`,
  );
}

/** The columns at and below a kept field, each with its path from there. None, if the file lacks it. */
export function keptLeaves(leaves: Leaf[], field: string): { leaf: Leaf; path: Leaf['steps'] }[] {
  const keys = leaves.some(({ steps }) => steps[0] === field) ? [field] : field.split('.');
  const below = leaves.filter(({ steps }) => keys.every((key, i) => steps[i] === key));
  return below.map((leaf) => ({ leaf, path: leaf.steps.slice(keys.length) }));
}

/** Checks the fields and the codecs before any page is read. */
export function describeParquet(
  file: FoundFile,
  settings: Pick<ReadSettings, 'fields' | 'keep' | 'memory'>,
): Partial<FileKind> {
  const metadata = readMetadata(file, settings);
  const leaves = leavesOf(metadata);
  const documents = settings.fields.map((field) => documentLeaf(leaves, field));
  if (documents.some(holdsIds) !== documents.every(holdsIds)) {
    throw new StreamFault('some of the fields hold strings, and some token ids. Index them apart.');
  }
  const wanted = [
    ...documents,
    ...settings.keep.flatMap((field) => keptLeaves(leaves, field).map(({ leaf }) => leaf)),
  ];
  const isNarrow = (leaf: Leaf): boolean => /INT_(8|16)/.test(typeOf(leaf).converted_type ?? '');
  const symbolBytes = holdsIds(documents[0]) ? (documents.every(isNarrow) ? 2 : 4) : 1;
  let [textBytes, windowBytes] = [0, 0];
  for (const { columns } of metadata.row_groups) {
    let groupBytes = 0;
    for (const leaf of wanted) {
      const chunk = columns[leaf.index]?.meta_data;
      if (!chunk || columns[leaf.index].file_path)
        throw new StreamFault('its columns are encrypted, or lie in other files. Name those files.');
      if (chunk.codec !== 'UNCOMPRESSED' && !COMPRESSORS[chunk.codec]) {
        throw new StreamFault(
          `its pages are packed with ${chunk.codec}. Save it with Snappy, zstd, gzip or Brotli.`,
        );
      }
      groupBytes += pageCost(
        Number(chunk.total_compressed_size),
        Number(chunk.total_uncompressed_size),
        Number(chunk.num_values),
      );
      if (documents.includes(leaf))
        textBytes +=
          symbolBytes > 1 ? symbolBytes * Number(chunk.num_values) : Number(chunk.total_uncompressed_size);
    }
    windowBytes = Math.max(windowBytes, groupBytes);
  }
  return { symbolBytes, textBytes, windowBytes };
}

/** What a page takes while it is read. Each value of a page becomes an entry of an array or two. */
export const pageCost = (packedBytes: number, bytes: number, values: number): number =>
  packedBytes + bytes + 16 * values;
