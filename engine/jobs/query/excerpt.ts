// Parts of a text as results show them.
import { StringDecoder } from 'node:string_decoder';
import {
  continuesCharacter,
  symbolsIn,
  type Span,
  type TextReader,
} from '../../../algorithms/search/text.js';

/** Text for an index of bytes, with U+FFFD for what is not UTF-8; tokens for one of wider symbols. */
export type Excerpt = string | number[];

/** Makes of the symbols [start, end) what a result holds. */
export type Excerpter<Part> = (text: TextReader, start: number, end: number) => Part;

/** In symbols. Strings and lists of this size stay out of V8's large-object space. */
const PIECE = 8192;
/** The most bytes that follow the first of a UTF-8 character. */
const CONTINUATIONS = 3;

const buffer = Buffer.alloc(4 * PIECE);

/** The bytes of the symbols [start, end), each piece valid until the next is asked for. */
export function* piecesOf(text: TextReader, start: number, end: number): Generator<Buffer> {
  for (let at = start; at < end; at += PIECE) {
    const count = Math.min(PIECE, end - at);
    text.read(at, buffer, count);
    yield buffer.subarray(0, count * text.symbolBytes);
  }
}

export const wholeExcerpt: Excerpter<Excerpt> = (text, start, end) => {
  const length = end - start;
  if (text.symbolBytes === 1) {
    const bytes = length <= buffer.length ? buffer : Buffer.allocUnsafe(length);
    text.read(start, bytes, length);
    return bytes.toString('utf8', 0, length);
  }
  const tokens = new Array<number>(length);
  let done = 0;
  for (const piece of piecesOf(text, start, end)) {
    for (const token of symbolsIn(piece, text.symbolBytes)) tokens[done++] = token;
  }
  return tokens;
};

/** An excerpt that is read as it is printed, in pieces that are joined as they are or with commas. */
export class LongExcerpt {
  readonly isText: boolean;
  private readonly pieces: () => Iterable<Buffer>;
  private readonly symbolBytes: number;

  constructor(pieces: () => Iterable<Buffer>, symbolBytes: number) {
    [this.pieces, this.symbolBytes, this.isText] = [pieces, symbolBytes, symbolBytes === 1];
  }

  *[Symbol.iterator](): Generator<string> {
    const decoder = new StringDecoder();
    let comma = '';
    for (const piece of this.pieces()) {
      yield this.isText ? decoder.write(piece) : comma + symbolsIn(piece, this.symbolBytes).join();
      comma = ',';
    }
    yield decoder.end();
  }
}

/** For the command line, whose memory does not grow with an excerpt. */
export type PrintedExcerpt = Excerpt | LongExcerpt;

export const printedExcerpt: Excerpter<PrintedExcerpt> = (text, start, end) =>
  end - start <= PIECE
    ? wholeExcerpt(text, start, end)
    : new LongExcerpt(() => piecesOf(text, start, end), text.symbolBytes);

/** The same of symbols in memory, which must stay as they are until it is printed. */
export function printedBytes(bytes: Buffer, symbolBytes: number): PrintedExcerpt {
  const size = PIECE * symbolBytes;
  if (bytes.length <= size) return symbolBytes === 1 ? bytes.toString() : [...symbolsIn(bytes, symbolBytes)];
  const piece = (_: unknown, i: number): Buffer => bytes.subarray(i * size, (i + 1) * size);
  return new LongExcerpt(() => Array.from({ length: Math.ceil(bytes.length / size) }, piece), symbolBytes);
}

/** A match with `context` symbols on each side, as far as its document goes, and no half character at the edges. */
export function withContext(text: TextReader, document: Span, match: Span, context: number): Span {
  let start = Math.max(document.start, match.start - context);
  let end = Math.min(document.end, match.end + context);
  const cuts = (position: number): boolean => {
    text.read(position, buffer, 1);
    return continuesCharacter(buffer[0]);
  };
  if (text.symbolBytes > 1) return { start, end };
  for (let i = 0; i < CONTINUATIONS && start > document.start && start < match.start && cuts(start); i++)
    start++;
  for (let i = 0; i < CONTINUATIONS && end < document.end && end > match.end && cuts(end); i++) end--;
  return { start, end };
}
