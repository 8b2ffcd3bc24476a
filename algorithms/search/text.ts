// Reads a text at any position, and names the documents that it is made of.
import { separatorOf, type TextFile } from '../text.js';
import type { RandomFile } from './random-file.js';

export type Symbols = Uint8Array | Uint16Array | Uint32Array;

export function newSymbols(symbolBytes: number, length: number): Symbols {
  if (symbolBytes === 1) return new Uint8Array(length);
  return symbolBytes === 2 ? new Uint16Array(length) : new Uint32Array(length);
}

/** The same memory as symbols. It must be aligned for them. */
export function symbolsIn({ buffer, byteOffset, length }: Uint8Array, symbolBytes: number): Symbols {
  const View = symbolBytes === 1 ? Uint8Array : symbolBytes === 2 ? Uint16Array : Uint32Array;
  return new View(buffer as ArrayBuffer, byteOffset, length / symbolBytes);
}

/** The same memory as bytes, of `count` symbols from `start`. */
export function bytesOf(symbols: Symbols, start = 0, count = symbols.length): Buffer {
  const { buffer, byteOffset, BYTES_PER_ELEMENT: size } = symbols;
  return Buffer.from(buffer, byteOffset + start * size, count * size);
}

/** The symbols [start, end) of a text. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export const lengthOf = ({ start, end }: Span): number => end - start;

/** Documents in the order of the text. A separator stands at each `end`, unless the text ends there. */
export interface Documents<Document extends Span = Span> {
  readonly count: number;
  /** The document that holds this position, or whose separator stands there. */
  at(position: number): Document;
  all(): Iterable<Document>;
}

export class TextReader implements TextFile {
  readonly path: string;
  readonly length: number;
  readonly symbolBytes: number;
  /** The symbol that sorts before all others and ends every comparison: a string set's separator, or else -1. */
  readonly stop: number;
  private readonly file: RandomFile;

  constructor(file: RandomFile, { length, symbolBytes, isStringSet }: Omit<TextFile, 'path'>) {
    [this.file, this.path, this.length, this.symbolBytes] = [file, file.path, length, symbolBytes];
    this.stop = isStringSet ? separatorOf(symbolBytes) : -1;
  }

  /** The sign of the order of two different symbols. */
  order(a: number, b: number): number {
    return a === this.stop ? -1 : b === this.stop ? 1 : a - b;
  }

  /** Fills the first `count` symbols of `target`. */
  read(position: number, target: Symbols, count = target.length): void {
    this.file.read(position * this.symbolBytes, target, count * this.symbolBytes);
  }

  slice(start: number, end: number): Symbols {
    const symbols = newSymbols(this.symbolBytes, end - start);
    this.read(start, symbols);
    return symbols;
  }
}

/** Whether a byte of UTF-8 goes on with a character that began before it. */
export const continuesCharacter = (byte: number): boolean => (byte & 0xc0) === 0x80;
