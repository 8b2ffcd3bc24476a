// JSONL and lines, read again. A record keeps every byte but those of the values that lose something.
import { isUtf8 } from 'node:buffer';
import { lineRecords, type LineRecord } from '../reread.js';
import type { CutDocument } from './documents.js';
import type { Piece } from './pieces.js';
import { hasRecord, isDecoded, type WholeSource } from './sources.js';
import type { WriteContext } from './writer.js';

/** What stays of a document, as a JSON string or a list of ids. */
export function* jsonValue(document: CutDocument, { table }: WholeSource): Generator<string> {
  if (table.symbolBytes === 1) {
    yield '"';
    // JSON leaves the bytes above 127 alone, so UTF-8 can be escaped in pieces that are cut anywhere.
    for (const bytes of document.keptBytes()) yield JSON.stringify(bytes.toString('latin1')).slice(1, -1);
    return yield '"';
  }
  let before = '[';
  for (const ids of document.keptSymbols()) {
    yield before + ids.join();
    before = ',';
  }
  yield before === '[' ? '[]' : ']';
}

export async function* fromRecords(
  source: WholeSource,
  context: WriteContext,
): AsyncGenerator<Iterable<Piece>> {
  const { counts, keepSkipped } = context;
  const documents = context.documents.of(source);
  let isInLongLine = false;

  function* rewritten({ line, values }: LineRecord): Generator<Piece> {
    const changes: { start: number; end: number; pieces: Iterable<Piece> }[] = [];
    let dropped = 0;
    for (const value of values) {
      const document = documents.take();
      dropped += Number(document.isDropped);
      if (!document.isChanged) continue;
      const pieces = source.format === 'lines' ? document.keptBytes() : jsonValue(document, source);
      // A document can be read only until the next is taken.
      changes.push({ ...value, pieces: value === values.at(-1) ? pieces : [...pieces] });
    }
    if (dropped > 0 && dropped === values.length) return yield '';
    counts.keptDocuments += dropped;
    let at = 0;
    for (const { start, end, pieces } of changes.sort((a, b) => a.start - b.start)) {
      yield line.subarray(at, start);
      yield* pieces;
      at = end;
    }
    yield at === 0 ? line : line.subarray(at);
    yield '\n';
  }

  /** Text that could not be decoded is not there to be written, and a long line may have some further on. */
  function* carried({ line, whole }: LineRecord): Generator<Piece> {
    const isLost = !keepSkipped || (isDecoded(source) && (isInLongLine || !whole || !isUtf8(line)));
    isInLongLine = !whole;
    yield isLost ? '' : line;
    if (isLost || !whole) return;
    yield '\n';
    counts.carriedRecords++;
  }

  function* piecesOf(records: Iterable<LineRecord>): Generator<Piece> {
    for (const record of records) {
      if (hasRecord(source, record.number)) yield* record.skipped ? carried(record) : rewritten(record);
    }
  }
  for await (const records of lineRecords(source.table, source, context.options)) yield piecesOf(records);
}
