// Reads an index's JSONL sources again, for the fields that its text does not have.
import fs from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { Counters } from '../../io/files/counters.js';
import { badInput, reasonOf, type SuffixmillError } from '../../io/errors.js';
import { formatChecksum } from '../format/manifest.js';
import type { JobOptions } from '../options/options.js';
import type { DocumentTable } from '../format/document-table.js';
import { printable, systemPath } from './file-names.js';
import { JsonParser } from './line-parsers.js';
import { Lines } from './lines.js';
import { windowRoom } from './options.js';
import { allocateHeld, type Held, type Sink } from './parser.js';
import { readerIo, SourceReader, sourceStart } from './source-reader.js';
import type { ReadExtent } from './stored-bytes.js';
import { STDIN, type SourceRecord } from '../format/table-format.js';
import type { SourceFile } from './walk.js';

export interface JsonRecord {
  /** Of the document that it became. */
  readonly index: number;
  /** Its line in the source. */
  readonly number: number;
  /** In UTF-8 whatever the source's encoding, without the line end. Valid until the next record. */
  readonly line: Uint8Array;
  /** Where in `line` the text field's string lies, with its quotes. */
  readonly valueStart: number;
  readonly valueEnd: number;
}

const WAY_OUT = 'Put it back as it was, or build the index again.';

const changed = ({ path }: SourceRecord): SuffixmillError =>
  badInput(`The source ${printable(path)} has changed since the index was built. ${WAY_OUT}`);

/** Throws if a source is gone or has another size. A copy has another time, so that proves nothing. */
export function checkSource(source: SourceRecord): SourceFile {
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

/** A table's sources are read one after the other, and share an arena. */
const arenas = new WeakMap<DocumentTable, { io: ReturnType<typeof readerIo>; held: Held }>();

/** The records of a JSONL source that became documents, in order. Throws if the source has changed. */
export async function* jsonRecords(
  table: DocumentTable,
  sourceIndex: number,
  options: Pick<JobOptions, 'mem' | 'signal'> = {},
): AsyncGenerator<JsonRecord> {
  const source = table.source(sourceIndex);
  const file = checkSource(source);
  const { maxRecordBytes, skipBadRecords } = table.settings();
  const settings = {
    field: source.field!,
    encoding: source.encoding,
    decompress: source.compression !== 'none',
    symbolBytes: table.symbolBytes,
    skipBadRecords,
    maxRecordBytes,
    // The build may have had a larger budget, and a limit on records far above any that it met.
    maxWindowBytes: windowRoom(options, 0),
  };
  const io = arenas.get(table)?.io ?? readerIo(maxRecordBytes, Counters.create());
  const held = arenas.get(table)?.held ?? allocateHeld(io, settings);
  arenas.delete(table);
  const free = io.scope();
  const reader = new SourceReader(io, settings);
  const checkSum = ({ checksum }: ReadExtent): void => {
    if (formatChecksum(checksum) !== source.checksum) throw changed(source);
  };
  const mindSignal = async (): Promise<void> => {
    await setImmediate();
    options.signal?.throwIfAborted();
  };

  try {
    if (file.mtimeMs !== source.mtimeMs) {
      const { stored } = sourceStart();
      for (const chunks = reader.stored(file, stored); !(await chunks.next()).done;) await mindSignal();
      checkSum(stored);
    }

    let skipped = 0;
    const reject = (): void => {
      if (++skipped > source.skipped) throw changed(source);
    };
    const sink: Sink = { append() {}, endDocument() {}, reject };
    held.length = 0;
    const parser = new JsonParser({
      io,
      settings,
      held,
      sink,
      allowsNul: () => source.encoding !== undefined,
    });
    const state = sourceStart();
    const lines = new Lines(io, state.lines);
    let documents = 0;
    const lineOf = (document: number): number => table.document(source.firstDocument + document).number;
    const [from, to] = source.partial ? [lineOf(0), lineOf(source.documents - 1)] : [0, Infinity];
    const isFound = (): boolean => parser.find(lines) && lines.number >= from && lines.number <= to;
    const record = (): JsonRecord => {
      if (documents === source.documents) throw changed(source);
      const { start, end, valueStart, valueEnd } = parser;
      return {
        index: source.firstDocument + documents++,
        number: lines.number,
        line: io.arena.bytes(start, end - start),
        valueStart: valueStart - start,
        valueEnd: valueEnd - start,
      };
    };

    for await (const chunk of reader.content(file, source, state)) {
      for (lines.load(chunk); lines.next();) if (isFound()) yield record();
      await mindSignal();
    }
    checkSum(state.stored);
    lines.endFile();
    if (isFound()) yield record();
  } finally {
    free();
    arenas.set(table, { io, held });
  }
}
