// What a file's name says of its content.
import path from 'node:path';
import type { ReadSettings } from './options.js';
import type { Compression, Format } from '../format/table-format.js';

const byExtension = <Value extends string>(lists: Partial<Record<Value, string>>): Map<string, Value> =>
  new Map(
    Object.entries(lists).flatMap(([value, list]) =>
      (list as string).split(' ').map((extension) => [extension, value as Value]),
    ),
  );

const COMPRESSIONS = byExtension<Compression>({ gzip: '.gz .gzip .bgz .tgz', zstd: '.zst .zstd .tzst' });

const FORMATS = byExtension<Format>({
  lines: '.lines',
  jsonl: '.jsonl .ndjson .jsonlines',
  fasta: '.fasta .fa .fna .faa .ffn .frn .fas .fsa',
  fastq: '.fastq .fq',
});

/** Files that are taken as raw bytes, though few users mean that. */
const HINTS = byExtension({
  'If it has a JSON object on each line, give --format jsonl.': '.json',
  'If it is part of another index, move that index out of the input.': '.sa4 .sa5 .sa6 .sa8',
  'Only gzip and zstd are unpacked: unpack it first, or pipe its content in.':
    '.bz2 .xz .lz4 .zip .7z .parquet',
});

export interface FileKind {
  readonly format: Format;
  readonly compression: Compression;
  /** For a file that is raw only by default. */
  readonly hint?: string;
}

export function kindOf(file: string, settings: Pick<ReadSettings, 'format' | 'decompress'>): FileKind {
  const name = path.basename(file).toLowerCase();
  const outer = path.extname(name);
  const compression = (settings.decompress && COMPRESSIONS.get(outer)) || 'none';
  const extension = compression === 'none' ? outer : path.extname(name.slice(0, -outer.length));
  const format = settings.format ?? FORMATS.get(extension);
  return format ? { format, compression } : { format: 'raw', compression, hint: HINTS.get(extension) };
}
