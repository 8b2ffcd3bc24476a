// Types of tokens, in NumPy's notation: the byte order, u or i, and the bytes.
import type { SymbolBytes } from '../../format/input-file.js';

export const isIntegerType = (dtype: string): boolean => /^[<>|][ui][1248]$/.test(dtype);

export const tokenBytesOf = (dtype: string): number => Number(dtype[2]);

/** Ids are often saved as int64, and none needs that. */
export const symbolBytesOf = (dtype: string): SymbolBytes => Math.min(4, tokenBytesOf(dtype)) as SymbolBytes;
