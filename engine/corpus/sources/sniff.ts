// Which format a content plainly has. A wrong guess does more harm than none, so each test is strict.
import { KiB, MiB } from '../../../io/numbers.js';
import type { Format } from '../../format/table-format.js';
import { markOf } from '../encodings.js';
import { EACH, stepsOf } from '../parse/fields.js';

const HEAD_BYTES = 16 * KiB;
/** A record may be a whole book. */
const JSON_HEAD_BYTES = 2 * MiB;
/** A line of prose has a blank sooner. */
const LONG_WORD = 30;

/** PAR1 is also a gene. A page's header or the footer follows it, and both start with a 32-bit field. */
export const isParquet = (head: Buffer): boolean => head.toString('latin1', 0, 5) === 'PAR1\x15';

const isNpy = (head: Buffer): boolean => head.toString('latin1', 0, 6) === '\x93NUMPY';

/** ASCII shows through every encoding that has a mark, once the zeros are gone. */
function textOf(head: Buffer, bytes: number): string {
  const mark = markOf(head);
  const text = head.toString('latin1', mark?.bytes, bytes);
  return mark && mark.encoding !== 'utf-8' ? text.replaceAll('\0', '') : text;
}

const firstCharacter = (head: Buffer): string | undefined => /[^ \t\r\n]/.exec(textOf(head, KiB))?.[0];

const linesOf = (text: string, most?: number): string[] =>
  text.trimStart().split(/[ \t]*[\r\n][ \t\r\n]*/, most);

function objectOf(line: string): Record<string, unknown> | undefined {
  try {
    const json = Buffer.from(line, 'latin1')
      .toString()
      .replace(/NaN|Infinity/g, '0');
    return json.startsWith('{') ? JSON.parse(json) : undefined;
  } catch {
    return undefined;
  }
}

/** Through the first item of each list. */
const valueOf = (record: Record<string, unknown>, field: string): unknown =>
  Object.hasOwn(record, field)
    ? record[field]
    : stepsOf(field).reduce<unknown>((value, step) => (value as never)?.[step === EACH ? 0 : step], record);

function isJsonLines(head: Buffer, fields: readonly string[]): boolean {
  const text = textOf(head, JSON_HEAD_BYTES);
  const [first, second] = linesOf(text, 2);
  if (second === undefined && head.length >= JSON_HEAD_BYTES) {
    return fields.some((field) => first.includes(`${JSON.stringify(stepsOf(field)[0])}:`));
  }
  // Any file of JSON may be one object on one line.
  const record = objectOf(first);
  return (
    !!record &&
    (second ? second.startsWith('{') : fields.some((field) => valueOf(record, field) !== undefined))
  );
}

const isSequence = (line: string): boolean => /^[A-Za-z*.?-]+$/.test(line);

/** A quoted mail starts with ">" too. */
function isFasta(lines: string[]): boolean {
  const sequences = lines.filter((line) => !/^([>;]|$)/.test(line));
  const isPlain = (line: string): boolean =>
    line.length >= LONG_WORD || /^([A-Z*-]{4,}|[ACGTUNacgtun-]{4,})$/.test(line);
  return sequences.every(isSequence) && sequences.some(isPlain);
}

function isFastq(lines: string[]): boolean {
  const plus = lines.findIndex((line) => line.startsWith('+'));
  const hasBases = plus > 1 && lines.slice(1, plus).every(isSequence);
  // A long read may fill the head.
  return hasBases
    ? /^[!-~]+$/.test(lines[plus + 1] ?? '')
    : lines.length === 2 && lines[1].length > 8 * KiB && isSequence(lines[1]);
}

/** For `peek`: whether more of the content could change `formatOfContent`. */
export function isEnoughToTell(head: Buffer, fields: readonly string[]): boolean {
  const first = firstCharacter(head);
  if (first === '>' || first === '@') return head.length >= HEAD_BYTES;
  if (first !== '{') return head.length >= KiB || (first !== undefined && head.includes(0x0a));
  if (head.length >= JSON_HEAD_BYTES) return true;
  if (!head.includes(0x0a)) return false;
  const [line, second] = linesOf(textOf(head, JSON_HEAD_BYTES), 2);
  return second !== undefined && (second !== '' || !objectOf(line) || isJsonLines(head, fields));
}

export function formatOfContent(head: Buffer, fields: readonly string[]): Format | undefined {
  if (isParquet(head)) return 'parquet';
  if (isNpy(head)) return 'npy';
  const first = firstCharacter(head);
  if (first === '{') return isJsonLines(head, fields) ? 'jsonl' : undefined;
  if (first === '>') return isFasta(linesOf(textOf(head, HEAD_BYTES))) ? 'fasta' : undefined;
  return first === '@' && isFastq(linesOf(textOf(head, HEAD_BYTES))) ? 'fastq' : undefined;
}

/** Whether the first record of JSON lines has a list of numbers in a field. */
export function holdsIds(head: Buffer, fields: readonly string[]): boolean {
  const record = objectOf(linesOf(textOf(head, JSON_HEAD_BYTES), 1)[0]) ?? {};
  const isIds = (value: unknown): boolean =>
    Array.isArray(value) && (value.length === 0 || typeof value[0] === 'number');
  return fields.some((field) => isIds(valueOf(record, field)));
}
