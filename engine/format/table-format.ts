// The layout of PREFIX.docs, shared by its reader and its writer. docs/inputs.md describes it.
export const MAGIC = 'SFXMDOCS';
export const VERSION = 1;

/** In file order, after the header. */
export const SECTIONS = ['starts', 'runs', 'names', 'sourceOffsets', 'sources', 'settings'] as const;
export type Section = (typeof SECTIONS)[number];

/** The magic, the version and the symbol's width come before the end of each section. */
export const HEADER = { version: 8, symbolBytes: 12, sectionEnds: 16, bytes: 16 + 8 * SECTIONS.length };

/** A run is a stretch of documents with one source and consecutive numbers. These are its fields. */
export const RUN = { document: 0, source: 8, number: 16, names: 24, bytes: 32 };

/** Bounds what has to be read to find one name. */
export const NAMES_PER_RUN = 64;

export const FORMATS = ['raw', 'lines', 'jsonl', 'fasta', 'fastq'] as const;
export type Format = (typeof FORMATS)[number];

export type Compression = 'none' | 'gzip' | 'zstd';

export const STDIN = '-';

/** An input file, as the build found it. */
export interface SourceRecord {
  /** Stored relative to the table's folder, and absolute once read. "-" is standard input. */
  readonly path: string;
  readonly format: Format;
  readonly compression: Compression;
  /** Of the parsed formats. */
  readonly encoding?: string;
  /** Of JSONL. */
  readonly field?: string;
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
