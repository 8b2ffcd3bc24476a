// What the table says of a document beside its place.
import { KEPT_FIELDS_MARK } from './table-format.js';

export interface Label {
  /** A FASTA or FASTQ record's header, up to the first blank. */
  readonly name?: string;
  /** Those fields of `--keep` that the record has. */
  readonly metadata?: Readonly<Record<string, unknown>>;
}

const SUSPECT = /\d{16}|NaN|Infinity/;
/** The start of a string or an escape is enough to follow strings, and needs no stack for a long one. */
const TOKEN = /\\.|"|-?(?:\d[\d.eE+-]*|Infinity)|NaN/g;

/** Kept values stand as the source spelled them. What a JavaScript number would not hold, such as a 64-bit id, becomes a string. */
function parseExactly(json: string): Label['metadata'] {
  if (!SUSPECT.test(json)) return JSON.parse(json);
  let isInString = false;
  const quoted = json.replace(TOKEN, (token) => {
    if (token === '"') isInString = !isInString;
    if (isInString || token === '"') return token;
    const isExact = /^-?\d+$/.test(token)
      ? Number.isSafeInteger(Number(token))
      : Number.isFinite(Number(token));
    return isExact ? token : `"${token}"`;
  });
  return JSON.parse(quoted);
}

export const readLabel = (label: string): Label =>
  label.startsWith(KEPT_FIELDS_MARK) ? { metadata: parseExactly(label) } : { name: label };
