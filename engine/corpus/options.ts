// How to read a corpus: the options as users give them, and as readers take them.
import { badInput } from '../../io/errors.js';
import { formatBytes, GiB, MiB } from '../../io/numbers.js';
import { SYMBOL_BYTES, type SymbolBytes } from '../format/input-file.js';
import {
  ALPHABETS,
  FORMATS,
  type Alphabet,
  type Format,
  type TableSettings,
} from '../format/table-format.js';
import { oneOf, parseSize } from '../../io/options/values.js';
import { either, listOf, NUMBER, SIZE, SWITCH, TEXT, type Schema } from '../../io/options/arguments.js';
import type { JobOptions } from '../options/options.js';
import { memoryBudget } from '../runtime/resources.js';
import { canonicalEncoding } from './encodings.js';
import { budgetForRecord, type ReadingMemory } from './memory.js';

export interface CorpusOptions {
  /** Of every input. Default: by each file's extension, else by its content, else raw. */
  readonly format?: Format;
  /** The fields of a JSONL or Parquet record that hold documents, such as "a.b" or "messages[].content". Default: "text". */
  readonly field?: string | readonly string[];
  /** The fields to store with each document, such as "url". */
  readonly keep?: string | readonly string[];
  /** Of text formats that have no byte-order mark, such as "windows-1252". Default: UTF-8. */
  readonly encoding?: string;
  /** Leaves out and counts the records that would stop the build. */
  readonly skipBadRecords?: boolean;
  /** The longest line or row: bytes, or text such as "64M". Default: an eighth of `mem`. */
  readonly maxRecord?: number | string;
  /** `false` takes archives as they are stored. */
  readonly decompress?: boolean;
  /** The width of a symbol. Default: 1, or what the type of the tokens calls for. */
  readonly symbolBytes?: SymbolBytes;
  /** The token that ends a document in a flat file of tokens; or "none", if the file is one document. */
  readonly separator?: number | 'none';
  /** Default: nucleotides, if nine tenths of the sequences' letters are A, C, G, T, U or N. */
  readonly alphabet?: Alphabet;
  /** Globs. Only the files that match one are read. */
  readonly include?: string | readonly string[];
  /** Globs of files and folders to leave out. */
  readonly exclude?: string | readonly string[];
  /** Reads the hidden files of a data set's folder too. */
  readonly hidden?: boolean;
}

const NAMES = either(TEXT, listOf(TEXT));

export const CORPUS_OPTIONS: Schema<CorpusOptions> = {
  format: TEXT,
  field: NAMES,
  keep: NAMES,
  encoding: TEXT,
  skipBadRecords: SWITCH,
  maxRecord: SIZE,
  decompress: SWITCH,
  symbolBytes: NUMBER,
  separator: either(NUMBER, TEXT),
  alphabet: TEXT,
  include: NAMES,
  exclude: NAMES,
  hidden: SWITCH,
};

export interface ReadSettings
  extends TableSettings, Pick<CorpusOptions, 'format' | 'encoding' | 'separator' | 'alphabet'> {
  readonly fields: readonly string[];
  /** Set where a field is only ever a key of the record, as it was for a table of version 1. */
  readonly literalFields?: boolean;
  readonly keep: readonly string[];
  readonly decompress: boolean;
  /** Unless it is given, the survey raises it to what the inputs call for. */
  readonly symbolBytes: SymbolBytes;
  readonly isWidthGiven: boolean;
  readonly memory: ReadingMemory;
}

const LARGEST_RECORD = GiB;
const [LONGEST_FIELD, MOST_FIELDS] = [1024, 100];

export const namesOf = (given: string | readonly string[] = []): string[] => [...new Set([given].flat())];

function fieldsOf(given: CorpusOptions['field'], flag: string): string[] {
  const fields = namesOf(given);
  if (fields.length <= MOST_FIELDS && fields.every(({ length }) => length > 0 && length <= LONGEST_FIELD))
    return fields;
  throw badInput(`${flag} takes a name of 1 to ${LONGEST_FIELD} characters, up to ${MOST_FIELDS} times.`);
}

function recordLimit({ maxRecord }: CorpusOptions, mem: number): number {
  if (maxRecord === undefined) return Math.min(LARGEST_RECORD, Math.floor(mem / 8));
  const bytes = parseSize(maxRecord, '--max-record');
  if (bytes < 1 || bytes > LARGEST_RECORD) {
    throw badInput(`--max-record takes a size from 1 to ${formatBytes(LARGEST_RECORD)}, not "${maxRecord}".`);
  }
  if (budgetForRecord(bytes) <= mem) return bytes;
  throw badInput(
    `--max-record ${maxRecord} needs --mem ${Math.ceil(budgetForRecord(bytes) / MiB)}Mi or more.`,
  );
}

function separatorOf({ separator }: CorpusOptions): CorpusOptions['separator'] {
  if (separator === undefined || separator === 'none') return separator;
  if (Number.isInteger(separator) && separator >= 0) return separator;
  throw badInput(`--separator takes a token's id, or none, not "${separator}".`);
}

export async function readSettings(options: CorpusOptions & JobOptions): Promise<ReadSettings> {
  const { format, encoding, alphabet, symbolBytes } = options;
  const mem = memoryBudget(options);
  const maxRecordBytes = recordLimit(options, mem);
  const [fields, keep] = [fieldsOf(options.field, '--field'), fieldsOf(options.keep, '--keep')];
  const intoList = keep.find((field) => field.includes('[]'));
  if (intoList)
    throw badInput(`--keep takes a list whole: give "${intoList.split('[]')[0]}", not "${intoList}".`);
  return {
    format: format === undefined ? undefined : oneOf(format.toLowerCase(), FORMATS, '--format'),
    fields: fields.length > 0 ? fields : ['text'],
    keep,
    encoding: encoding === undefined ? undefined : await canonicalEncoding(encoding),
    skipBadRecords: options.skipBadRecords ?? false,
    decompress: options.decompress ?? true,
    symbolBytes: oneOf(symbolBytes ?? 1, SYMBOL_BYTES, '--symbol-bytes'),
    isWidthGiven: symbolBytes !== undefined,
    separator: separatorOf(options),
    alphabet: alphabet === undefined ? undefined : oneOf(alphabet.toLowerCase(), ALPHABETS, '--alphabet'),
    maxRecordBytes,
    memory: { mem, threads: 1, recordBytes: maxRecordBytes },
  };
}
