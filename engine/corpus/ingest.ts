// Reads every source once, and writes PREFIX.text and PREFIX.docs as it goes.
//
// Invariant: between two chunks, the state and the files describe exactly what has been read.
// Cost: one record of `lines` or `jsonl`, one zstd window, and 3 MiB of buffers.
import path from 'node:path';
import { Counters } from '../../io/files/counters.js';
import { badInput } from '../../io/errors.js';
import { KiB, MiB } from '../../io/numbers.js';
import { formatChecksum } from '../format/manifest.js';
import { printable } from './file-names.js';
import { kindOf } from './formats.js';
import { Checkpoint, freshState, outputsOf, type IngestFiles, type IngestState } from './ingest-state.js';
import { JsonParser, LineParser } from './line-parsers.js';
import { Lines } from './lines.js';
import type { ReadSettings } from './options.js';
import { allocateHeld, type Held, type Parser, type Problem, type Sink } from './parser.js';
import { FastaParser, FastqParser } from './sequence-parsers.js';
import { readerIo, SourceReader, sourceStart } from './source-reader.js';
import { counted, partialSymbol } from './survey.js';
import { STDIN } from '../format/table-format.js';
import { TableWriter } from '../format/table-writer.js';
import { TextWriter } from './text-writer.js';
import type { Reporter } from './thread.js';
import { walkSources, type SourceFile, type Walk } from './walk.js';

export interface IngestJob {
  readonly walk: Walk;
  readonly settings: ReadSettings;
  readonly files: IngestFiles;
  /** Where the table will stand once it is published. */
  readonly indexFolder: string;
  /** Without one there are no checkpoints. */
  readonly identity?: string;
  readonly counters: Float64Array;
  /** For tests. */
  readonly tuning?: { readonly chunkBytes?: number; readonly checkpointBytes?: number };
}

const PARSERS = { lines: LineParser, jsonl: JsonParser, fasta: FastaParser, fastq: FastqParser };
// A checkpoint waits for the disk, and so does a stop that comes during one.
const CHECKPOINT_BYTES = 128 * MiB;
const MOST_HELD_IN_CHECKPOINT = 256 * KiB;
/** Opening a file takes about as long as reading this much. */
const BYTES_PER_FILE = 16 * KiB;
const SKIPS_TO_TELL = 5;

class Ingestion implements Sink {
  private readonly job: IngestJob;
  private readonly reporter: Reporter;
  private readonly checkpoint?: Checkpoint;
  private readonly state: IngestState;
  private readonly reader: SourceReader;
  private readonly held: Held;
  private readonly text: TextWriter;
  private readonly table: TableWriter;
  private readonly remarks = new Set<string>();
  private sourceName = '';
  private unsavedBytes = 0;
  /** Whether the checkpoint counts on a part of the open document. */
  private isOpenDocumentSaved: boolean;

  constructor(job: IngestJob, reporter: Reporter, state: IngestState, checkpoint?: Checkpoint) {
    this.job = job;
    this.reporter = reporter;
    this.state = state;
    this.checkpoint = checkpoint;
    const io = readerIo(job.settings.maxRecordBytes, new Counters(job.counters, 1));
    this.reader = new SourceReader(io, job.settings, job.tuning?.chunkBytes);
    this.text = new TextWriter(io, state.text, job.settings.symbolBytes);
    this.table = new TableWriter(io, state.table);
    this.held = allocateHeld(io, job.settings);
    this.isOpenDocumentSaved = state.text.openBytes > 0;
    // What was cut off has been counted as freed, though it was never counted as held.
    const heldBytes = outputsOf(state).reduce((total, { start, end }) => total + end - start, 0);
    io.files.counters.add('held', heldBytes - io.files.counters.total('held'));
  }

  async run(): Promise<void> {
    const { job, state } = this;
    let toPass = state.table.sources;
    for (const file of walkSources(job.walk)) {
      if (toPass-- > 0) continue;
      await this.readSource(file);
      if (this.advance(BYTES_PER_FILE)) await this.save();
    }
    if (state.table.documents === 0 && state.skipped > 0) {
      throw badInput(
        `No record is left after skipping ${counted(state.skipped, 'bad one')}. Check --format, --field and --encoding.`,
      );
    }
    const { symbolBytes, skipBadRecords, maxRecordBytes } = job.settings;
    this.text.sync();
    const table = this.table.finish(symbolBytes, { skipBadRecords, maxRecordBytes });
    state.isFinished = true;
    await this.checkpoint?.save(state);
    for (const side of Object.values(state.table.files))
      if (side !== table) this.reader.io.files.shrink(side.path, 0);
  }

  append(address: number, bytes: number): void {
    this.text.append(address, bytes);
  }

  endDocument(number: number, name?: number, nameBytes?: number): void {
    this.table.addDocument(this.text.endDocument(), number, name, nameBytes);
    this.isOpenDocumentSaved = false;
  }

