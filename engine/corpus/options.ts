// How to read a corpus: the options as users give them, and as readers take them.
import { badInput } from '../../io/errors.js';
import { formatBytes, GiB, MiB } from '../../io/numbers.js';
import { SYMBOL_BYTES, type SymbolBytes } from '../format/input-file.js';
import { oneOf, type JobOptions } from '../options/options.js';
import { memoryBudget } from '../runtime/resources.js';
import { parseSize } from '../options/sizes.js';
import { canonicalEncoding } from './encodings.js';
import { FORMATS, type Format, type TableSettings } from '../format/table-format.js';
import { NUMBER, SIZE, SWITCH, TEXT, type Schema } from '../options/arguments.js';

export interface CorpusOptions {
  /** Of every input. Default: by each file's extension, and raw for any other. */
  readonly format?: Format;
  /** The field of a JSONL record that holds its text. Default: "text". */
  readonly field?: string;
  /** Of parsed inputs that have no byte-order mark, such as "windows-1252". Default: UTF-8. */
  readonly encoding?: string;
  /** Leaves out and counts the records that would stop the build. */
  readonly skipBadRecords?: boolean;
  /** The longest line of `lines` or `jsonl`: bytes, or text such as "64M". Default: an eighth of `mem`. */
  readonly maxRecord?: number | string;
  /** `false` takes gzip and zstd files as they are stored. */
  readonly decompress?: boolean;
  /** The width of a raw input's symbols. Default: 1. */
  readonly symbolBytes?: SymbolBytes;
}

export const CORPUS_OPTIONS: Schema<CorpusOptions> = {
  format: TEXT,
  field: TEXT,
  encoding: TEXT,
  skipBadRecords: SWITCH,
  maxRecord: SIZE,
  decompress: SWITCH,
  symbolBytes: NUMBER,
};

export interface ReadSettings extends TableSettings {
  readonly format?: Format;
  readonly field: string;
  readonly encoding?: string;
  readonly decompress: boolean;
  readonly symbolBytes: SymbolBytes;
  /** What the budget leaves for a zstd window. */
  readonly maxWindowBytes: number;
}

// Node, the reading thread and its small buffers. The rest holds one record and one zstd window.
const FIXED_BYTES = 96 * MiB;
const LARGEST_RECORD = GiB;
const LONGEST_FIELD = 1024;

/** What a budget leaves for a zstd window beside a record of this size. Below zero, not even that fits. */
export const windowRoom = (options: JobOptions, recordBytes: number): number =>
  memoryBudget(options) - FIXED_BYTES - recordBytes;

function recordLimit(options: CorpusOptions & JobOptions): number {
  const { maxRecord } = options;
  if (maxRecord === undefined) return Math.min(LARGEST_RECORD, Math.floor(memoryBudget(options) / 8));
  const bytes = parseSize(maxRecord, '--max-record');
  if (bytes < 1 || bytes > LARGEST_RECORD) {
    throw badInput(`--max-record takes a size from 1 to ${formatBytes(LARGEST_RECORD)}, not "${maxRecord}".`);
  }
  if (windowRoom(options, bytes) >= 0) return bytes;
  throw badInput(
    `--max-record ${maxRecord} needs --mem ${Math.ceil((FIXED_BYTES + bytes) / MiB)}Mi or more.`,
  );
}

export async function readSettings(options: CorpusOptions & JobOptions): Promise<ReadSettings> {
  const { format, field = 'text', encoding, symbolBytes = 1 } = options;
  if (typeof field !== 'string' || field === '' || field.length > LONGEST_FIELD) {
    throw badInput(`--field takes a name of 1 to ${LONGEST_FIELD} characters.`);
  }
  const maxRecordBytes = recordLimit(options);
  return {
    format: format === undefined ? undefined : oneOf(String(format).toLowerCase(), FORMATS, '--format'),
    field,
    encoding: encoding === undefined ? undefined : await canonicalEncoding(encoding),
    skipBadRecords: options.skipBadRecords ?? false,
    decompress: options.decompress ?? true,
    symbolBytes: oneOf(symbolBytes, SYMBOL_BYTES, '--symbol-bytes'),
    maxRecordBytes,
    maxWindowBytes: windowRoom(options, maxRecordBytes),
  };
}
