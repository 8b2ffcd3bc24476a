// Patterns as they are typed: text, hexadecimal digits or tokens. A line may have megabytes, so it is read
// as bytes, and into one buffer that each pattern uses again.
import { symbolsIn } from '../../../algorithms/search/text.js';
import { checkedToken, type Pattern } from '../../../engine/jobs/query/pattern.js';
import { badInput } from '../../../io/errors.js';

type Notation = 'text' | 'hex' | 'tokens';

export interface NotationFlags {
  /** The pattern itself, or true to say how patterns given elsewhere are written. */
  readonly hex?: string | true;
  readonly tokens?: string | true;
}

export const notationOf = ({ hex, tokens }: NotationFlags): Notation =>
  hex !== undefined ? 'hex' : tokens !== undefined ? 'tokens' : 'text';

const [COMMA, OPEN, CLOSE, ZERO, X] = Buffer.from(',[]0x');
const SMALL_LETTER = 0x20;

const isSpace = (byte: number): boolean => byte === 0x20 || (byte >= 0x09 && byte <= 0x0d);
const DIGITS = Array.from({ length: 256 }, (_, byte) => parseInt(String.fromCharCode(byte), 16));

let buffer = new Uint8Array(0);

function room(bytes: number): Uint8Array {
  if (buffer.length < bytes) buffer = new Uint8Array(2 * bytes);
  return buffer.subarray(0, bytes);
}

function fromHex(typed: Buffer): Pattern | undefined {
  const bytes = room(Math.ceil(typed.length / 2));
  let digits = 0;
  for (let at = typed[0] === ZERO && (typed[1] | SMALL_LETTER) === X ? 2 : 0; at < typed.length; at++) {
    const digit = DIGITS[typed[at]];
    if (digit >= 0) bytes[digits >> 1] = digits++ % 2 === 0 ? 16 * digit : bytes[(digits - 1) >> 1] + digit;
    else if (!isSpace(typed[at])) return undefined;
  }
  return digits % 2 === 0 ? bytes.subarray(0, digits / 2) : undefined;
}

/** Whole numbers with commas or spaces between them, in brackets or not. */
function fromTokens(typed: Buffer, symbolBytes: number): Pattern | undefined {
  const tokens = symbolsIn(room(symbolBytes * Math.ceil(typed.length / 2)), symbolBytes);
  let [at, end, count] = [0, typed.length, 0];
  const skipSpaces = (): void => {
    while (at < end && isSpace(typed[at])) at++;
  };
  while (end > 0 && isSpace(typed[end - 1])) end--;
  skipSpaces();
  if (typed[at] === OPEN && typed[end - 1] === CLOSE) [at, end] = [at + 1, end - 1];
  for (skipSpaces(); at < end; skipSpaces()) {
    if (count > 0 && typed[at] === COMMA) at++;
    skipSpaces();
    let token = 0;
    const start = at;
    while (at < end && DIGITS[typed[at]] < 10) token = 10 * token + DIGITS[typed[at++]];
    if (at === start) return undefined;
    tokens[count++] = checkedToken(token, symbolBytes);
  }
  return tokens.subarray(0, count);
}

/** The pattern is valid until the next is parsed. */
export function parsePattern(typed: Buffer, notation: Notation, symbolBytes: number): Pattern {
  if (notation === 'text') return symbolBytes === 1 ? typed : typed.toString();
  const pattern = notation === 'hex' ? fromHex(typed) : fromTokens(typed, symbolBytes);
  if (pattern) return pattern;
  const wanted =
    notation === 'hex'
      ? 'two hexadecimal digits for each byte, such as 00ff'
      : 'whole numbers with commas between them, such as 1,2,3';
  throw badInput(`--${notation} takes ${wanted}, not ${JSON.stringify(typed.toString('utf8', 0, 40))}.`);
}
