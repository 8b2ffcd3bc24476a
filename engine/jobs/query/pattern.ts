// Turns what a caller searches for into an index's symbols.
import { newSymbols, symbolsIn, type Symbols } from '../../../algorithms/search/text.js';
import { separatorOf } from '../../../algorithms/text.js';
import { badInput } from '../../../io/errors.js';

/** Text, searched as UTF-8; bytes, as they stand in the text's file; or the values of symbols. */
export type Pattern = string | Uint8Array | Uint16Array | Uint32Array | readonly number[];

function fromBytes(bytes: Uint8Array, symbolBytes: number): Symbols {
  if (bytes.length % symbolBytes !== 0) {
    throw badInput(
      `The pattern has ${bytes.length} bytes, which is no whole number of ${symbolBytes}-byte symbols.`,
    );
  }
  return symbolsIn(bytes.byteOffset % symbolBytes === 0 ? bytes : new Uint8Array(bytes), symbolBytes);
}

export function checkedToken(token: number, symbolBytes: number): number {
  const largest = separatorOf(symbolBytes);
  if (Number.isInteger(token) && token >= 0 && token <= largest) return token;
  throw badInput(`The token ${token} is not a symbol of this index: they run from 0 to ${largest}.`);
}

/** The result may share the pattern's memory. */
export function toSymbols(pattern: Pattern, symbolBytes: number): Symbols {
  if (pattern?.length === 0) throw badInput('The pattern is empty. Give at least one symbol.');
  if (pattern instanceof Uint8Array) return fromBytes(pattern, symbolBytes);
  const isTyped = pattern instanceof Uint16Array || pattern instanceof Uint32Array;
  if (isTyped && pattern.BYTES_PER_ELEMENT === symbolBytes) return pattern;
  if (isTyped || Array.isArray(pattern)) {
    return newSymbols(symbolBytes, pattern.length).map((_, i) => checkedToken(pattern[i], symbolBytes));
  }
  if (typeof pattern !== 'string') throw badInput('A pattern is a string, a Buffer or an array of tokens.');
  if (symbolBytes === 1) return fromBytes(Buffer.from(pattern), 1);
  throw badInput(
    `This index holds ${symbolBytes}-byte symbols, not text. Give the pattern as --tokens 1,2,3.`,
  );
}
