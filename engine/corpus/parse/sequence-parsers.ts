// FASTA and FASTQ. Only a record's name is held, so a sequence and its lines may be of any length.
import { formatBytes } from '../../../io/numbers.js';
import { textKernel, type TextKernel } from '../kernels/text.host.js';
import { isBlank, Lines } from './lines.js';
import {
  invalidText,
  LONGEST_LABEL,
  strayNul,
  type Parser,
  type ParserContext,
  type Problem,
} from './parser.js';

const [SPACE, PLUS, SEMICOLON, GREATER, AT] = Buffer.from(' +;>@');
const MEND = 'Mend the record, check --format';
/** Too long for a name, and so never compared or stored. */
const OVERLONG = -1;

/** "name" is a header. A line is unknown up to its first byte that is not blank. */
type LineKind = 'unknown' | 'name' | 'bases' | 'qualities' | 'other';

type Piece = Pick<Lines, 'start' | 'end' | 'endsLine' | 'number'>;

abstract class SequenceParser implements Parser {
  readonly state = {
    line: 'unknown' as LineKind,
    /** A record is lost from a line that makes no sense up to the next header. */
    part: 'between' as 'between' | 'bases' | 'qualities' | 'lost',
    record: 0,
    headerLine: 0,
    isBad: false,
    /** What is held starts with the record's name. The first word of the line at hand may follow. */
    nameBytes: 0,
    wordBytes: 0,
    isInWord: false,
    bases: 0,
    baseLines: 0,
    qualities: 0,
    /** The lengths of the first line of qualities and of the line at hand. */
    firstWidth: 0,
    width: 0,
    /** How the line of qualities at hand has gone wrong, if it has. */
    flaw: 'none' as 'none' | 'trailing blank' | 'bad value',
    mayBeHeader: false,
  };
  readonly lines: Lines;
  protected readonly kernel: TextKernel;
  protected readonly bytes: Uint8Array;

  constructor(protected readonly context: ParserContext) {
    this.kernel = context.io.kernel(textKernel);
    this.bytes = new Uint8Array(context.io.arena.buffer);
    this.lines = new Lines(context.io, context.source.lines);
  }

  /** Takes the first byte of a line that is not blank. */
  protected abstract beginLine(first: number, line: number): LineKind;

  protected takeQualities?(start: number, end: number): void;

  protected endLine?(line: number): void;

  protected abstract endRecord(): void;

  take(chunk: Uint8Array): void {
    const { lines } = this;
    for (lines.load(chunk); lines.next();) this.takePiece(lines);
  }

  finish(): void {
    this.lines.endFile();
    this.takePiece(this.lines);
    this.endRecord();
  }

  takePiece({ start, end, endsLine, number }: Piece): void {
    const { state, bytes } = this;
    let wordStart = start;
    if (state.line === 'unknown') {
      while (start < end && isBlank(bytes[start])) start++;
      if (start === end) return;
      state.isInWord = false;
      state.line = this.beginLine(bytes[start], number);
      wordStart = start + 1;
    }
    if (state.isInWord) this.takeWord(wordStart, end);
    if (state.line === 'bases') this.takeBases(start, end, number);
    else if (state.line === 'qualities') this.takeQualities!(start, end);
    else if (state.line === 'name' && !this.allowsNul && this.kernel.findLineEnd(start, end, 0) < end) {
      this.fail(number, strayNul('in the header'));
    }
    if (!endsLine) return;
    if (state.line === 'name') this.endHeader(number);
    this.endLine?.(number);
    state.line = 'unknown';
  }

  private get allowsNul(): boolean {
    return this.context.source.encoding !== undefined;
  }

  /** Holds the word that follows the line's first byte. */
  protected beginWord(): void {
    this.state.isInWord = true;
    this.state.wordBytes = 0;
    this.context.held.length = this.state.nameBytes;
  }

  protected open(line: number): void {
    const { state } = this;
    state.part = 'bases';
    state.record++;
    state.headerLine = line;
    state.isBad = false;
    state.bases = state.baseLines = state.qualities = state.nameBytes = 0;
  }

  protected header(line: number): 'name' {
    this.open(line);
    this.beginWord();
    return 'name';
  }

  /** The word at the start of what is held becomes the name. */
  protected endHeader(line: number): void {
    const { state } = this;
    const { held } = this.context;
    held.length = state.nameBytes = Math.max(0, state.wordBytes);
    const end = held.address + held.length;
    if (state.wordBytes === OVERLONG) {
      const cause = `the record's name is longer than the limit of ${formatBytes(LONGEST_LABEL)}`;
      this.fail(line, { cause, wayOut: 'End the name with a space' });
    } else if (this.kernel.findInvalidText(held.address, end, true) < end)
      this.fail(line, invalidText("in the record's name"));
  }

  protected close(): void {
    const { state } = this;
    if (!state.isBad) this.context.sink.endDocument(state.record, this.context.held.address, state.nameBytes);
    state.part = 'between';
  }

  /** A record is rejected once, however much is wrong with it. */
  protected fail(line: number, problem: Problem): void {
    if (!this.state.isBad) this.context.sink.reject(line, () => problem);
    this.state.isBad = true;
  }

  protected stray(first: number, line: number, mark: string): 'other' {
    if (this.state.part === 'lost') return 'other';
    this.open(line);
    this.fail(
      line,
      this.encodingProblem(first, 'at the start of the line') ?? {
        cause: `a record should start here, with "${mark}"`,
        wayOut: MEND,
      },
    );
    this.state.part = 'lost';
    return 'other';
  }

  private encodingProblem(byte: number, where: string): Problem | undefined {
    if (byte === 0 && !this.allowsNul) return strayNul(where);
    // No UTF-8 has it, and it stands for what another encoding could not decode.
    return byte === 0xff ? invalidText(where) : undefined;
  }

