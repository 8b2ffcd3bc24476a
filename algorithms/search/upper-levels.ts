// Every search of a whole suffix array starts with the same few probes: the upper levels of one binary tree.
// Their first symbols take 24 bytes here, where the two pages that lead to them take 8 KiB.
import { newSymbols, type Symbols } from './text.js';

const BYTES_PER_NODE = 24;

/** The root is node 1, and the children of node i are 2i and 2i + 1. */
export class UpperLevels {
  readonly nodes: number;
  /** The symbols that each node has. */
  readonly width: number;
  private readonly symbols: Symbols;
  private readonly isKnown: Uint8Array;

  constructor(bytes: number, symbolBytes: number) {
    this.nodes = Math.floor(bytes / (BYTES_PER_NODE + 1));
    this.width = BYTES_PER_NODE / symbolBytes;
    this.symbols = newSymbols(symbolBytes, this.nodes * this.width);
    this.isKnown = new Uint8Array(this.nodes);
  }

  has(node: number): boolean {
    return this.isKnown[node] === 1;
  }

  set(node: number, symbols: Symbols): void {
    this.symbols.set(symbols.subarray(0, this.width), node * this.width);
    this.isKnown[node] = 1;
  }

  symbolOf(node: number, index: number): number {
    return this.symbols[node * this.width + index];
  }
}
