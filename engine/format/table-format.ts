// The layout of PREFIX.docs, shared by its reader and its writer. docs/formats.md describes it.
export const MAGIC = 'SFXMDOCS';
/** Version 2 has the layout of version 1. It added kept fields to the labels, and formats and their facts to the sources. */
export const VERSION = 2;

/** In file order, after the header. */
export const SECTIONS = ['starts', 'runs', 'labels', 'sourceOffsets', 'sources', 'settings'] as const;
export type Section = (typeof SECTIONS)[number];

/** The magic, the version and the symbol's width come before the end of each section. */
export const HEADER = { version: 8, symbolBytes: 12, sectionEnds: 16, bytes: 16 + 8 * SECTIONS.length };

/** A run is a range of documents with one source and consecutive numbers. These are its fields. */
export const RUN = { document: 0, source: 8, number: 16, labels: 24, bytes: 32 };

/** Bound what has to be read to find one label: a run ends at the label that reaches either. */
export const LABELS_PER_RUN = { count: 64, bytes: 4096 };

/** A label is a sequence's name, which has no blank; or this tab, and then the kept fields as a JSON object. */
export const KEPT_FIELDS_MARK = '\t';

export const FORMATS = ['raw', 'lines', 'jsonl', 'fasta', 'fastq', 'parquet', 'npy', 'megatron'] as const;
export type Format = (typeof FORMATS)[number];

export const ALPHABETS = ['nucleotides', 'protein'] as const;
export type Alphabet = (typeof ALPHABETS)[number];

export type Compression = 'none' | 'gzip' | 'zstd' | 'xz' | 'bzip2';

export const STDIN = '-';

/** An input file, as the build found it. */
export interface SourceRecord {
  /** Stored relative to the table's folder, and absolute once read. "-" is standard input. */
  readonly path: string;
  readonly format: Format;
  readonly compression: Compression;
  /** Of a text format, if a mark or the user named it. Otherwise the text is UTF-8 without a NUL. */
  readonly encoding?: string;
  /** Of JSONL and Parquet. */
  readonly fields?: readonly string[];
  /** Version 1 has this instead: one key of the record, and never a path. Its reader fills in `fields`. */
  readonly field?: string;
  /** Of tokens, if the user named it. In a flat file it stood where the text has its own separator. */
  readonly separator?: number | 'none';
  /** No separator followed the last document. */
  readonly unterminated?: boolean;
  /** Of npy and Megatron, as NumPy writes it: "<u2". */
  readonly dtype?: string;
  /** Of npy. */
  readonly shape?: readonly number[];
  readonly size: number;
  readonly mtimeMs: number;
  /** Of the file as it is stored, in 16 hexadecimal digits. */
  readonly checksum: string;
  readonly firstDocument: number;
  readonly documents: number;
  /** The bad records that were left out. */
  readonly skipped: number;
  /** Set where the file's other documents are in other shards. `skipped` is still of the whole file. */
  readonly partial?: boolean;
}

/** What decided, beside each source's own entry, which records became documents. */
export interface TableSettings {
  readonly skipBadRecords: boolean;
  readonly maxRecordBytes: number;
}

export const isSequenceFormat = (format: Format): boolean => format === 'fasta' || format === 'fastq';

/** Whether it is decoded, and cut into lines. */
export const isTextFormat = (format: Format): boolean =>
  format === 'lines' || format === 'jsonl' || isSequenceFormat(format);

export const hasFields = (format: Format): boolean => format === 'jsonl' || format === 'parquet';
