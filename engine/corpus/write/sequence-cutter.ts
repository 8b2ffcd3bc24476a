// Writes FASTA and FASTQ records without their duplicates. A record that has none keeps its lines.
// Any other gets its bases on one line, and loses the qualities of those that go.
import type { Span } from '../../../algorithms/search/text.js';
import type { CorpusFile } from './corpus-file.js';
import type { Piece } from '../reread.js';

/** The parts of a document to keep, anew at each call; none if it stays as it is. */
export type KeptParts = (() => Iterator<Span>) | undefined;

/** Keeps the wanted parts of a sequence that arrives in pieces. */
function cutterOf(parts: Iterator<Span>, position: number): (text: string) => string {
  let part: Span | undefined = parts.next().value;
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

export class SequenceCutter {
  private readonly output: CorpusFile;
  private cutters?: Record<string, (text: string) => string>;
  /** The kind of the line that is being written. */
  private openLine?: string;

  constructor(output: CorpusFile) {
    this.output = output;
  }

  beginRecord(document: Span, kept: KeptParts): void {
    this.endLine();
    this.cutters = kept && {
      bases: cutterOf(kept(), document.start),
      qualities: cutterOf(kept(), document.start),
    };
  }

  take({ text, kind, endsLine }: Piece): void {
    if (this.cutters && kind === undefined) return;
    const cut = this.cutters?.[kind!];
    if (this.cutters && this.openLine !== kind) this.endLine();
    this.openLine = kind ?? 'blank';
    this.output.put(cut ? cut(text.replace(/[^!-\xff]/g, '')) : text);
    if (endsLine && !cut) this.endLine();
  }

  endLine(): void {
    if (this.openLine !== undefined) this.output.put('\n');
    this.openLine = undefined;
  }
}
