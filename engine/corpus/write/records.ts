// JSONL and lines, read again. A record keeps every byte but those of the values that lose something.
import { isUtf8 } from 'node:buffer';
import { UTF8 } from '../encodings.js';
import type { CutDocument, WholeSource } from './documents.js';
import type { Piece } from './pieces.js';
import { lineRecords, type LineRecord } from '../reread.js';
import type { WriteContext } from './writer.js';

/** What stays of a document, as a JSON string. */
export function* jsonValue(document: CutDocument): Generator<Piece> {
  yield '"';
  // JSON leaves the bytes above 127 alone, so UTF-8 can be escaped in pieces that are cut anywhere.
  for (const bytes of document.keptBytes()) yield JSON.stringify(bytes.toString('latin1')).slice(1, -1);
  yield '"';
}

function* rewritten(
  { line, values }: LineRecord,
  source: WholeSource,
  context: WriteContext,
): Generator<Piece> {
  const document = context.documents.take();
  if (document.isDropped) return yield '';
  if (!document.isChanged) yield line;
  else if (source.format === 'lines') yield* document.keptBytes();
  else {
    yield line.subarray(0, values[0].start);
    yield* jsonValue(document);
    yield line.subarray(values[0].end);
  }
  yield '\n';
}

export async function* fromRecords(
  source: WholeSource,
  context: WriteContext,
): AsyncGenerator<Iterable<Piece>> {
  const isDecoded = (source.encoding ?? UTF8) !== UTF8;
  function* piecesOf(records: Iterable<LineRecord>): Generator<Piece> {
    for (const record of records) {
      if (!record.skipped) yield* rewritten(record, source, context);
      else if (context.keepSkipped && !(isDecoded && !isUtf8(record.line))) {
        yield* [record.line, '\n'];
        context.counts.carriedRecords++;
      }
    }
  }
  for await (const records of lineRecords(source.table, source, context.options)) yield piecesOf(records);
}
