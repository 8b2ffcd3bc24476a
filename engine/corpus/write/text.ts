// Sources that are written from the index's text alone: raw files, lines, and standard input.
import { isSequenceFormat } from '../../format/table-format.js';
import type { CutDocument } from './documents.js';
import type { Piece } from './pieces.js';
import { jsonValue } from './records.js';
import type { WholeSource } from './sources.js';
import type { WriteContext } from './writer.js';

function* recordOf(document: CutDocument, source: WholeSource): Generator<Piece> {
  const { format, fields } = source;
  if (format === 'jsonl') {
    // Of several fields, the index does not know which a document came from.
    yield Buffer.from(`{${JSON.stringify(fields!.length === 1 ? fields![0] : 'text')}:`);
    yield* jsonValue(document, source);
    yield '}\n';
    return;
  }
  if (isSequenceFormat(format)) yield Buffer.from(`>${document.name ?? ''}\n`);
  yield* document.keptBytes();
  if (format !== 'raw') yield '\n';
}

export function* fromText(source: WholeSource, { documents }: WriteContext): Generator<Piece> {
  for (const document of documents.of(source)) {
    if (document.isDropped) yield '';
    else yield* recordOf(document, source);
  }
}
