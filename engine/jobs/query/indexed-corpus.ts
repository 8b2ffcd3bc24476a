// An open index as queries, dedup and export use it: the text, its documents and the search.
import { Matches } from '../../../algorithms/search/matches.js';
import { PlainFile, type RandomFile } from '../../../algorithms/search/random-file.js';
import { SuffixSearch } from '../../../algorithms/search/suffix-search.js';
import { TextReader, type Documents, type Span } from '../../../algorithms/search/text.js';
import { badInput } from '../../../io/errors.js';
import { KiB } from '../../../io/numbers.js';
import { DocumentTable } from '../../format/document-table.js';
import { isSequenceFormat, type SourceRecord } from '../../format/table-format.js';
import { findIndexFiles, type IndexFiles, type OpenOptions } from '../../format/index-files.js';
import { findPagedFiles } from '../../format/index-pages.js';
import type { ByRole } from '../../format/pages.js';
import { VerifiedFile, type PagedFile } from '../../format/verified-file.js';

/** What a job's budget spares for verified pages. */
const JOB_CACHE_BYTES = 512 * KiB;

/** All that is needed to open an index, any number of times. It then is the same index, or an error. */
export interface CorpusFiles extends IndexFiles {
  readonly paged: ByRole<PagedFile>;
}

export async function findCorpusFiles(index: string, options?: OpenOptions): Promise<CorpusFiles> {
  const files = await findIndexFiles(index, options);
  return { ...files, paged: await findPagedFiles(files, ['text', 'sa', 'docs'], options) };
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
}

export type Source = Pick<
  SourceRecord,
  'path' | 'format' | 'compression' | 'firstDocument' | 'documents' | 'skipped' | 'partial'
>;

function documentsOf(table: DocumentTable): Documents<Document> {
  return {
    count: table.count,
    at(position) {
      const index = table.indexAt(position);
      const { start, length } = table.span(index);
      return { index, start, end: start + length };
    },
    *all() {
      let index = 0;
      for (const { start, length } of table.spans()) yield { index: index++, start, end: start + length };
    },
  };
}

function oneDocument(length: number): Documents<Document> {
  const whole = { index: 0, start: 0, end: length };
  return { count: 1, at: () => whole, all: () => [whole] };
}

export class IndexedCorpus {
  readonly files: IndexFiles;
  readonly text: TextReader;
  readonly search: SuffixSearch;
  readonly documents: Documents<Document>;
  readonly matches: Matches<Document>;
  /** An index of one raw file has none. */
  readonly table?: DocumentTable;
  private readonly held: { close(): void }[] = [];
  private lastSource?: { index: number; source: Source };
  private sequences?: boolean;

  static async open(index: string, options?: OpenOptions): Promise<IndexedCorpus> {
    return new IndexedCorpus(await findCorpusFiles(index, options));
  }

  constructor(files: IndexFiles & Partial<CorpusFiles>, cacheBytes = JOB_CACHE_BYTES) {
    const { manifest, paths, paged } = files;
    const open = (role: 'text' | 'sa'): RandomFile =>
      this.hold(paged ? new VerifiedFile(paged[role]!, cacheBytes) : new PlainFile(paths[role]));
    this.files = files;
    try {
      this.text = new TextReader(open('text'), manifest.n, manifest.symbolBytes);
      this.search = new SuffixSearch(this.text, open('sa'), manifest.width);
      this.table = paths.docs === undefined ? undefined : this.hold(DocumentTable.open(paths.docs));
      if (this.table && this.table.textLength !== manifest.n) {
        throw badInput(`${paths.docs} belongs to another text. Build the index again.`);
      }
    } catch (error) {
      this.close();
      throw error;
    }
    this.documents = this.table ? documentsOf(this.table) : oneDocument(manifest.n);
    this.matches = new Matches(this.search, this.documents, this.table !== undefined);
  }

  sources(): Iterable<Source> {
    const { text } = this.files.paths;
    return (
      this.table?.sources() ?? [
        { path: text, format: 'raw', compression: 'none', firstDocument: 0, documents: 1, skipped: 0 },
      ]
    );
  }

  /** Whether all of it came from FASTA and FASTQ, and so is in upper case. */
  get holdsSequences(): boolean {
    if (this.sequences !== undefined) return this.sequences;
    for (const { format } of this.sources()) if (!isSequenceFormat(format)) return (this.sequences = false);
    return (this.sequences = true);
  }

  originOf(document: number): Origin {
    if (!this.table) return { source: this.files.paths.text, document };
    const { source: index, number, name } = this.table.document(document);
    if (this.lastSource?.index !== index) this.lastSource = { index, source: this.table.source(index) };
    const { path, format } = this.lastSource.source;
    return { source: path, document, record: format === 'raw' ? undefined : number, name };
  }

  get closed(): boolean {
    return this.held.length === 0;
  }

  close(): void {
    for (const file of this.held.splice(0)) file.close();
  }

  private hold<File extends { close(): void }>(file: File): File {
    this.held.push(file);
    return file;
  }
}

/** Opens an index for as long as `body` runs. */
export async function withCorpus<Result>(
  index: string,
  options: OpenOptions,
  body: (corpus: IndexedCorpus) => Promise<Result>,
): Promise<Result> {
  const corpus = await IndexedCorpus.open(index, options);
  try {
    return await body(corpus);
  } finally {
    corpus.close();
  }
}
