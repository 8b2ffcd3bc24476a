// Reads what the search found, document by document, and says what each loses.
import {
  isValid,
  wholeGraphemes,
  type Encoding,
  type ReadBytes,
} from '../../../algorithms/dedup/graphemes.js';
import type { SearchPlan } from '../../../algorithms/dedup/plan.js';
import { joined, type RunReader } from '../../../algorithms/dedup/runs.js';
import { readRepeats } from '../../../algorithms/dedup/steps.js';
import type { Span } from '../../../algorithms/search/text.js';
import type { Files } from '../../../io/files/files.js';
import { prefixSums } from '../../../io/numbers.js';
import type { CutsIn } from '../../corpus/write/index.js';
import type { Format } from '../../format/table-format.js';
import type { Source } from '../query/indexed-corpus.js';
import type { Subject } from './line.js';
import type { CutRule } from './options.js';
import { matcherFor } from './protect.js';
import { lengthOf } from './texts.js';

/** A finished search. */
export interface Findings {
  readonly subject: Subject;
  readonly plan: SearchPlan;
  readonly rule: CutRule;
}

/** Positions in its text, and its copy's on the line. */
export interface Repeat extends Span {
  readonly copy: number;
}

interface Bytes {
  read(position: number, target: Uint8Array): unknown;
}

const TEXT_FORMATS: readonly Format[] = ['raw', 'lines', 'jsonl', 'parquet'];
const BYTE_ORDER_MARKS: Record<string, Encoding> = { fffe: 'utf-16le', feff: 'utf-16be' };
const NONE: readonly Repeat[] = [];

/** The cuts of one text. Ask for its documents in order, each as often as needed. */
export class Cuts {
  private readonly runs: RunReader;
  private readonly read: ReadBytes;
  private readonly protects: (source: Source) => boolean;
  private source?: { path: string; isProtected: boolean };
  private validity?: { start: number; isValid: boolean };
  private repeated?: { start: number; symbols: number };

  /** `offset` is the text's place on the line. */
  constructor(
    private readonly findings: Findings,
    files: Files,
    text: Bytes,
    private readonly offset: number,
  ) {
    const { plan, subject } = findings;
    this.runs = readRepeats(files, plan, offset);
    this.protects = offset < plan.corpusEnd ? matcherFor(subject.protection) : () => false;
    this.read = (start, end) => {
      const bytes = Buffer.allocUnsafe(end - start);
      text.read(start, bytes);
      return bytes;
    };
  }

  repeatsOf(document: Span, source: Source): Iterable<Repeat> {
    const { runs, offset } = this;
    while (runs.run && runs.run.start < offset + document.start) runs.advance();
    const hasAny = runs.run !== undefined && runs.run.start < offset + document.end;
    return hasAny && !this.isProtected(source) ? this.repeatsFrom(runs.fork(), document, source) : NONE;
  }

  /** Whether a document is left out whole, if so many of its symbols are repeated. */
  isDropped({ start, end }: Span, source: Source, repeated: number): boolean {
    const { minDocument = 0, dropDocuments } = this.findings.rule;
    const left = end - start - (dropDocuments === undefined ? repeated : 0);
    const goes =
      left < minDocument || (dropDocuments !== undefined && repeated / (end - start) >= dropDocuments);
    return goes && !this.isProtected(source);
  }

  cutsOf(document: Span, source: Source): Iterable<Span> | 'dropped' {
    const { minDocument, dropDocuments } = this.findings.rule;
    if (!minDocument && dropDocuments === undefined) return this.repeatsOf(document, source);
    if (this.repeated?.start !== document.start) {
      this.repeated = { start: document.start, symbols: 0 };
      for (const { start, end } of this.repeatsOf(document, source)) this.repeated.symbols += end - start;
    }
    if (this.isDropped(document, source, this.repeated.symbols)) return 'dropped';
    return dropDocuments === undefined ? this.repeatsOf(document, source) : NONE;
  }

  private isProtected(source: Source): boolean {
    if (this.source?.path !== source.path)
      this.source = { path: source.path, isProtected: this.protects(source) };
    return this.source.isProtected;
  }

  /** Windows that touch or overlap join, and only then does a range shrink. */
  private *repeatsFrom(runs: RunReader, document: Span, source: Source): Generator<Repeat> {
    const { offset } = this;
    const { minLength } = this.findings.plan;
    const encoding = this.encodingOf(document, source);
    // UTF-16 cannot be read without its mark.
    const first = document.start + (encoding?.startsWith('utf-16') ? 1 : 0);
    for (const run of joined(runs.until(offset + document.end), minLength)) {
      const range = { start: run.start - offset, end: run.end - offset + minLength - 1 };
      const inside = { start: Math.max(first, range.start), end: range.end };
      const whole = encoding ? wholeGraphemes(this.read, document, inside, encoding) : range;
      const moves = whole.start !== range.start || whole.end !== range.end;
      const { start, end } = moves && this.isText(document, source, encoding!) ? whole : range;
      if (start < end) yield { start, end, copy: run.copy + Math.min(start - range.start, minLength - 1) };
    }
  }

  /** What the document is in, if it proves to be text. */
  private encodingOf({ start, end }: Span, { format, path }: Source): Encoding | undefined {
    if (this.findings.plan.symbolBytes > 1 || !TEXT_FORMATS.includes(format)) return undefined;
    const mayBeMarked = format === 'raw' && end - start >= 2 && /\.txt(\.\w+)?$/i.test(path);
    return (
      (mayBeMarked && BYTE_ORDER_MARKS[(this.read(start, start + 2) as Buffer).toString('hex')]) || 'utf-8'
    );
  }

  /** A raw document is read whole for this, so it is asked only where a cut would move. */
  private isText(document: Span, { format }: Source, encoding: Encoding): boolean {
    if (format !== 'raw') return true;
    if (this.validity?.start !== document.start)
      this.validity = { start: document.start, isValid: isValid(this.read, document, encoding) };
    return this.validity.isValid;
  }
}

export function cutsIn(findings: Findings, files: Files): CutsIn {
  const starts = prefixSums(findings.subject.shards.map(lengthOf));
  return (shard, number) => {
    const cuts = new Cuts(findings, files, shard.text, findings.plan.corpusStart + starts[number]);
    return (document, source) => cuts.cutsOf(document, source);
  };
}
