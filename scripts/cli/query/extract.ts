import type { TextReader } from '../../../algorithms/search/text.js';
import { LongExcerpt, piecesOf, printedExcerpt } from '../../../engine/jobs/query/excerpt.js';
import { extract, type ExtractOptions } from '../../../engine/jobs/query/extract.js';
import { escapeLines, toJson } from '../result-stream.js';
import { isTerminal, output } from './output.js';
import type { QueryFlags, Session } from './session.js';

type Flags = QueryFlags & ExtractOptions & { readonly document: number };

/** A file or a pipe gets a text's own bytes, and nothing after them. */
function* textAlone(text: TextReader, start: number, end: number): Generator<string | Uint8Array> {
  const pieces = (): Iterable<Buffer> => piecesOf(text, start, end);
  if (text.symbolBytes === 1 && !isTerminal) return yield* pieces();
  for (const piece of new LongExcerpt(pieces, text.symbolBytes)) yield escapeLines(piece);
  yield '\n';
}

export async function answer({ shards, notices }: Session, flags: Flags): Promise<void> {
  if (!flags.json) return output.add(extract(shards, flags.document, flags, textAlone).text);
  return output.add(toJson({ ...extract(shards, flags.document, flags, printedExcerpt), notices }), '\n');
}
