// What a file holds, and what its name says of that.
import path from 'node:path';
import type { SymbolBytes } from '../../format/input-file.js';
import type { Compression, Format } from '../../format/table-format.js';

/** The values of a .npy or a Megatron file. */
export interface TokenArray {
  /** As NumPy writes it: "<u2". */
  readonly dtype: string;
  readonly shape?: readonly number[];
  readonly headerBytes: number;
}

/** Plain data. */
export interface FileKind {
  readonly format: Format;
  readonly compression: Compression;
  /** Set where neither the name nor an option said so. */
  readonly byContent?: boolean;
  readonly array?: TokenArray;
  /** What the type of its tokens calls for. */
  readonly symbolBytes?: SymbolBytes;
  /** The size of its text, if the file tells. */
  readonly textBytes?: number;
  /** At most what unpacking it takes, as far as its header tells. */
  readonly windowBytes?: number;
}

const byExtension = <Value extends string>(lists: Partial<Record<Value, string>>): Map<string, Value> =>
  new Map(
    Object.entries(lists).flatMap(([value, list]) =>
      (list as string).split(' ').map((extension) => [extension, value as Value]),
    ),
  );

const COMPRESSIONS = byExtension<Compression>({
  gzip: '.gz .gzip .bgz .tgz',
  zstd: '.zst .zstd .tzst',
  xz: '.xz .txz',
  bzip2: '.bz2 .tbz2 .tbz',
});

const FORMATS = byExtension<Format>({
  lines: '.lines',
  jsonl: '.jsonl .ndjson .jsonlines',
  fasta: '.fasta .fa .fna .faa .ffn .frn .fas .fsa .mfa .mpfa',
  fastq: '.fastq .fq',
  parquet: '.parquet',
  npy: '.npy',
});

/** Files that are taken as raw bytes, though few users mean that. */
const HINTS = byExtension({
  'If it is part of another index, move that index out of the input.': '.sa4 .sa5 .sa6 .sa8',
  'To index its records, convert it to Parquet or JSONL.': '.arrow .feather .avro .orc',
  'If it is a data set, name it as an input.': '.parquet .npy',
});

function extensionsOf(file: string, decompress: boolean): [inner: string, Compression] {
  const name = path.basename(file).toLowerCase();
  const outer = path.extname(name);
  const compression = decompress && COMPRESSIONS.get(outer);
  return compression ? [path.extname(name.slice(0, -outer.length)), compression] : [outer, 'none'];
}

export function kindOfName(file: string, decompress = true): { format?: Format; compression: Compression } {
  const [extension, compression] = extensionsOf(file, decompress);
  return { format: FORMATS.get(extension), compression };
}

export const hintFor = (file: string): string | undefined => HINTS.get(extensionsOf(file, true)[0]);
