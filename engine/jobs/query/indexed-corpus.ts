// An open index as queries, dedup and export use it: the text, its documents and the search.
import type { Searchable } from '../../../algorithms/search/matches.js';
import { ArrayReader, SuffixSearch } from '../../../algorithms/search/suffix-search.js';
import { lengthOf, newSymbols, TextReader } from '../../../algorithms/search/text.js';
import { separatorOf } from '../../../algorithms/text.js';
import type { Documents, Span } from '../../../algorithms/search/text.js';
import { badInput } from '../../../io/errors.js';
import { KiB } from '../../../io/numbers.js';
import { replaced } from '../../format/damage.js';
import { DocumentTable } from '../../format/document-table.js';
import type { SourceRecord } from '../../format/table-format.js';
import { findIndexFiles, type IndexFiles, type OpenOptions } from '../../format/index-files.js';
import { findPagedFiles } from '../../format/index-pages.js';
import { isStringSet, type FileRole, type Manifest } from '../../format/manifest.js';
import type { ByRole } from '../../format/pages.js';
import { VerifiedFile, type PagedFile } from '../../format/verified-file.js';
import { findShardedIndex, requireShards, type ShardedIndex } from '../../shards/manifest.js';

/** What a job's budget spares for verified pages. */
const JOB_CACHE_BYTES = 512 * KiB;

/** All that is needed to open an index, any number of times. It then is the same index, or an error. */
export interface CorpusFiles extends IndexFiles {
  readonly paged: ByRole<PagedFile>;
}

export async function findCorpusFiles(
  index: string,
  options?: OpenOptions,
  roles: readonly FileRole[] = ['text', 'sa', 'docs'],
): Promise<CorpusFiles> {
  const files = await findIndexFiles(index, options);
  return { ...files, paged: await findPagedFiles(files, roles, options) };
}

/** An index of either kind. An ordinary one is its own only shard. */
export interface FoundIndex {
  readonly prefix: string;
  readonly manifest: Pick<Manifest, 'n' | 'options'>;
  readonly shards: readonly CorpusFiles[];
  readonly sharded?: ShardedIndex;
}

export async function findShards(
  index: string,
  options: OpenOptions,
  roles?: readonly FileRole[],
): Promise<FoundIndex> {
  const sharded = findShardedIndex(index);
  if (sharded) requireShards(sharded);
  const shards = sharded ? [] : [await findCorpusFiles(index, options, roles)];
  for (const { prefix, checksum } of sharded?.shards ?? []) {
    const files = await findCorpusFiles(prefix, options, roles);
    if (files.manifest.files.text.checksum !== checksum) throw replaced(files);
    shards.push(files);
  }
  const { prefix, manifest } = sharded ?? shards[0];
  return { prefix, manifest, shards, sharded };
}

export interface Document extends Span {
  readonly index: number;
}

/** Where a document came from. */
export interface Origin {
  /** The input file's absolute path, or "-" for standard input. */
  readonly source: string;
  /** The document's place in the index, from 0. */
  readonly document: number;
  /** Its place in the source, from 1: the line of lines and JSONL, the record of FASTA and FASTQ. */
  readonly record?: number;
  /** A FASTA or FASTQ record's identifier. */
  readonly name?: string;
  /** The fields of its record that `build --keep` stored. */
  readonly metadata?: Record<string, unknown>;
}

export type Source = Pick<
  SourceRecord,
  'path' | 'format' | 'compression' | 'firstDocument' | 'documents' | 'skipped' | 'partial'
>;

/** The documents of a text. One without a table is a single document, and its own source. */
export class DocumentList implements Documents<Document> {
  readonly count: number;
  private readonly whole: Document;
  private lastSource?: { index: number; source: SourceRecord };

  constructor(
    private readonly table: DocumentTable | undefined,
    private readonly textPath: string,
    textLength: number,
  ) {
    this.count = table?.count ?? 1;
    this.whole = { index: 0, start: 0, end: textLength };
  }

  numbered(index: number): Document {
    if (!this.table) return this.whole;
    const { start, length } = this.table.span(index);
    return { index, start, end: start + length };
  }

  at(position: number): Document {
    return this.numbered(this.table?.indexAt(position) ?? 0);
  }

  /** From the one at `position` on. */
  *all(position = 0): Generator<Document> {
    const { table } = this;
    if (!table) return yield this.whole;
    let index = position === 0 ? 0 : table.indexAt(position);
    for (const { start, length } of table.spans(index)) yield { index: index++, start, end: start + length };
  }

  /** From that of the document at `position` on. */
  *sources(position = 0): Generator<Source> {
    const { table, textPath: path } = this;
    if (table) yield* table.sources(position === 0 ? 0 : table.document(table.indexAt(position)).source);
    else yield { path, format: 'raw', compression: 'none', firstDocument: 0, documents: 1, skipped: 0 };
  }

  /** `onSource` is told of its source, where the table has one. */
  originOf(document: number, onSource?: (source: SourceRecord) => void): Origin {
    if (!this.table) return { source: this.textPath, document };
    const { source: index, number, name, metadata } = this.table.document(document);
    if (this.lastSource?.index !== index) this.lastSource = { index, source: this.table.source(index) };
    const { source } = this.lastSource;
    onSource?.(source);
    const record = source.format === 'raw' ? undefined : number;
    return { source: source.path, document, record, name, ...(metadata && { metadata }) };
  }
}

export class IndexedCorpus implements Searchable<Document> {
  readonly text: TextReader;
  readonly search: SuffixSearch;
  readonly documents: DocumentList;
  readonly separated: boolean;
  /** An index of one raw file has none. */
  readonly table?: DocumentTable;
  private readonly held: { close(): void }[] = [];
  private ambiguous?: boolean;

  constructor(
    readonly files: CorpusFiles,
    cacheBytes = JOB_CACHE_BYTES,
    upperLevelBytes = 0,
  ) {
    const { manifest, paths, paged } = files;
    const open = (role: FileRole): VerifiedFile => this.hold(new VerifiedFile(paged[role]!, cacheBytes));
    try {
      this.text = new TextReader(open('text'), {
        length: manifest.n,
        symbolBytes: manifest.symbolBytes,
        isStringSet: isStringSet(manifest),
      });
      this.search = new SuffixSearch(this.text, new ArrayReader(open('sa'), manifest.width), upperLevelBytes);
      this.table = paths.docs === undefined ? undefined : DocumentTable.on(open('docs'));
      if (this.table && this.table.textLength !== manifest.n) {
        throw badInput(`${paths.docs} belongs to another text. Build the index again.`);
      }
    } catch (error) {
      this.close();
      throw error;
    }
    this.documents = new DocumentList(this.table, paths.text, manifest.n);
    this.separated = this.table !== undefined;
  }

  get separatorIsAmbiguous(): boolean {
    if (isStringSet(this.files.manifest)) return false;
    const { symbolBytes } = this.text;
    const separators = (): Span =>
      this.search.ranksOf(newSymbols(symbolBytes, 1).fill(separatorOf(symbolBytes)));
    return (this.ambiguous ??= this.separated && lengthOf(separators()) > this.documents.count);
  }

  sources(): Iterable<Source> {
    return this.documents.sources();
  }

  close(): void {
    for (const file of this.held.splice(0)) file.close();
  }

  /** Closes the file with the others. */
  hold<File extends { close(): void }>(file: File): File {
    this.held.push(file);
    return file;
  }
}
