// Turns what a caller searches for into an index's symbols.
import { newSymbols, separatorOf, type Symbols } from '../../../algorithms/search/text.js';
import { badInput } from '../../../io/errors.js';

/** Text, searched as UTF-8; bytes, as they stand in the text's file; or the values of symbols. */
export type Pattern = string | Uint8Array | Uint16Array | Uint32Array | readonly number[];

function fromBytes(bytes: Uint8Array, symbolBytes: number): Symbols {
  if (bytes.length % symbolBytes !== 0) {
    throw badInput(
      `The pattern has ${bytes.length} bytes, which is no whole number of ${symbolBytes}-byte symbols.`,
    );
  }
  const symbols = newSymbols(symbolBytes, bytes.length / symbolBytes);
  new Uint8Array(symbols.buffer).set(bytes);
  return symbols;
}

function fromValues(values: ArrayLike<number>, symbolBytes: number): Symbols {
  const largest = separatorOf(symbolBytes);
  return newSymbols(symbolBytes, values.length).map((_, i) => {
    if (Number.isInteger(values[i]) && values[i] >= 0 && values[i] <= largest) return values[i];
    throw badInput(`The token ${values[i]} is not a symbol of this index: they run from 0 to ${largest}.`);
  });
}

/** Returns a copy, which the caller may change. */
export function toSymbols(pattern: Pattern, symbolBytes: number): Symbols {
  if (pattern?.length === 0) throw badInput('The pattern is empty. Give at least one symbol.');
  if (pattern instanceof Uint8Array) return fromBytes(pattern, symbolBytes);
  if (Array.isArray(pattern) || pattern instanceof Uint16Array || pattern instanceof Uint32Array) {
    return fromValues(pattern, symbolBytes);
  }
  if (typeof pattern !== 'string') throw badInput('A pattern is a string, a Buffer or an array of tokens.');
  if (symbolBytes === 1) return fromBytes(Buffer.from(pattern), 1);
  throw badInput(
    `This index holds ${symbolBytes}-byte symbols, not text. Give the pattern as --tokens 1,2,3.`,
  );
}

export const isLowerCase = (symbol: number): boolean => symbol >= 0x61 && symbol <= 0x7a;

export const toUpperCase = (symbols: Symbols): Symbols =>
  symbols.map((symbol) => (isLowerCase(symbol) ? symbol - 0x20 : symbol));
