// Reads a FASTA or FASTQ source again, for what the text does not have: headers, case and qualities.
import { badInput } from '../../../io/errors.js';
import type { Counters } from '../../../io/files/counters.js';
import type { TaskIo } from '../../../io/tasks/task.js';
import type { DocumentTable } from '../../format/document-table.js';
import { printable } from '../file-names.js';
import { Lines } from '../lines.js';
import { windowRoom } from '../options.js';
import { LONGEST_NAME, type ParserContext } from '../parser.js';
import { checkSource } from '../records.js';
import { FastaParser, FastqParser } from '../sequence-parsers.js';
import { readerIo, SourceReader, sourceStart } from '../source-reader.js';
import { formatChecksum } from '../../format/manifest.js';
import type { JobOptions } from '../../options/options.js';

/** A line, or as much of one as a chunk of the source has. */
export interface Piece {
  /** One byte in each character. */
  readonly text: string;
  readonly endsLine: boolean;
  /** "name", "bases", "qualities" or "other"; none in a blank line. */
  readonly kind?: string;
  /** The number of the record that it belongs to, from 1. */
  readonly record: number;
}

export class SequenceLines {
  private readonly table: DocumentTable;
  private readonly options: JobOptions;
  private readonly io: TaskIo;

  constructor(table: DocumentTable, counters: Counters, options: JobOptions) {
    this.table = table;
    this.options = options;
    this.io = readerIo(LONGEST_NAME, counters);
  }

  /** Gives a source's pieces, a chunk at a time. Throws at the end if it has changed. */
  async *read(sourceIndex: number): AsyncGenerator<Iterable<Piece>> {
    const { io, table } = this;
    const source = table.source(sourceIndex);
    const { encoding, compression } = source;
    const maxWindowBytes = windowRoom(this.options, 0);
    const decompress = compression !== 'none';
    const settings = {
      ...table.settings(),
      field: '',
      symbolBytes: 1 as const,
      encoding,
      decompress,
      maxWindowBytes,
    };
    const free = io.scope();
    const held = { address: io.arena.allocate(LONGEST_NAME), length: 0 };
    const context: ParserContext = {
      io,
      settings,
      held,
      sink: { append() {}, endDocument() {}, reject() {} },
    };
    const parser = source.format === 'fasta' ? new FastaParser(context) : new FastqParser(context);
    const state = sourceStart();
    const lines = new Lines(io, state.lines);
    const memory = Buffer.from(io.arena.buffer);
    let kind: string | undefined;

    function* pieces(): Generator<Piece> {
      while (lines.next()) {
        const { start, end, number, endsLine } = lines;
        // The parser puts bases in upper case where they lie, and forgets a line's kind at its end.
        const text = memory.toString('latin1', start, end);
        const { record } = parser.state;
        parser.take({ start, end, number, endsLine: false } as Lines);
        if (parser.state.line !== 'unknown')
          kind ??= parser.state.record > record ? 'name' : parser.state.line;
        yield { text, endsLine, kind, record: parser.state.record };
        if (!endsLine) continue;
        parser.take({ start: end, end, number, endsLine } as Lines);
        kind = undefined;
      }
    }

    for await (const chunk of new SourceReader(io, settings).content(checkSource(source), source, state)) {
      lines.load(chunk);
      yield pieces();
    }
    free();
    if (formatChecksum(state.stored.checksum) === source.checksum) return;
    throw badInput(
      `The source ${printable(source.path)} has changed since the index was built. Build the index again.`,
    );
  }
}
