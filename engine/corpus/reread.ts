// Reads an index's sources again, for what its text does not have. Each is read whole, on the calling
// thread, and held against the checksum that the build took.
import fs from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { badInput, reasonOf, type SuffixmillError } from '../../io/errors.js';
import type { TaskIo } from '../../io/tasks/task.js';
import type { DocumentTable } from '../format/document-table.js';
import { formatChecksum } from '../format/manifest.js';
import { STDIN, type SourceRecord } from '../format/table-format.js';
import type { JobOptions } from '../options/options.js';
import { memoryBudget } from '../runtime/resources.js';
import type { Chunks } from './chunks.js';
import { printable, systemPath } from './file-names.js';
import type { ReadSettings } from './options.js';
import { JsonParser } from './parse/json-parser.js';
import { LineParser } from './parse/line-parser.js';
import { CR } from './parse/lines.js';
import { allocateHeld, type ParserContext, type Sink } from './parse/parser.js';
import { FastaParser, FastqParser } from './parse/sequence-parsers.js';
import { readerIo, SourceReader, sourceStart } from './source-reader.js';
import { faultIn, type FoundFile } from './sources/files.js';
import type { ReadExtent } from './sources/stored-bytes.js';

type Table = Pick<DocumentTable, 'symbolBytes' | 'settings'>;
type Source = Omit<SourceRecord, 'firstDocument' | 'partial'>;
type Options = Pick<JobOptions, 'mem' | 'signal'>;

export interface LineRecord {
  readonly number: number;
  /** In UTF-8 whatever the source's encoding, without the line end. Valid until the next record. */
  readonly line: Uint8Array;
  readonly skipped: boolean;
  /** False for a piece of a line that was skipped for its length, unless it is the last. */
  readonly whole: boolean;
  /** Where in `line` each document lies, in the documents' order. In JSON that is with its quotes or brackets. */
  readonly values: readonly { readonly start: number; readonly end: number }[];
}

/** A line of FASTA or FASTQ, or as much of one as a chunk of the source has. */
export interface Piece {
  /** One byte in each character. */
  readonly text: string;
  readonly endsLine: boolean;
  /** "name", "bases", "qualities" or "other"; none in a blank line. */
  readonly kind?: string;
  /** The number of the record that it belongs to, from 1. */
  readonly record: number;
}

const WAY_OUT = 'Put it back as it was, or build the index again.';

const changed = ({ path }: Source): SuffixmillError =>
  badInput(`The source ${printable(path)} has changed since the index was built. ${WAY_OUT}`);

/** Throws if a source is gone or has another size. A copy has another time, so that proves nothing. */
export function checkSource(source: Source): FoundFile {
  const { path } = source;
  if (path === STDIN) {
    throw badInput(
      'The index was built from standard input, which cannot be read again. Build it from a file.',
    );
  }
  let stats: fs.Stats;
  try {
    stats = fs.statSync(systemPath(path));
  } catch (error) {
    throw badInput(`Cannot read the source ${printable(path)}: ${reasonOf(error)}. ${WAY_OUT}`);
  }
  if (!stats.isFile() || stats.size !== source.size) throw changed(source);
  return { name: path, path, size: stats.size, mtimeMs: stats.mtimeMs };
}

/** Sources are read one after the other, and a memory's pages stay resident until it is collected. */
let idle: { io: WeakRef<TaskIo>; recordBytes: number } | undefined;

function settingsOf(table: Table, source: Source, options: Options): ReadSettings {
  const { format, encoding, fields = [], field } = source;
  return {
    ...table.settings(),
    ...{ format, encoding, fields, literalFields: field !== undefined, keep: [], decompress: true },
    ...{ symbolBytes: table.symbolBytes, isWidthGiven: true },
    // The build may have had a larger budget, and a limit on records far above any that it met.
    memory: { mem: memoryBudget(options), threads: 1, recordBytes: 0 },
  };
}

/** Runs `use` on a source's checked content. */
async function* again<Item>(
  table: Table,
  source: Source,
  options: Options,
  use: (chunks: Chunks, context: ParserContext) => AsyncIterable<Item>,
  reject: Sink['reject'] = () => {},
): AsyncGenerator<Item> {
  const file = checkSource(source);
  const settings = settingsOf(table, source, options);
  const recordBytes = settings.maxRecordBytes;
  const io = (idle?.recordBytes === recordBytes && idle.io.deref()) || readerIo(recordBytes);
  idle = undefined;
  const free = io.scope();
  const reader = new SourceReader(io, settings);
  const state = sourceStart(source);

  async function* checked(chunks: Chunks, extent: ReadExtent): Chunks {
    for await (const chunk of chunks) {
      yield chunk;
      await setImmediate();
      options.signal?.throwIfAborted();
    }
    if (formatChecksum(extent.checksum) !== source.checksum) throw changed(source);
  }

  try {
    if (file.mtimeMs !== source.mtimeMs) {
      const { stored } = sourceStart(source);
      for (const chunks = checked(reader.stored(file, stored), stored); !(await chunks.next()).done;);
    }
    const sink = { append() {}, endDocument() {}, reject };
    const context = { io, settings, file, source: state, held: allocateHeld(io, settings), sink };
    yield* use(checked(reader.content(file, state), state.stored), context);
  } catch (error) {
    throw faultIn(file.name, error);
  } finally {
    free();
    idle = { io: new WeakRef(io), recordBytes };
  }
}

