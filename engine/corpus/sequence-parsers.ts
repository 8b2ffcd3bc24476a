// FASTA and FASTQ. Only a record's name is held, so a sequence and its lines may be of any length.
import { isBlank, type Lines } from './lines.js';
import { invalidText, LONGEST_NAME, type Parser, type ParserContext, type Problem } from './parser.js';
import { textKernel, type TextKernel } from './kernels/text.host.js';

const [SPACE, PLUS, SEMICOLON, GREATER, AT] = Buffer.from(' +;>@');
const MEND = 'Mend the record, check --format';

/** What the rest of the current line is. */
type LineKind = 'unknown' | 'name' | 'bases' | 'qualities' | 'other';

abstract class SequenceParser implements Parser {
  readonly state = {
    line: 'unknown' as LineKind,
    /** A record is lost from a line that makes no sense up to the next header. */
    stage: 'between' as 'between' | 'bases' | 'qualities' | 'lost',
    record: 0,
    headerLine: 0,
    isBad: false,
    bases: 0,
    baseLines: 0,
    qualities: 0,
  };
  private readonly context: ParserContext;
  private readonly kernel: TextKernel;
  private readonly bytes: Uint8Array;

  constructor(context: ParserContext) {
    this.context = context;
    this.kernel = context.io.kernel(textKernel);
    this.bytes = new Uint8Array(context.io.arena.buffer);
  }

  /** Takes the first byte of a line that is not blank. */
  protected abstract beginLine(first: number, line: number): LineKind;

  protected endLine?(line: number): void;

  abstract finish(): void;

  take({ start, end, endsLine, number }: Lines): void {
    const { state, bytes } = this;
    if (state.line === 'unknown') {
      while (start < end && isBlank(bytes[start])) start++;
      if (start === end) return;
      state.line = this.beginLine(bytes[start], number);
      if (state.line === 'name') start++;
    }
    if (state.line === 'name') this.takeName(start, end, number);
    else if (state.line === 'bases') this.takeBases(start, end, number);
    else if (state.line === 'qualities') state.qualities += this.kernel.countVisible(start, end);
    if (!endsLine) return;
    this.endLine?.(number);
    state.line = 'unknown';
  }

  protected open(line: number): 'name' {
    const { state } = this;
    state.stage = 'bases';
    state.record++;
    state.headerLine = line;
    state.isBad = false;
    state.bases = state.baseLines = state.qualities = this.context.held.length = 0;
    return 'name';
  }

  protected close(): void {
    const { state } = this;
    const { held, sink } = this.context;
    const nameEnd = held.address + held.length;
    if (this.kernel.findInvalidText(held.address, nameEnd, false) < nameEnd) {
      this.fail(state.headerLine, invalidText("in the record's name"));
    }
    if (!state.isBad) sink.endDocument(state.record, held.address, held.length);
    state.stage = 'between';
  }

  /** A record is rejected once, however much is wrong with it. */
  protected fail(line: number, problem: Problem): void {
    if (!this.state.isBad) this.context.sink.reject(line, () => problem);
    this.state.isBad = true;
  }

  protected stray(line: number, mark: string): 'other' {
    if (this.state.stage === 'lost') return 'other';
    this.open(line);
    this.fail(line, { cause: `a record should start here, with "${mark}"`, wayOut: MEND });
    this.state.stage = 'lost';
    return 'other';
  }

  private takeName(start: number, end: number, line: number): void {
    const { bytes, state } = this;
    const { held } = this.context;
    for (let at = start; at < end && state.line === 'name'; at++) {
      if (isBlank(bytes[at])) {
        if (held.length > 0) state.line = 'other';
      } else if (held.length < LONGEST_NAME) bytes[held.address + held.length++] = bytes[at];
      else {
        const cause = `the record's name is longer than the limit of ${LONGEST_NAME} bytes`;
        this.fail(line, { cause, wayOut: 'End the name with a space' });
        state.line = 'other';
      }
    }
  }

  private takeBases(start: number, end: number, line: number): void {
    const { state, kernel } = this;
    // A bad record is still measured, to find where it ends.
    state.bases += kernel.countVisible(start, end);
    if (state.isBad) return;
    const length = kernel.normaliseBases(start, end);
    if (length >= 0) return this.context.sink.append(start, length);
    const byte = -1 - length;
    const shown =
      byte > SPACE && byte < 0x7f ? `"${String.fromCharCode(byte)}"` : `the byte 0x${byte.toString(16)}`;
    this.fail(line, {
      cause: `the sequence holds ${shown}, which is no letter, "-", "." or "*"`,
      wayOut: MEND,
    });
  }
}

export class FastaParser extends SequenceParser {
  protected beginLine(first: number, line: number): LineKind {
    if (first === SEMICOLON) return 'other';
    if (first !== GREATER) return this.state.stage === 'bases' ? 'bases' : this.stray(line, '>');
    this.finish();
    return this.open(line);
  }

  finish(): void {
    if (this.state.stage === 'bases') this.close();
  }
}

/** Sequences may be wrapped. A line of qualities may start with "@", so only their count ends a record. */
export class FastqParser extends SequenceParser {
  protected beginLine(first: number, line: number): LineKind {
    const { state } = this;
    if (state.stage === 'qualities') return 'qualities';
    if (first === AT) {
      this.finish();
      return this.open(line);
    }
    if (state.stage !== 'bases') return this.stray(line, '@');
    if (first === PLUS) state.stage = 'qualities';
    else state.baseLines++;
    return first === PLUS ? 'other' : 'bases';
  }

  protected override endLine(line: number): void {
    const { stage, line: kind, bases, baseLines, qualities } = this.state;
    if (stage !== 'qualities') return;
    // Qualities are wrapped only where the sequence is, so a short line does not swallow the next record.
    if (qualities < bases && (kind !== 'qualities' || baseLines > 1)) return;
    if (qualities !== bases) {
      this.fail(line, {
        cause: `the record has ${bases} bases but ${qualities} quality values`,
        wayOut: MEND,
      });
    }
    this.close();
  }

  finish(): void {
    const { stage, headerLine } = this.state;
    if (stage === 'between' || stage === 'lost') return;
    this.fail(headerLine, { cause: 'the record that starts here is cut short', wayOut: MEND });
  }
}
