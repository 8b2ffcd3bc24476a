/** A text on disk: little-endian symbols, with no header. */
export interface TextFile<SymbolBytes extends number = number> {
  readonly path: string;
  /** In symbols. */
  readonly length: number;
  readonly symbolBytes: SymbolBytes;
  /**
   * Each string ends in the separator, and holds none. The arrays are then the generalized ones: separators
   * are less than all other symbols, rise with their positions, and match nothing.
   */
  readonly isStringSet?: boolean;
}

/** The symbol that follows each document. A raw document can hold it too. */
export const separatorOf = (symbolBytes: number): number => 256 ** symbolBytes - 1;
