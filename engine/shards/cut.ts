// Cuts a text and its document table into slices of whole documents.
//
// Invariant: the slices' texts, joined, are the text; a slice is larger than a shard only if it is one document.
// Cost: one copy of both files, in 3 MiB of buffers.
import { setImmediate } from 'node:timers/promises';
import { emptyOutput, addChecksums } from '../../io/files/file-cursors.js';
import { damaged } from '../../io/vectors/lane.js';
import { MiB } from '../../io/numbers.js';
import { NO_LETTERS } from '../corpus/alphabet.js';
import { DocumentTable, type StoredEntry } from '../format/document-table.js';
import type { CorpusFiles, WrittenCorpus, WrittenFile } from '../corpus/index.js';
import { readerIo } from '../corpus/source-reader.js';
import { writtenFile } from '../corpus/write-corpus.js';
import type { SourceRecord } from '../format/table-format.js';
import { emptyTable, readRange, storedPath, TableWriter } from '../format/table-writer.js';
import type { JobOptions } from '../options/options.js';
import { sumFile } from '../format/pages.js';
import { MOST_SHARDS, rawFileTooLarge, tooManyShards } from './plan.js';

/** `skipped` and `letters` of the whole are all in its first slice, and `options` is that of the whole. */
export type Slice = Pick<
  WrittenCorpus,
  'text' | 'docs' | 'sources' | 'documents' | 'skipped' | 'letters' | 'options'
>;

export interface Cutting extends Pick<JobOptions, 'signal' | 'onNotice'> {
  readonly files: CorpusFiles;
  readonly whole: Slice;
  readonly shardBytes: number;
  /** What the table's paths start from. */
  readonly folder: string;
  filesOf(slice: number): Omit<CorpusFiles, 'workFolder'>;
}

/** In between, signals are heard and the lock is touched. */
const [DOCUMENTS_PER_TURN, BYTES_PER_TURN] = [2048, 4 * MiB];

class Cutter {
  private readonly io = readerIo(0);
  private readonly slices: Slice[] = [];
  private writer!: TableWriter;
  private freeWriter!: () => void;
  /** The open slice's first document of the source at hand. */
  private firstDocument = 0;
  private copied = { bytes: 0, checksum: 0n };
  private hasToldOfLongRecord = false;

  constructor(
    private readonly job: Cutting,
    private readonly table: DocumentTable,
  ) {}

  async run(): Promise<Slice[]> {
    const { table, job } = this;
    const documents = table.storedEntries();
    this.openSlice();
    for (const source of table.sources()) {
      for (let i = 0; i < source.documents; i++) {
        const document: StoredEntry = documents.next().value;
        const { textLength } = this.writer.state;
        if (textLength > 0 && (textLength + document.length + 1) * table.symbolBytes > job.shardBytes) {
          if (i > 0) this.endSource(source, false);
          await this.closeSlice();
          this.openSlice();
        }
        this.add(document, source);
        if (document.index % DOCUMENTS_PER_TURN === 0) await this.pause();
      }
      this.endSource(source);
    }
    await this.closeSlice();
    if (this.copied.checksum !== job.whole.text.checksum) throw damaged(job.files.textPath);
    return this.slices;
  }

  private openSlice(): void {
    const { job, slices, io } = this;
    if (slices.length === MOST_SHARDS) throw tooManyShards(job.shardBytes);
    this.freeWriter = io.scope();
    this.writer = new TableWriter(io, emptyTable(job.filesOf(slices.length).docsPath, job.files.workFolder));
    this.firstDocument = 0;
  }

  private add({ length, number, label }: StoredEntry, source: SourceRecord): void {
    const { shardBytes, onNotice } = this.job;
    const bytes = length * this.table.symbolBytes;
    if (bytes > shardBytes && source.format === 'raw') throw rawFileTooLarge(source.path, bytes, shardBytes);
    if (bytes > shardBytes && !this.hasToldOfLongRecord) {
      onNotice?.(`Record ${number} of ${source.path} is larger than a shard. Each such record gets its own.`);
      this.hasToldOfLongRecord = true;
    }
    this.writer.addDocument(length, number, label);
  }

  private endSource(source: SourceRecord, isLast = true): void {
    const { firstDocument, writer } = this;
    const documents = writer.state.documents - firstDocument;
    const path = storedPath(this.job.folder, source.path);
    const partial = documents < source.documents || undefined;
    writer.endSource({
      ...source,
      path,
      firstDocument,
      documents,
      partial,
      unterminated: (isLast && source.unterminated) || undefined,
    });
    this.firstDocument += documents;
  }

  private async closeSlice(): Promise<void> {
    const { job, slices, table, writer } = this;
    const { sources, documents, textLength } = writer.state;
    const docs = writtenFile(writer.finish(table.symbolBytes, table.settings()));
    this.freeWriter();
    const text = await this.copyText(job.filesOf(slices.length).textPath, textLength * table.symbolBytes);
    const { skipped, letters } = slices.length === 0 ? job.whole : { skipped: 0, letters: NO_LETTERS };
    slices.push({ text, docs, sources, documents, skipped, letters, options: job.whole.options });
  }

  private async copyText(file: string, size: number): Promise<WrittenFile> {
    const { io } = this;
    const output = emptyOutput(file);
    io.files.shrink(file, 0);
    while (output.end < size) {
      const { copied } = this;
      const end = copied.bytes + Math.min(BYTES_PER_TURN, size - output.end);
      const range = { path: this.job.files.textPath, start: copied.bytes, end };
      this.copied = { bytes: end, checksum: addChecksums(copied.checksum, readRange(io, range, output)) };
      await this.pause();
    }
    return writtenFile(output);
  }

  private async pause(): Promise<void> {
    await setImmediate();
    this.job.signal?.throwIfAborted();
  }
}

/** The slices get checksums of their own, so the files are held against theirs here. */
export async function cutCorpus(job: Cutting): Promise<Slice[]> {
  const { docsPath } = job.files;
  if ((await sumFile(docsPath, job.signal)) !== job.whole.docs.checksum) throw damaged(docsPath);
  const table = DocumentTable.open(docsPath, job.folder);
  try {
    return await new Cutter(job, table).run();
  } finally {
    table.close();
  }
}
