// Results on stdout that may be too many to hold: lines, or one JSON object around a list.
import path from 'node:path';
import { LongExcerpt, type PrintedExcerpt } from '../../engine/jobs/query/excerpt.js';
import type { Origin } from '../../engine/jobs/query/indexed-corpus.js';
import { hasColors, isTerminal, output, unlessReaderGone, type Text } from './query/output.js';
import { safeJson, unicodeEscape } from './terminal.js';

// Line and field ends would break a row apart anywhere. The rest could drive a terminal, or reorder its text.
const UNSAFE_IN_ROWS = /[\\\t\n\r]/g;
const UNSAFE_ON_TERMINALS = /[\\\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;
const SHORT_ESCAPES: Record<string, string> = { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r' };

const hexEscape = (character: string): string =>
  `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
const escapeCharacter = (character: string): string =>
  SHORT_ESCAPES[character] ?? (character < '\x80' ? hexEscape(character) : unicodeEscape(character));

export const escapeField = (text: string, terminal = isTerminal): string =>
  text.replace(terminal ? UNSAFE_ON_TERMINALS : UNSAFE_IN_ROWS, escapeCharacter);

/** For text that keeps its lines, and is shown on a terminal. */
export const escapeLines = (text: string): string =>
  text.replace(UNSAFE_ON_TERMINALS, (character) =>
    '\\\t\n'.includes(character) ? character : escapeCharacter(character),
  );

export const highlighted = (text: string): string => (text && hasColors ? `\x1b[1;31m${text}\x1b[0m` : text);

/** An excerpt as a field of a row, with `style` around each of its pieces. */
export function excerptField(excerpt: PrintedExcerpt, style = (text: string): string => text): Text {
  if (!(excerpt instanceof LongExcerpt)) return style(escapeField(String(excerpt)));
  return (function* () {
    for (const piece of excerpt) yield style(escapeField(piece));
  })();
}

let last: { source: string; shown: string } | undefined;

/** A source, with the record's name or number. */
export function placeField({ source, record, name }: Omit<Origin, 'document'>): string {
  if (last?.source !== source) {
    const here = path.join(process.cwd(), path.sep);
    last = { source, shown: escapeField(source.startsWith(here) ? source.slice(here.length) : source) };
  }
  const place = name ? escapeField(name) : record;
  return `${last.shown}${place === undefined ? '' : `:${place}`}`;
}

/** The fields that name a document: where it came from, and its place in the index. */
export const originFields = (origin: Origin): string => `${placeField(origin)}\t${origin.document}`;

/** A last field with what `build --keep` stored, as JSON, if there is any. */
export const metadataField = ({ metadata }: Origin): string => (metadata ? `\t${safeJson(metadata)}` : '');

/** The fields of BED6. Other programs match `name` with the record's, so only a terminal gets it escaped. */
export function bedLine(
  name: string,
  start: number,
  end: number,
  label: string,
  strand: '+' | '-' | '.',
): string {
  const shown = isTerminal ? escapeField(name) : name;
  return `${shown}\t${start}\t${end}\t${escapeField(label).replaceAll(' ', '_')}\t0\t${strand}`;
}

const isLong = (value: unknown): boolean => value instanceof LongExcerpt;

function* longJson(item: object): Generator<string> {
  let mark = '{';
  for (const [name, value] of Object.entries(item)) {
    if (value === undefined) continue;
    yield `${mark}"${name}":`;
    mark = ',';
    if (value instanceof LongExcerpt) {
      yield value.isText ? '"' : '[';
      for (const piece of value) yield value.isText ? safeJson(piece).slice(1, -1) : piece;
      yield value.isText ? '"' : ']';
    } else yield safeJson(value);
  }
  yield '}';
}

/** An object whose own fields may be long excerpts. */
export const toJson = (item: object): Text =>
  Object.values(item).some(isLong) ? longJson(item) : safeJson(item);

export interface Listing<Item> {
  /** With --json: the name of the list's field. */
  readonly jsonField?: string;
  /** The JSON object's fields before the list. */
  readonly head?: object;
  readonly line: (item: Item) => Text;
}

/**
 * It must wait for any promise that `add` returns, so that a slow reader holds it up. Its result gives
 * the JSON object's other fields, such as the notices. In JSON, an item with another `field` starts that list.
 */
type Producer<Item> = (add: (item: Item, field?: string) => Promise<void> | undefined) => Promise<object>;

/** Adds to the output what `produce` adds. */
export async function addList<Item extends object>(
  { jsonField, head = {}, line }: Listing<Item>,
  produce: Producer<Item>,
): Promise<void> {
  if (!jsonField) return void (await produce((item) => output.add(line(item), '\n')));
  await output.add(safeJson({ ...head, [jsonField]: [] }).slice(0, -2));
  let [list, comma] = [jsonField, ''];
  const rest = await produce((item, field = list) => {
    const before = field === list ? comma : `],"${field}":[`;
    [list, comma] = [field, ','];
    return output.add(before, toJson(item));
  });
  const fields = safeJson(rest).slice(1);
  await output.add(fields === '}' ? ']' : '],', fields, '\n');
}

export const printList = <Item extends object>(
  listing: Listing<Item>,
  produce: Producer<Item>,
): Promise<void> =>
  addList(listing, produce)
    .then(() => output.flush())
    .catch(unlessReaderGone);

/** Waits only where the output does, since a wait for each of many items takes longer than the item. */
export async function addAll<Item>(
  items: Iterable<Item>,
  add: (item: Item) => Promise<void> | undefined,
): Promise<void> {
  for (const item of items) {
    const written = add(item);
    if (written) await written;
  }
}
