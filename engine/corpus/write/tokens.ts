// Token files: flat, NumPy's and Megatron's. The tokens come from the index's text, in their source's type.
import { badInput } from '../../../io/errors.js';
import { printable } from '../file-names.js';
import { tokenBytesOf, tokensIn } from '../tokens/dtype.js';
import { indexPathOf, MAGIC, readMegatronIndex } from '../tokens/megatron.js';
import type { CutDocument } from './documents.js';
import { npyHeader } from './npy.js';
import type { Piece } from './pieces.js';
import type { WholeSource } from './sources.js';
import type { WriteContext } from './writer.js';

const TOKENS_PER_PIECE = 2 ** 13;
/** By a token's bytes. */
const SWAPS: Record<number, `swap${16 | 32 | 64}`> = { 2: 'swap16', 4: 'swap32', 8: 'swap64' };

/** Gives ids the type `dtype`. No id is negative, so its sign does not matter. */
function encoderFor(dtype: string): (ids: ArrayLike<number>) => Generator<Piece> {
  const bytes = tokenBytesOf(dtype);
  const swap = dtype[0] === '>' ? SWAPS[bytes] : undefined;
  const buffer = Buffer.alloc(bytes * TOKENS_PER_PIECE);
  const words = new (bytes === 1 ? Uint8Array : bytes === 2 ? Uint16Array : Uint32Array)(buffer.buffer);
  const stride = bytes === 8 ? 2 : 1;
  return function* (ids) {
    for (let done = 0; done < ids.length; done += TOKENS_PER_PIECE) {
      const count = Math.min(TOKENS_PER_PIECE, ids.length - done);
      const piece = buffer.subarray(0, count * bytes).fill(0);
      for (let i = 0; i < count; i++) words[stride * i] = ids[done + i];
      yield swap ? piece[swap]() : piece;
    }
  };
}

const dtypeOf = ({ dtype, table }: WholeSource): string => dtype ?? `<u${table.symbolBytes}`;

/** Whether each row of an array is a document. */
export const hasRows = ({ shape, separator }: WholeSource): boolean =>
  shape?.length === 2 && separator === undefined;

/** The documents of a flat file that stay, each with the separator that follows it, if one does. */
function* flatDocuments(source: WholeSource, isFollowed: boolean, { documents }: WriteContext, reader = 0) {
  const { separator, unterminated } = source;
  const cursor = documents.of(source, reader);
  for (let left = source.documents; left > 0; left--) {
    const document = cursor.take();
    const isEnded =
      typeof separator === 'number' && !document.isDropped && (left > 1 || !unterminated || isFollowed);
    yield { document, end: isEnded ? [separator] : [] };
  }
}

export function* fromFlatTokens(
  source: WholeSource,
  context: WriteContext,
  isFollowed = context.isFollowed,
): Generator<Piece> {
  const encode = encoderFor(dtypeOf(source));
  for (const { document, end } of flatDocuments(source, isFollowed, context)) {
    for (const ids of document.keptSymbols()) yield* encode(ids);
    yield* encode(end);
    yield '';
  }
}

export function* fromNpy(sources: readonly WholeSource[], context: WriteContext): Generator<Piece> {
  const [first] = sources;
  let [tokens, rows] = [0, 0];
  for (const source of sources) {
    for (const { document, end } of flatDocuments(source, source !== sources.at(-1), context, 1)) {
      tokens += document.keptLength + end.length;
      rows += Number(!document.isDropped);
      yield '';
    }
  }
  const isWhole = sources.length === 1 && tokens === tokensIn(first.shape!);
  yield npyHeader(first.dtype!, isWhole ? first.shape! : hasRows(first) ? [rows, first.shape![1]] : [tokens]);
  for (const source of sources) yield* fromFlatTokens(source, context, source !== sources.at(-1));
}

const indexChanged = ({ path }: WholeSource): Error =>
  badInput(
    `${printable(indexPathOf(path))} has changed since the index was built. Put it back as it was, or build the index again.`,
  );

export function checkMegatronIndex(source: WholeSource): void {
  const file = indexPathOf(source.path);
  const { documents, hasModes } = readMegatronIndex(file);
  if (documents !== source.documents) throw indexChanged(source);
  if (!hasModes) return;
  throw badInput(
    `${printable(file)} has a mode for each sequence, and such an index is not written. Leave out -o to list the ranges.`,
  );
}

/** A document's last token ends it if it is the separator, and then stays. */
const regainsEnd = (document: CutDocument, { separator }: WholeSource): boolean =>
  typeof separator === 'number' && document.cutLastSymbol === separator;

export function* fromMegatron(
  sources: readonly WholeSource[],
  { documents }: WriteContext,
): Generator<Piece> {
  const encode = encoderFor(sources[0].dtype!);
  for (const source of sources) {
    for (const document of documents.of(source)) {
      for (const ids of document.keptSymbols()) yield* encode(ids);
      yield* encode(regainsEnd(document, source) ? [source.separator as number] : []);
      yield '';
    }
  }
}

/** For each document that stays, what is left of its sequences' lengths. */
function* keptSequences(
  sources: readonly WholeSource[],
  context: WriteContext,
  reader: number,
): Generator<number[]> {
  for (const source of sources) {
    const cursor = context.documents.of(source, reader);
    for (const lengths of readMegatronIndex(indexPathOf(source.path)).documentSequences()) {
      const document = cursor.take();
      let position = document.start;
      const ends = lengths.map((length) => (position += length));
      if (position !== document.end) throw indexChanged(source);
      if (document.isDropped) continue;
      const kept = lengths.map(() => 0);
      let sequence = 0;
      for (const { start: first, end } of document.keptParts()) {
        for (let start = first, past; start < end; start = past) {
          while (ends[sequence] <= start) sequence++;
          past = Math.min(end, ends[sequence]);
          kept[sequence] += past - start;
        }
      }
      if (regainsEnd(document, source)) kept[ends.indexOf(document.end)]++;
      yield kept;
    }
  }
}

/** The layout is in tokens/megatron.ts. Each of its four parts is a pass over the documents. */
export function* megatronIndex(sources: readonly WholeSource[], context: WriteContext): Generator<Piece> {
  const { dtype, typeCode } = readMegatronIndex(indexPathOf(sources[0].path));
  const entry = Buffer.alloc(8);
  const integer = (value: number, bytes = 8): Buffer => {
    entry.writeUIntLE(value, 0, 6);
    return entry.subarray(0, bytes);
  };
  let [sequences, documents, offset, first] = [0, 0, 0, 0];
  for (const lengths of keptSequences(sources, context, 1)) {
    sequences += lengths.length;
    documents++;
    yield '';
  }
  yield MAGIC;
  for (const [value, bytes] of [[1], [typeCode, 1], [sequences], [documents + 1]])
    yield integer(value, bytes);
  for (const lengths of keptSequences(sources, context, 2))
    for (const length of lengths) yield integer(length, 4);
  for (const lengths of keptSequences(sources, context, 3)) {
    for (const length of lengths) {
      yield integer(offset);
      offset += length * tokenBytesOf(dtype);
    }
  }
  yield integer(0);
  for (const lengths of keptSequences(sources, context, 4)) yield integer((first += lengths.length));
}