  reject(line: number, describe: () => Problem): void {
    const place = `${printable(this.sourceName)}, line ${line}`;
    if (!this.job.settings.skipBadRecords) {
      const { cause, wayOut } = describe();
      throw badInput(`${place}: ${cause}. ${wayOut}, or leave such records out with --skip-bad-records.`);
    }
    if (this.state.skipped++ < SKIPS_TO_TELL) this.reporter.notice(`Skipping ${place}: ${describe().cause}.`);
    this.state.source!.skipped++;
    if (this.isOpenDocumentSaved) this.checkpoint?.discard();
    this.isOpenDocumentSaved = false;
    this.text.dropDocument();
  }

  private async readSource(file: SourceFile): Promise<void> {
    const { state, reader, job } = this;
    const { settings } = job;
    const kind = kindOf(file.path, settings);
    const { format } = kind;
    const source = (state.source ??= {
      state: sourceStart(),
      firstDocument: state.table.documents,
      skipped: 0,
    });
    this.sourceName = file.name;
    if (format === 'raw') await this.copy(file, reader.content(file, kind, source.state));
    else await this.parse(PARSERS[format], reader.content(file, kind, source.state));

    const { compression, encoding, stored } = source.state;
    const documents = state.table.documents - source.firstDocument;
    if (file.path === STDIN && compression !== 'none') this.remark(`was unpacked as ${compression}`);
    if (documents + source.skipped === 0) this.remark('has no records');
    this.table.endSource({
      path: file.path === STDIN ? STDIN : relativePath(job.indexFolder, file.path),
      format,
      compression,
      encoding,
      field: format === 'jsonl' ? settings.field : undefined,
      size: stored.position,
      mtimeMs: file.mtimeMs,
      checksum: formatChecksum(stored.checksum),
      firstDocument: source.firstDocument,
      documents,
      skipped: source.skipped,
    });
    state.bytesDone += file.size;
    state.source = undefined;
  }

  private async copy(file: SourceFile, chunks: AsyncIterable<Uint8Array>): Promise<void> {
    for await (const chunk of chunks) {
      this.append(chunk.byteOffset, chunk.length);
      if (this.advance(chunk.length)) await this.save();
    }
    const { openBytes } = this.state.text;
    const { symbolBytes } = this.job.settings;
    if (openBytes % symbolBytes !== 0) throw partialSymbol(file.name, openBytes, symbolBytes);
    this.endDocument(1);
  }

  private async parse(
    Format: (typeof PARSERS)[keyof typeof PARSERS],
    chunks: AsyncIterable<Uint8Array>,
  ): Promise<void> {
    const { held } = this;
    const { io, settings } = this.reader;
    const source = this.state.source!;
    const free = io.scope();
    const parser: Parser = new Format({
      io,
      settings,
      held,
      sink: this,
      allowsNul: () => source.state.encoding !== undefined,
    });
    Object.assign(parser.state, source.parser?.state);
    held.length = source.parser?.held.length ?? 0;
    if (source.parser) io.arena.bytes(held.address, held.length).set(source.parser.held);

    const lines = new Lines(io, source.state.lines);
    for await (const chunk of chunks) {
      for (lines.load(chunk); lines.next();) parser.take(lines);
      if (!this.advance(chunk.length) || held.length > MOST_HELD_IN_CHECKPOINT) continue;
      source.parser = { state: parser.state, held: io.arena.bytes(held.address, held.length).slice() };
      await this.save();
    }
    lines.endFile();
    parser.take(lines);
    parser.finish?.();
    free();
  }

  /** Says each kind of thing once, of the first source that shows it. */
  private remark(predicate: string): void {
    if (!this.remarks.has(predicate)) this.reporter.notice(`${printable(this.sourceName)} ${predicate}.`);
    this.remarks.add(predicate);
  }

  /** Reports progress, and says whether a checkpoint is due. */
  private advance(bytes: number): boolean {
    const { bytesDone, source } = this.state;
    this.reporter.progress(bytesDone + (source?.state.stored.position ?? 0));
    this.unsavedBytes += bytes;
    return this.unsavedBytes >= (this.job.tuning?.checkpointBytes ?? CHECKPOINT_BYTES);
  }

  private async save(): Promise<void> {
    this.unsavedBytes = 0;
    this.reader.io.sync();
    this.isOpenDocumentSaved = this.state.text.openBytes > 0;
    await this.checkpoint?.save(this.state);
  }
}

/** A file that is named "-" must not pass for standard input. */
export function relativePath(folder: string, file: string): string {
  const relative = path.relative(folder, file).split(path.sep).join('/');
  return relative === STDIN ? `./${relative}` : relative;
}

export async function ingest(job: IngestJob, reporter: Reporter): Promise<IngestState> {
  const checkpoint = job.identity === undefined ? undefined : new Checkpoint(job.files, job.identity);
  const saved = checkpoint?.load();
  if (saved?.isFinished) return saved;
  if (saved) reporter.notice(`Going on with the inputs after ${counted(saved.table.documents, 'document')}.`);
  // One of another corpus would count on files that are about to be written over.
  else new Checkpoint(job.files, '').discard();
  const state = saved ?? freshState(job.files);
  await new Ingestion(job, reporter, state, checkpoint).run();
  return state;
}
