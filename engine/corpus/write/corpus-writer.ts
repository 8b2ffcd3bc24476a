// Writes a corpus without its duplicates, each source in its own format, in one pass over the text.
import path from 'node:path';
import { ForwardFile } from '../../../algorithms/dedup/duplicate-ranges.js';
import type { Span } from '../../../algorithms/search/text.js';
import { plainBufferBytes } from '../../../io/tasks/workspace.js';
import { lineRecords, sequencePieces } from '../reread.js';
import { isSequenceFormat, STDIN } from '../../format/table-format.js';
import type { Job } from '../../runtime/job.js';
import type { JobOptions } from '../../options/options.js';
import type { Document, IndexedCorpus, Source } from '../../jobs/query/indexed-corpus.js';
import { CorpusFile } from './corpus-file.js';
import type { Destination } from './destination.js';
import type { RangesOf } from '../../jobs/dedup/find-duplicates.js';
import type { Pacer } from '../../jobs/dedup/pacer.js';
import { SequenceCutter } from './sequence-cutter.js';

export interface Rewriting {
  readonly job: Job;
  readonly corpus: IndexedCorpus;
  readonly rangesOf: RangesOf;
  readonly pacer: Pacer;
  readonly options: JobOptions;
}

/** Whether a source holds more than the text does, and can be read again for it. */
export const isReadAgain = ({ format, path }: Source): boolean =>
  format !== 'raw' && format !== 'lines' && path !== STDIN;

/** JSON leaves the bytes above 127 alone, so UTF-8 can be escaped in pieces that are cut anywhere. */
const escapedForJson = (bytes: Buffer): string => JSON.stringify(bytes.toString('latin1')).slice(1, -1);

export class CorpusWriter {
  private readonly parts: Rewriting;
  private readonly output: CorpusFile;
  private readonly text: ForwardFile;
  private readonly documents: Iterator<Document>;

  constructor(parts: Rewriting) {
    const { job, corpus } = parts;
    const { paths, manifest } = corpus.files;
    this.parts = parts;
    this.output = new CorpusFile(job.files.counters);
    this.text = new ForwardFile(
      job.files,
      paths.text,
      manifest.files.text.size,
      plainBufferBytes(job.workspace.limits),
    );
    this.documents = corpus.documents.all()[Symbol.iterator]();
  }

  /** Writes at `staged` what will be published at the destination. */
  async write({ path: name, nameOf }: Destination, staged: string): Promise<void> {
    const { output } = this;
    try {
      if (!nameOf) output.open(staged, /\.gz$/i.test(name));
      let index = 0;
      for (const source of this.parts.corpus.sources()) {
        if (nameOf) output.open(path.join(staged, nameOf(source)), source.compression !== 'none');
        if (!isReadAgain(source)) await this.fromText(source, index);
        else if (isSequenceFormat(source.format)) await this.sequences(source, index);
        else await this.records(source, index);
        index++;
        if (!nameOf) continue;
        output.flush();
        output.close();
      }
      if (!nameOf) output.flush();
    } finally {
      output.close();
    }
  }

  private nextDocument(): Document {
    return this.documents.next().value;
  }

  private isChanged(document: Span, source: Source): boolean {
    return !this.parts.rangesOf(document, source)[Symbol.iterator]().next().done;
  }

  private *keptParts(document: Span, source: Source): Generator<Span> {
    let { start } = document;
    for (const range of this.parts.rangesOf(document, source)) {
      yield { start, end: range.start };
      start = range.end;
    }
    yield { start, end: document.end };
  }

  private async putKept(document: Span, source: Source): Promise<void> {
    const { pacer, corpus } = this.parts;
    const { symbolBytes } = corpus.text;
    for (const { start, end } of this.keptParts(document, source)) {
      for (let at = start * symbolBytes; at < end * symbolBytes;) {
        const piece = this.text.piece(at, end * symbolBytes);
        this.output.put(source.format === 'jsonl' ? escapedForJson(piece) : piece);
        at += piece.length;
        if (pacer.due) await pacer.pause(at / symbolBytes);
      }
    }
  }

  /** Raw files and lines are all in the text. Of standard input, nothing else is left. */
  private async fromText(source: Source, index: number): Promise<void> {
    const { output } = this;
    const { table } = this.parts.corpus;
    const { format } = source;
    const utf8 = (text: string): void => output.put(Buffer.from(text));
    for (let i = 0; i < source.documents; i++) {
      const document = this.nextDocument();
      if (format === 'jsonl') utf8(`{${JSON.stringify(table!.source(index).fields![0])}:"`);
      if (isSequenceFormat(format)) utf8(`>${table!.document(document.index).name ?? ''}\n`);
      await this.putKept(document, source);
      if (format !== 'raw') output.put(format === 'jsonl' ? '"}\n' : '\n');
    }
  }

  private async records(source: Source, index: number): Promise<void> {
    const { output } = this;
    const { corpus, pacer, options } = this.parts;
    const table = corpus.table!;
    const lineOf = (document: number): number => table.document(source.firstDocument + document).number;
    const [from, to] = source.partial ? [lineOf(0), lineOf(source.documents - 1)] : [0, Infinity];
    for await (const records of lineRecords(table, table.source(index), options))
      for (const { line, values, number } of records) {
        if (values.length === 0 || number < from || number > to) continue;
        const [{ start: valueStart, end: valueEnd }] = values;
        const document = this.nextDocument();
        if (this.isChanged(document, source)) {
          output.put(line.subarray(0, valueStart + 1));
          await this.putKept(document, source);
          output.put(line.subarray(valueEnd - 1));
        } else output.put(line);
        output.put('\n');
        if (pacer.due) await pacer.pause(document.end);
      }
  }

  private async sequences(source: Source, index: number): Promise<void> {
    const { corpus, pacer, options } = this.parts;
    const table = corpus.table!;
    const cutter = new SequenceCutter(this.output);
    let [record, taken, position, isSkipped] = [0, 0, 0, false];
    const isNextDocument = (): boolean =>
      taken < source.documents &&
      ((source.skipped === 0 && !source.partial) ||
        table.document(source.firstDocument + taken).number === record);

    for await (const pieces of sequencePieces(table, table.source(index), options)) {
      for (const piece of pieces) {
        if (piece.record !== record) {
          record = piece.record;
          isSkipped = !isNextDocument();
          if (isSkipped) continue;
          const document = this.nextDocument();
          const kept = (): Iterator<Span> => this.keptParts(document, source);
          cutter.beginRecord(document, this.isChanged(document, source) ? kept : undefined);
          position = document.start;
          taken++;
        }
        if (!isSkipped) cutter.take(piece);
      }
      if (pacer.due) await pacer.pause(position);
    }
    cutter.endLine();
  }
}
