// What a format says of its files. docs/export.md describes each format.
import type { Counters } from '../../../io/files/counters.js';
import { KiB } from '../../../io/numbers.js';
import type { Piece } from '../../corpus/write/pieces.js';
import type { FileRole } from '../../format/manifest.js';
import { VerifiedFile } from '../../format/verified-file.js';
import type { CorpusFiles } from '../query/indexed-corpus.js';
import type { Repacker, Shape } from './repack.js';

export type Shard = CorpusFiles;

export interface Tools {
  readonly counters: Counters;
  readonly repacker: Repacker;
}

export interface PlainFile {
  readonly name: string;
  /** Roughly, for progress. */
  readonly size: number;
  pieces(tools: Tools): Iterable<Piece>;
  /** The file of the index that it is an exact copy of, if any. */
  readonly copyOf?: string;
}

/** The suffix array of an exported text, where the index's own is not that. */
export interface TableFile {
  readonly name: string;
  readonly text: PlainFile;
  /** Of the text. */
  readonly length: number;
  readonly symbolBytes: number;
  readonly shape: Shape;
  /** A text that sorts as the reader of the table expects, if `text` itself does not. */
  readonly sortedAs?: PlainFile['pieces'];
}

export type ExportedFile = PlainFile | TableFile;

export interface Layout {
  /** A table comes after its text. */
  readonly files: readonly ExportedFile[];
  /** Whether a reader would take a file of this name for part of the export. */
  belongs(name: string): boolean;
  /** For tokengrams. */
  readonly vocab?: number;
}

export interface ExportFormatSpec {
  /** The index's files that it reads. */
  readonly roles: readonly FileRole[];
  readonly takesShards?: boolean;
  /** `name` is the last part of the index's prefix. */
  layoutOf(shards: readonly Shard[], name: string): Layout;
}

const CACHE_BYTES = 64 * KiB;

export const openPart = (shard: Shard, role: FileRole): VerifiedFile =>
  new VerifiedFile(shard.paged[role]!, CACHE_BYTES);
