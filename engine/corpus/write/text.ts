// Sources that are written from the index's text alone: raw files, lines, and standard input.
import { isSequenceFormat } from '../../format/table-format.js';
import type { CutDocument, WholeSource } from './documents.js';
import type { Piece } from './pieces.js';
import { jsonValue } from './records.js';
import type { WriteContext } from './writer.js';

function* recordOf(document: CutDocument, { format, field }: WholeSource): Generator<Piece> {
  if (format === 'jsonl') {
    yield Buffer.from(`{${JSON.stringify(field)}:`);
    yield* jsonValue(document);
    yield '}\n';
    return;
  }
  if (isSequenceFormat(format)) yield Buffer.from(`>${document.name ?? ''}\n`);
  yield* document.keptBytes();
  if (format !== 'raw') yield '\n';
}

export function* fromText(source: WholeSource, { documents }: WriteContext): Generator<Piece> {
  for (let i = 0; i < source.documents; i++) {
    const document = documents.take();
    if (document.isDropped) yield '';
    else yield* recordOf(document, source);
  }
}
