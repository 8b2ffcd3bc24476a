import { next, type NextOptions, type NextSymbol } from '../../../engine/jobs/query/next.js';
import { addAll, addList, escapeField } from '../result-stream.js';
import type { QueryFlags, Session } from './session.js';

/** A byte above 127 is only part of a character. */
const shown = (byte: number): string =>
  byte < 0x80 ? escapeField(String.fromCharCode(byte), true) : `\\x${byte.toString(16)}`;

export async function answer(
  { shards, pattern, notices }: Session,
  flags: QueryFlags & NextOptions,
): Promise<string | void> {
  const { next: symbols, length } = next(shards, pattern!, flags);
  const line = ({ symbol, count }: NextSymbol): string =>
    `${count}\t${symbol}${shards.symbolBytes === 1 ? `\t${shown(symbol)}` : ''}`;
  await addList({ jsonField: flags.json ? 'next' : undefined, line }, async (add) => {
    await addAll(symbols, add);
    return { length, notices };
  });
  if (flags.backoff) return `The longest end of the pattern that occurs has length ${length}.`;
}
