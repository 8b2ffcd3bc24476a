import { checkArguments } from '../../../io/options/arguments.js';
import type { EntryWidth, SymbolBytes } from '../../format/input-file.js';
import { alphabetOf, type Spelling } from '../../corpus/alphabet.js';
import { DocumentTable } from '../../format/document-table.js';
import { findIndexFiles, type IndexFiles } from '../../format/index-files.js';
import { findPagedFiles, lacksPages } from '../../format/index-pages.js';
import type { FileRole, Manifest, ManifestFile } from '../../format/manifest.js';
import { VerifiedFile } from '../../format/verified-file.js';
import type { ShardState } from '../../shards/states.js';
import { shardedInfo } from '../../shards/info.js';

export interface IndexInfo {
  readonly prefix: string;
  readonly formatVersion: number;
  /** The text's length in symbols. */
  readonly n: number;
  readonly symbolBytes: SymbolBytes;
  readonly width: EntryWidth;
  /** Of FASTA and FASTQ records, if there are any. */
  readonly alphabet?: Spelling['alphabet'];
  readonly options: Manifest['options'];
  /** With absolute paths. */
  readonly files: Partial<Record<FileRole, Omit<ManifestFile, 'mtimeMs'>>>;
  readonly bwt?: Manifest['bwt'];
  /** Only of a sharded index, which has no `files`. Until it is complete, `n` counts what has been read. */
  readonly complete?: boolean;
  readonly shards?: readonly ShardState[];
}

/** An index that does not record it is sampled, unless that would mean reading it whole. */
async function findAlphabet(index: IndexFiles): Promise<Spelling['alphabet']> {
  const { alphabet, format } = index.manifest.options;
  const roles = ['text', 'docs'] as const;
  const needsSample = !alphabet && index.paths.docs && ['fasta', 'fastq', 'mixed'].includes(String(format));
  if (!needsSample || lacksPages(index, roles)) return alphabet as Spelling['alphabet'];
  const paged = await findPagedFiles(index, roles);
  const open: VerifiedFile[] = [];
  try {
    for (const role of roles) open.push(new VerifiedFile(paged[role]!));
    const [text, docs] = open;
    return alphabetOf({ format }, DocumentTable.on(docs), (position, target) => text.read(position, target))
      .alphabet;
  } finally {
    for (const file of open) file.close();
  }
}

/** Describes an index, given by its prefix or any of its files. Fails if a file is missing or cut. */
export async function info(name: string, options: Record<string, never> = {}): Promise<IndexInfo> {
  checkArguments('info', [name], options, {});
  const sharded = await shardedInfo(name);
  if (sharded) return { ...sharded, alphabet: sharded.options.alphabet as Spelling['alphabet'] };
  const index = await findIndexFiles(name);
  const { version, n, symbolBytes, width, bwt } = index.manifest;
  const files = Object.entries(index.manifest.files).map(([role, { size, checksum }]) => [
    role,
    { path: index.paths[role as FileRole], size, checksum },
  ]);
  return {
    prefix: index.prefix,
    formatVersion: version,
    n,
    symbolBytes,
    width,
    alphabet: await findAlphabet(index),
    options: index.manifest.options,
    files: Object.fromEntries(files),
    bwt,
  };
}
