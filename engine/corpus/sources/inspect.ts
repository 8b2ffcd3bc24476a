// Decides what a file is: by the options, else by its name, else by its first bytes.
import { KiB } from '../../../io/numbers.js';
import { isTextFormat, STDIN, type Compression, type Format } from '../../format/table-format.js';
import { peek, StreamFault, type Chunks } from '../chunks.js';
import { memoryCheck } from '../memory.js';
import type { ReadSettings } from '../options.js';
import { symbolBytesOf } from '../tokens/dtype.js';
import { hasMegatronIndex, indexPathOf, isMegatronIndex, readMegatronIndex } from '../tokens/megatron.js';
import { isNpyHeaderWhole, readNpyHeader } from '../tokens/npy.js';
import { checkHeader, compressionOf, otherArchiveOf } from '../unpack/headers.js';
import { unpacked } from '../unpack/unpack.js';
import { faultIn, readPart, type FoundFile } from './files.js';
import { kindOfName, type FileKind } from './kinds.js';
import { formatOfContent, holdsIds, isEnoughToTell, isParquet } from './sniff.js';

export type Inspecting = Pick<ReadSettings, 'format' | 'decompress' | 'fields' | 'keep' | 'memory'>;

const RAW: FileKind = { format: 'raw', compression: 'none' };
const HEAD_BYTES = 16 * KiB;

const storedHead = Buffer.allocUnsafeSlow(4 * KiB);

async function* piecesOf(file: FoundFile): Chunks {
  const buffer = Buffer.allocUnsafeSlow(HEAD_BYTES);
  for (let position = 0; position < file.size; position += HEAD_BYTES) yield readPart(file, position, buffer);
}

/** Gives `use` a start of the unpacked content that is enough. */
async function withHead<Result>(
  file: FoundFile,
  compression: Compression,
  { memory }: Inspecting,
  isEnough: (head: Buffer) => boolean,
  use: (head: Buffer) => Result,
): Promise<Result> {
  const chunks = unpacked(piecesOf(file), compression, memoryCheck(memory));
  try {
    return use((await peek(chunks, isEnough))[0]);
  } finally {
    await chunks.return();
  }
}

export function refuseOtherArchive(head: Buffer): void {
  const archive = otherArchiveOf(head);
  if (!archive) return;
  const waysOut = 'Unpack it first, or pipe its content in; or give --format raw to index its bytes.';
  throw new StreamFault(
    `it is a ${archive} archive, and only gzip, zstd, xz and bzip2 are unpacked. ${waysOut}`,
  );
}

/** What the binary formats say of themselves. */
async function detailsOf(
  file: FoundFile,
  { format, compression }: FileKind,
  settings: Inspecting,
): Promise<Partial<FileKind>> {
  if (format === 'npy') {
    const array = await withHead(file, compression, settings, isNpyHeaderWhole, readNpyHeader);
    return { array, symbolBytes: symbolBytesOf(array.dtype) };
  }
  if (format !== 'parquet' && format !== 'megatron') return {};
  if (compression !== 'none')
    throw new StreamFault(`a ${format} file cannot be read inside an archive. Unpack it first.`);
  if (format === 'parquet') return (await import('../parquet/file.js')).describeParquet(file, settings);
  const { dtype } = readMegatronIndex(indexPathOf(file.path));
  return { array: { dtype, headerBytes: 0 }, symbolBytes: symbolBytesOf(dtype) };
}

/**
 * In a tree that is no data set (`isData` false), a file is raw unless its name says text or archive.
 * Standard input has the kind that the options give it until it is read.
 */
export async function inspect(file: FoundFile, isData: boolean, settings: Inspecting): Promise<FileKind> {
  if (file.path === STDIN) return { ...RAW, format: settings.format ?? 'raw' };
  const { decompress, fields } = settings;
  const named = kindOfName(file.path, decompress);
  let format: Format | undefined =
    settings.format ?? (isData || (named.format && isTextFormat(named.format)) ? named.format : undefined);
  if (!isData) format ??= 'raw';
  if (format === 'raw' && named.compression === 'none') return RAW;

  let byContent = false;
  try {
    const head = readPart(file, 0, storedHead);
    if (format === undefined && hasMegatronIndex(file.path)) format = 'megatron';
    const compression = decompress && format !== 'megatron' ? compressionOf(head) : 'none';
    if (
      head.toString('latin1', 0, 23) === 'version https://git-lfs' &&
      (format || named.compression !== 'none')
    ) {
      throw new StreamFault('it is only a Git LFS pointer. Fetch the data with "git lfs pull".');
    }
    // pandas suggests "x.parquet.gzip" for a file whose pages are packed.
    if (compression === 'none' && named.compression !== 'none' && !isParquet(head)) {
      const wayOut = 'Get a whole copy of it, or rename it if it is not packed.';
      throw new StreamFault(`it does not start as a ${named.compression} archive does. ${wayOut}`);
    }
    if (format !== 'raw' && decompress) refuseOtherArchive(head);
    if (format === undefined && isMegatronIndex(head)) {
      throw new StreamFault('it is the index of a Megatron data set. Name the .bin file beside it.');
    }
    let windowBytes = 0;
    checkHeader(compression, head, (bytes, what) =>
      memoryCheck(settings.memory)((windowBytes = bytes), what),
    );

    if (format === undefined) {
      byContent = compression !== 'none' && named.compression === 'none';
      const isEnough = (start: Buffer): boolean => isEnoughToTell(start, fields);
      const sniff = (start: Buffer): Format | undefined => formatOfContent(start, fields);
      const isAtHand = compression === 'none' && (file.size <= head.length || isEnough(head));
      format = isAtHand ? sniff(head) : await withHead(file, compression, settings, isEnough, sniff);
      byContent ||= format !== undefined;
    }
    const kind = { format: format ?? 'raw', compression, byContent, windowBytes };
    return { ...kind, ...(await detailsOf(file, kind, settings)) };
  } catch (error) {
    throw faultIn(file.name, error, { byContent });
  }
}

/** Whether a file of JSON lines starts with token ids. */
export function startsWithIds(file: FoundFile, kind: FileKind, settings: Inspecting): Promise<boolean> {
  const { fields } = settings;
  const isEnough = (head: Buffer): boolean => isEnoughToTell(head, fields);
  // Reading will say what is wrong with it, and on which line.
  return withHead(file, kind.compression, settings, isEnough, (head) => holdsIds(head, fields)).catch(
    () => false,
  );
}
