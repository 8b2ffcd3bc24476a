/** A text on disk: little-endian symbols, with no header. */
export interface TextFile<SymbolBytes extends number = number> {
  readonly path: string;
  /** In symbols. */
  readonly length: number;
  readonly symbolBytes: SymbolBytes;
}