  private takeWord(at: number, end: number): void {
    const { bytes, state } = this;
    const { held, io } = this.context;
    if (state.wordBytes === 0) while (at < end && isBlank(bytes[at])) at++;
    const wordEnd = this.kernel.findBlank(at, end);
    if (state.wordBytes + wordEnd - at > LONGEST_LABEL) state.wordBytes = OVERLONG;
    else if (wordEnd > at) {
      io.ioKernel.copy(held.address + held.length, at, wordEnd - at);
      held.length += wordEnd - at;
      state.wordBytes += wordEnd - at;
    }
    state.isInWord = wordEnd === end && state.wordBytes !== OVERLONG;
  }

  private takeBases(start: number, end: number, line: number): void {
    const { state, kernel } = this;
    // A bad record is still measured, to find where it ends.
    if (this.takeQualities) state.bases += kernel.countVisible(start, end);
    if (state.isBad) return;
    const length = kernel.normaliseBases(start, end);
    if (length >= 0) return this.context.sink.append(start, length);
    const byte = -1 - length;
    const shown =
      byte > SPACE && byte < 0x7f ? `"${String.fromCharCode(byte)}"` : `the byte 0x${byte.toString(16)}`;
    const cause = `the sequence holds ${shown}, which is no letter, "-", ".", "*" or "?"`;
    const wayOut = byte < 0x80 ? MEND : `${MEND} and --encoding`;
    this.fail(line, this.encodingProblem(byte, 'in the sequence') ?? { cause, wayOut });
  }
}

export class FastaParser extends SequenceParser {
  protected beginLine(first: number, line: number): LineKind {
    if (first === SEMICOLON) return 'other';
    if (first !== GREATER) return this.state.part === 'bases' ? 'bases' : this.stray(first, line, '>');
    this.endRecord();
    return this.header(line);
  }

  protected endRecord(): void {
    if (this.state.part === 'bases') this.close();
  }
}

/** Bases and qualities may each be wrapped. A line of qualities may start with "@", so only their count ends a record. */
export class FastqParser extends SequenceParser {
  protected beginLine(first: number, line: number): LineKind {
    const { state } = this;
    if (state.part === 'qualities') {
      state.width = 0;
      state.flaw = 'none';
      state.mayBeHeader = first === AT && state.qualities > 0;
      if (state.mayBeHeader) this.beginWord();
      return 'qualities';
    }
    if (first === AT) {
      this.endRecord();
      return this.header(line);
    }
    if (state.part !== 'bases') return this.stray(first, line, '@');
    if (first !== PLUS) {
      state.baseLines++;
      return 'bases';
    }
    state.part = 'qualities';
    this.beginWord();
    return 'other';
  }

  protected override takeQualities(start: number, end: number): void {
    const { state, bytes } = this;
    if (state.flaw === 'none' && this.kernel.countVisible(start, end) === end - start)
      return void (state.width += end - start);
    for (let at = start; at < end; at++) {
      if (isBlank(bytes[at])) {
        if (state.flaw === 'none') state.flaw = 'trailing blank';
        continue;
      }
      if (state.flaw !== 'none' || bytes[at] < SPACE || bytes[at] >= 0x7f) state.flaw = 'bad value';
      state.width++;
    }
  }

  protected override endLine(line: number): void {
    const { state } = this;
    if (state.part !== 'qualities') return;
    if (state.line === 'other') this.checkRepeatedName(line);
    else if (state.mayBeHeader && this.cannotBeQualities()) return this.startOver(line);
    else {
      if (state.qualities === 0) state.firstWidth = state.width;
      state.qualities += state.width;
      if (state.flaw === 'bad value')
        this.fail(line, {
          cause: 'the qualities hold a blank, or another byte that is not between "!" and "~"',
          wayOut: MEND,
        });
    }
    state.mayBeHeader = false;
    if (state.qualities < state.bases) return;
    if (state.qualities > state.bases) this.failByCount(line);
    this.close();
  }

  protected endRecord(): void {
    const { part, headerLine, qualities } = this.state;
    if (part === 'between' || part === 'lost') return;
    if (qualities > 0) this.failByCount(headerLine, ', so it may be cut short');
    this.fail(headerLine, { cause: 'the record that starts here is cut short', wayOut: MEND });
  }

  private checkRepeatedName(line: number): void {
    const { nameBytes, wordBytes } = this.state;
    const { address } = this.context.held;
    if (
      wordBytes === 0 ||
      (wordBytes === nameBytes && this.kernel.areEqual(address, address + nameBytes, nameBytes))
    )
      return;
    this.fail(line, { cause: 'the name after "+" is not the one after "@"', wayOut: MEND });
  }

  /** So that a record with too few qualities does not swallow the next. A wrapped line that is not the last is as long as the first. */
  private cannotBeQualities(): boolean {
    const { flaw, qualities, width, firstWidth, bases, baseLines } = this.state;
    if (flaw === 'bad value' || qualities + width > bases) return true;
    return qualities + width < bases && baseLines === 1 && width !== firstWidth;
  }

  /** The line that has just ended was the next header. */
  private startOver(line: number): void {
    const { held, io } = this.context;
    const { nameBytes, wordBytes } = this.state;
    this.failByCount(line - 1);
    io.ioKernel.copy(held.address, held.address + nameBytes, Math.max(0, wordBytes));
    this.state.mayBeHeader = false;
    this.open(line);
    this.endHeader(line);
  }

  private failByCount(line: number, afterthought = ''): void {
    const { bases, qualities } = this.state;
    this.fail(line, {
      cause: `the record has ${bases} bases but ${qualities} quality values${afterthought}`,
      wayOut: MEND,
    });
  }
}
