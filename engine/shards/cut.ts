// Cuts a text and its document table into slices of whole documents.
//
// Invariant: the slices' texts, joined, are the text; a slice is larger than a shard only if it is one document.
// Cost: one copy of both files, in 3 MiB of buffers.
import { setImmediate } from 'node:timers/promises';
import { Counters } from '../../io/files/counters.js';
import { addChecksums, extendOutput, type OutputFile } from '../../io/files/file-cursors.js';
import { damaged } from '../../io/vectors/lane.js';
import { KiB } from '../../io/numbers.js';
import { countGarbage } from '../corpus/chunks.js';
import { DocumentTable, type DocumentEntry } from '../format/document-table.js';
import type { WrittenCorpus, WrittenFile } from '../corpus/index.js';
import type { IngestFiles } from '../corpus/ingest-state.js';
import { relativePath } from '../corpus/ingest.js';
import { readerIo } from '../corpus/source-reader.js';
import { STDIN, type SourceRecord } from '../format/table-format.js';
import { emptyOutput, emptyTable, TableWriter } from '../format/table-writer.js';
import { formatChecksum } from '../format/manifest.js';
import type { JobOptions } from '../options/options.js';
import { checksumOfFile } from '../format/index-files.js';
import { MOST_SHARDS, rawFileTooLarge, tooManyShards } from './plan.js';

export type Slice = Pick<WrittenCorpus, 'text' | 'docs' | 'sources' | 'documents' | 'skipped'>;

export interface Cutting extends Pick<JobOptions, 'signal' | 'onNotice'> {
  readonly files: IngestFiles;
  readonly whole: Slice;
  readonly shardBytes: number;
  /** What the table's paths start from. */
  readonly folder: string;
  filesOf(slice: number): Omit<IngestFiles, 'workFolder'>;
}

const BUFFER_BYTES = 256 * KiB;
/** In between, signals are heard and the lock is touched. */
const DOCUMENTS_PER_TURN = 2048;
/** About what a document leaves for the collector. */
const GARBAGE_PER_DOCUMENT = 256;

const written = ({ end, checksum }: OutputFile): WrittenFile => ({ size: end, checksum });

class Cutter {
  private readonly io = readerIo(BUFFER_BYTES, Counters.create());
  private readonly buffer = this.io.arena.allocate(BUFFER_BYTES);
  private readonly slices: Slice[] = [];
  private readonly job: Cutting;
  private readonly table: DocumentTable;
  private writer!: TableWriter;
  private freeWriter!: () => void;
  /** The open slice's first document of the source at hand. */
  private firstDocument = 0;
  private copied = { bytes: 0, checksum: 0n };
  private hasToldOfLongRecord = false;

  constructor(job: Cutting, table: DocumentTable) {
    this.job = job;
    this.table = table;
  }

  async run(): Promise<Slice[]> {
    const { table, job } = this;
    const documents = table.documents();
    this.openSlice();
    for (const source of table.sources()) {
      for (let i = 0; i < source.documents; i++) {
        const document: DocumentEntry = documents.next().value;
        const { textLength } = this.writer.state;
        if (textLength > 0 && (textLength + document.length + 1) * table.symbolBytes > job.shardBytes) {
          if (i > 0) this.endSource(source);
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

  private add({ length, number, name }: DocumentEntry, source: SourceRecord): void {
    const { shardBytes, onNotice } = this.job;
    const bytes = length * this.table.symbolBytes;
    if (bytes > shardBytes && source.format === 'raw') throw rawFileTooLarge(source.path, bytes, shardBytes);
    if (bytes > shardBytes && !this.hasToldOfLongRecord) {
      onNotice?.(`Record ${number} of ${source.path} is larger than a shard. Each such record gets its own.`);
      this.hasToldOfLongRecord = true;
    }
    countGarbage(GARBAGE_PER_DOCUMENT);
    if (name === undefined) return this.writer.addDocument(length, number);
    const nameBytes = Buffer.from(this.io.arena.buffer, this.buffer, BUFFER_BYTES).write(name);
    this.writer.addDocument(length, number, this.buffer, nameBytes);
  }

  private endSource(source: SourceRecord): void {
    const { firstDocument, writer } = this;
    const documents = writer.state.documents - firstDocument;
    const path = source.path === STDIN ? STDIN : relativePath(this.job.folder, source.path);
    const partial = documents < source.documents || undefined;
    writer.endSource({ ...source, path, firstDocument, documents, partial });
    this.firstDocument += documents;
  }

  private async closeSlice(): Promise<void> {
    const { job, slices, table, writer } = this;
    const { sources, documents, textLength } = writer.state;
    const docs = written(writer.finish(table.symbolBytes, table.settings()));
    this.freeWriter();
    const text = await this.copyText(job.filesOf(slices.length).textPath, textLength * table.symbolBytes);
    slices.push({ text, docs, sources, documents, skipped: slices.length === 0 ? job.whole.skipped : 0 });
  }

  private async copyText(file: string, size: number): Promise<WrittenFile> {
    const { io, buffer, copied } = this;
    const output = emptyOutput(file);
    io.files.shrink(file, 0);
    while (output.end < size) {
      const bytes = Math.min(BUFFER_BYTES, size - output.end);
      io.files.read(this.job.files.textPath, copied.bytes, io.arena.bytes(buffer, bytes));
      copied.checksum = addChecksums(
        copied.checksum,
        io.ioKernel.checksum(buffer, bytes, BigInt(copied.bytes)),
      );
      copied.bytes += bytes;
      extendOutput(io, output, buffer, bytes);
      await this.pause();
    }
    return written(output);
  }

  private async pause(): Promise<void> {
    await setImmediate();
    this.job.signal?.throwIfAborted();
  }
}

/** The slices get checksums of their own, so the files are held against theirs here. */
export async function cutCorpus(job: Cutting): Promise<Slice[]> {
  const { docsPath } = job.files;
  if ((await checksumOfFile(docsPath, job.signal)) !== formatChecksum(job.whole.docs.checksum))
    throw damaged(docsPath);
  const table = DocumentTable.open(docsPath, job.folder);
  try {
    return await new Cutter(job, table).run();
  } finally {
    table.close();
  }
}