/** Unpacked, and for a text format in UTF-8 without its mark. A chunk is valid until the next. */
export const sourceContent = (table: Table, source: Source, options: Options): AsyncIterable<Uint8Array> =>
  again(table, source, options, (chunks) => chunks);

/** The lines of `jsonl` or `lines` that are not blank, a chunk at a time. */
export function lineRecords(
  table: Table,
  source: Source,
  options: Options = {},
): AsyncIterable<Iterable<LineRecord>> {
  let [skipped, isRejected] = [0, false];
  const reject = (): void => {
    isRejected = true;
    if (++skipped > source.skipped) throw changed(source);
  };
  async function* read(chunks: Chunks, context: ParserContext): AsyncGenerator<Iterable<LineRecord>> {
    const { io, held } = context;
    const parser = source.format === 'jsonl' ? new JsonParser(context) : new LineParser(context);
    const { lines, values } = parser;
    const between = (start: number, end: number): Uint8Array => io.arena.bytes(start, end - start);
    const recordOf = (line: Uint8Array, whole: boolean, places?: LineRecord['values']): LineRecord => ({
      number: lines.number,
      line,
      skipped: !places,
      whole,
      values: places ?? [],
    });

    function* recordsOfPiece(): Generator<LineRecord> {
      const [wasOverlong, heldBytes] = [parser.state.isOverlong, held.length];
      isRejected = false;
      parser.start = parser.end = 0;
      if (parser.find()) {
        const { start, end } = parser;
        const places = Array.from({ length: values.length / 2 }, (_, i) => ({
          start: values[2 * i] - start,
          end: values[2 * i + 1] - start,
        }));
        yield recordOf(between(start, end), true, places);
      } else if (isRejected && parser.end !== 0) yield recordOf(between(parser.start, parser.end), true);
      else if (isRejected || wasOverlong) {
        if (heldBytes > 0) yield recordOf(io.arena.bytes(held.address, heldBytes), false);
        const { start, end, endsLine } = lines;
        const piece = between(start, end);
        yield recordOf(endsLine && piece.at(-1) === CR ? piece.subarray(0, -1) : piece, endsLine);
      }
    }
    function* records(): Generator<LineRecord> {
      while (lines.next()) yield* recordsOfPiece();
    }

    for await (const chunk of chunks) {
      lines.load(chunk);
      yield records();
    }
    lines.endFile();
    yield recordsOfPiece();
  }
  return again(table, source, options, read, reject);
}

/** All lines of FASTA or FASTQ, a chunk at a time. */
export function sequencePieces(
  table: Table,
  source: Source,
  options: Options = {},
): AsyncIterable<Iterable<Piece>> {
  return again(table, source, options, async function* (chunks, context) {
    const parser = source.format === 'fasta' ? new FastaParser(context) : new FastqParser(context);
    const { lines, state } = parser;
    const memory = Buffer.from(context.io.arena.buffer);
    let kind: string | undefined;
    /** A line that only its end shows to be qualities or the next header. */
    let undecided = '';

    function pieceAtHand(): Piece | undefined {
      const { start, end, number, endsLine } = lines;
      // The parser puts bases in upper case where they lie, and forgets a line's kind at its end.
      const text = undecided + memory.toString('latin1', start, end);
      const before = state.record;
      parser.takePiece({ start, end, number, endsLine: false });
      if (state.line !== 'unknown') kind ??= state.record > before ? 'name' : state.line;
      undecided = state.mayBeHeader && !endsLine ? text : '';
      if (!endsLine) return undecided ? undefined : { text, endsLine, kind, record: state.record };
      const { record } = state;
      parser.takePiece({ start: end, end, number, endsLine });
      const piece = { text, endsLine, kind: state.record > record ? 'name' : kind, record: state.record };
      kind = undefined;
      return piece;
    }
    function* pieces(): Generator<Piece> {
      for (let piece; lines.next();) if ((piece = pieceAtHand())) yield piece;
    }

    for await (const chunk of chunks) {
      lines.load(chunk);
      yield pieces();
    }
    lines.endFile();
    if (undecided) yield [pieceAtHand()!];
  });
}
