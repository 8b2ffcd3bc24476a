// pyarrow keeps its own types in a Parquet file, as a FlatBuffer in base64, and refuses a file whose lists
// lack the fixed size that those promise. The numbers are those of Arrow's Message.fbs and Schema.fbs.
import type { Leaf } from '../../parquet/file.js';

const MESSAGE_HEADER = 2;
const SCHEMA_FIELDS = 1;
const FIELD = { name: 0, type: 2, children: 5 };
const [LIST, FIXED_SIZE_LIST] = [12, 16];

/** Turns the innermost list around each of these columns into one of any size. */
export function withPlainLists(stored: Uint8Array, leaves: Iterable<Leaf>): string {
  const bytes = Buffer.from(Buffer.from(stored).toString(), 'base64');
  const follow = (at: number): number => at + bytes.readUInt32LE(at);
  function slot(table: number, field: number): number | undefined {
    const slots = table - bytes.readInt32LE(table);
    const offset = 4 + 2 * field < bytes.readUInt16LE(slots) ? bytes.readUInt16LE(slots + 4 + 2 * field) : 0;
    return offset === 0 ? undefined : table + offset;
  }
  /** The start and the length of a vector or a string. */
  function vector(table: number, field: number): [number, number] {
    const at = slot(table, field);
    return at === undefined ? [0, 0] : [follow(at) + 4, bytes.readUInt32LE(follow(at))];
  }
  const tables = ([start, length]: [number, number]): number[] =>
    Array.from({ length }, (_, i) => follow(start + 4 * i));
  function nameOf(field: number): string {
    const [start, length] = vector(field, FIELD.name);
    return bytes.toString('utf8', start, start + length);
  }

  for (const { steps } of leaves) {
    // The message follows its length, and since Arrow 0.15 a mark before that.
    const message = follow(bytes.readInt32LE(0) === -1 ? 8 : 4);
    let fields = tables(vector(follow(slot(message, MESSAGE_HEADER)!), SCHEMA_FIELDS));
    let list: number | undefined;
    for (const step of steps.slice(0, -1)) {
      list = step === null ? fields[0] : fields.find((field) => nameOf(field) === step);
      fields = list === undefined ? [] : tables(vector(list, FIELD.children));
    }
    const type = list && slot(list, FIELD.type);
    if (type && bytes[type] === FIXED_SIZE_LIST) bytes[type] = LIST;
  }
  return bytes.toString('base64');
}
