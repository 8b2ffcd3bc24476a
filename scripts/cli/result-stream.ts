// Results on stdout that may be too many to hold: lines, or one JSON object around a list.
import path from 'node:path';
import type { Origin } from '../../engine/jobs/query/indexed-corpus.js';
import { errnoOf, ioError } from '../../io/errors.js';
import { KiB } from '../../io/numbers.js';

const FLUSH_AT = 4 * KiB;

// Line and field ends would break a row apart anywhere. The rest could drive a terminal, or reorder its text.
const UNSAFE_IN_ROWS = /[\\\t\n\r]/g;
const UNSAFE_ON_TERMINALS = /[\\\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;
const LEFT_BY_JSON = /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;
const SHORT_ESCAPES: Record<string, string> = { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r' };

const hex = (character: string, digits: number): string =>
  character.charCodeAt(0).toString(16).padStart(digits, '0');
const unicodeEscape = (character: string): string => `\\u${hex(character, 4)}`;
const escapeCharacter = (character: string): string =>
  SHORT_ESCAPES[character] ?? (character < '\x80' ? `\\x${hex(character, 2)}` : unicodeEscape(character));

export const escapeField = (text: string, terminal = process.stdout.isTTY): string =>
  text.replace(terminal ? UNSAFE_ON_TERMINALS : UNSAFE_IN_ROWS, escapeCharacter);

let last: { source: string; shown: string } | undefined;

/** The fields that name a document: its source, with the record's name or number, and its place in the index. */
export function originFields({ source, document, record, name }: Origin): string {
  if (last?.source !== source) {
    const here = path.join(process.cwd(), path.sep);
    last = { source, shown: escapeField(source.startsWith(here) ? source.slice(here.length) : source) };
  }
  const place = name ? escapeField(name) : record;
  return `${last.shown}${place === undefined ? '' : `:${place}`}\t${document}`;
}

/** The reader of stdout has all it wants, as `head` does. That is no failure. */
class ReaderGone extends Error {}

function write(text: string): Promise<void> {
  return new Promise((resolve, reject) =>
    process.stdout.write(text, (error) => {
      if (!error) resolve();
      else reject(errnoOf(error) === 'EPIPE' ? new ReaderGone() : ioError('write', 'standard output', error));
    }),
  );
}

export interface Listing<Item> {
  /** With --json: the name of the list's field. */
  readonly jsonField?: string;
  readonly line: (item: Item) => string;
  /** Prints each item at once, for a reader that waits for it before it asks for the next. */
  readonly unbuffered?: boolean;
}

/**
 * Prints what `produce` adds. It must wait for any promise that `add` returns, so that a slow reader
 * holds it up. Its result gives the JSON object's other fields.
 */
export async function printList<Item>(
  { jsonField, line, unbuffered }: Listing<Item>,
  produce: (add: (item: Item) => Promise<void> | undefined) => Promise<object>,
): Promise<void> {
  const toJson = (value: unknown): string => JSON.stringify(value).replace(LEFT_BY_JSON, unicodeEscape);
  let pending = jsonField ? `{"${jsonField}":[` : '';
  let comma = '';
  try {
    const rest = await produce((item) => {
      pending += jsonField ? comma + toJson(item) : `${line(item)}\n`;
      comma = ',';
      if (pending.length < FLUSH_AT && !unbuffered) return undefined;
      const full = pending;
      pending = '';
      return write(full);
    });
    const fields = toJson(rest).slice(1);
    await write(jsonField ? `${pending}]${fields === '}' ? '' : ','}${fields}\n` : pending);
  } catch (error) {
    if (!(error instanceof ReaderGone)) throw error;
  }
}
