// Types of tokens, in NumPy's notation: the byte order, u or i, and the bytes.
import type { SymbolBytes } from '../../format/input-file.js';

export const isIntegerType = (dtype: string): boolean => /^[<>|][ui][1248]$/.test(dtype);

export const tokenBytesOf = (dtype: string): number => Number(dtype[2]);

export const tokensIn = (shape: readonly number[]): number => shape.reduce((all, length) => all * length, 1);

/** Follows "FILE has". */
export const partialSymbol = (bytes: number, symbolBytes: number): string =>
  `${bytes} bytes, which is no whole number of ${symbolBytes}-byte symbols. Check --symbol-bytes.`;

/** Ids are often saved as int64, and none needs that. */
export const symbolBytesOf = (dtype: string): SymbolBytes => Math.min(4, tokenBytesOf(dtype)) as SymbolBytes;
