// FASTA and FASTQ, read again. A record that loses nothing keeps its lines. Any other gets its bases on
// one line, and loses the qualities of those that go.
import type { Span } from '../../../algorithms/search/text.js';
import type { CutDocument } from './documents.js';
import type { Piece } from './pieces.js';
import { sequencePieces, type Piece as LinePiece } from '../reread.js';
import { hasRecord, isDecoded, type WholeSource } from './sources.js';
import type { WriteContext } from './writer.js';

type Cutter = (text: string) => string;

/** Keeps what stays of a sequence that arrives in pieces. */
function cutterOf(document: CutDocument): Cutter {
  const parts = document.keptParts();
  let part: Span | undefined = parts.next().value;
  let position = document.start;
  return (text) => {
    const start = position;
    let kept = '';
    for (position += text.length; part && part.start < position; part = parts.next().value) {
      kept += text.slice(Math.max(0, part.start - start), part.end - start);
      if (part.end > position) break;
    }
    return kept;
  };
}

export async function* fromSequences(
  source: WholeSource,
  context: WriteContext,
): AsyncGenerator<Iterable<Piece>> {
  const { counts, keepSkipped, follows, isFollowed } = context;
  const documents = context.documents.of(source);
  let [record, isLeftOut] = [0, false];
  let cutters: Record<string, Cutter> | undefined;
  /** The kind of the line that is being written. */
  let openLine: string | undefined;

  function endLine(): string {
    const end = openLine === undefined ? '' : '\n';
    openLine = undefined;
    return end;
  }

  /**
   * A record may be bad for text that could not be decoded, and is gone. Where sources are joined, lines without a
   * header would become part of the record before them, and a read that is cut short would swallow the next.
   */
  function canCarry({ text }: LinePiece): boolean {
    if (isDecoded(source)) return false;
    if (source.format === 'fasta') return !follows || text.trimStart().startsWith('>');
    return !isFollowed || record < source.documents + source.skipped;
  }

  function beginRecord(first: LinePiece): void {
    record = first.record;
    cutters = undefined;
    if (documents.peek()?.number !== record) {
      isLeftOut = !keepSkipped || !hasRecord(source, record) || !canCarry(first);
      if (!isLeftOut) counts.carriedRecords++;
      return;
    }
    const document = documents.take();
    isLeftOut = document.isDropped;
    if (document.isChanged) cutters = { bases: cutterOf(document), qualities: cutterOf(document) };
  }

  function written({ text, kind, endsLine }: LinePiece): string {
    if (isLeftOut || (cutters && kind === undefined)) return '';
    const cut = cutters?.[kind!];
    const before = cutters && openLine !== kind ? endLine() : '';
    openLine = kind ?? 'blank';
    return before + (cut ? cut(text.replace(/[^!-\xff]/g, '')) : text + (endsLine ? endLine() : ''));
  }

  function* piecesOf(lines: Iterable<LinePiece>): Generator<Piece> {
    for (const line of lines) {
      if (line.record !== record) {
        yield endLine();
        beginRecord(line);
      }
      yield written(line);
    }
  }

  for await (const lines of sequencePieces(source.table, source, context.options)) yield piecesOf(lines);
  yield [endLine()];
}
