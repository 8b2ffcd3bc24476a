// The formats with a record on each line: `lines` and `jsonl`. A line that spans chunks is held whole.
import { formatBytes, KiB } from '../../io/numbers.js';
import { printable } from './file-names.js';
import { CR, isBlank, type Lines } from './lines.js';
import { invalidText, type Parser, type ParserContext, type Problem } from './parser.js';
import * as verdicts from './kernels/text.host.js';
import type { ViewOf } from '../../io/wasm/struct.js';
import { Search, textKernel, type TextKernel } from './kernels/text.host.js';

const DEEPEST_JSON = 10_000;
const ESCAPE_BYTES = 6;
const LONGEST_LINE_TO_DESCRIBE = 256 * KiB;
const FIELDS_TO_NAME = 12;

export class LineParser implements Parser {
  readonly state = { isOverlong: false };
  /** After `gather`, the addresses of a whole line without its line end. */
  start = 0;
  end = 0;
  protected readonly context: ParserContext;
  protected readonly kernel: TextKernel;
  protected readonly bytes: Buffer;

  constructor(context: ParserContext) {
    this.context = context;
    this.kernel = context.io.kernel(textKernel);
    this.bytes = Buffer.from(context.io.arena.buffer);
  }

  take(piece: Lines): void {
    if (!this.gather(piece)) return;
    this.context.sink.append(this.start, this.end - this.start);
    this.context.sink.endDocument(piece.number);
  }

  /** Whether this piece completes a line of valid text that is neither blank nor too long. */
  protected gather(piece: Lines): boolean {
    const { io, held, sink, settings } = this.context;
    let { start, end } = piece;
    if (this.state.isOverlong || held.length + end - start > settings.maxRecordBytes + 1) {
      return this.overflow(piece);
    }
    if (held.length > 0 || !piece.endsLine) {
      io.ioKernel.copy(held.address + held.length, start, end - start);
      held.length += end - start;
      if (!piece.endsLine) return false;
      [start, end] = [held.address, held.address + held.length];
      held.length = 0;
    }
    if (end > start && this.bytes[end - 1] === CR) end--;
    if (end - start > settings.maxRecordBytes) return this.overflow(piece);
    this.start = start;
    this.end = end;
    const invalid = this.kernel.findInvalidText(start, end, this.context.allowsNul?.() ?? true);
    if (invalid < end) sink.reject(piece.number, () => invalidText(this.place(invalid)));
    while (start < end && isBlank(this.bytes[start])) start++;
    return invalid === end && start < end;
  }

  /** Names an address in the line by its column and by what stands before it. */
  protected place(address: number): string {
    if (address === this.start) return 'at the start of the line';
    let column = 1;
    for (let at = this.start; at < address; at++) if (this.bytes[at] >> 6 !== 2) column++;
    const before = this.bytes.toString('utf8', Math.max(this.start, address - 80), address).slice(-20);
    return `at column ${column}, after "${printable(before)}"`;
  }

  private overflow(piece: Lines): false {
    const { held, sink, settings } = this.context;
    if (!this.state.isOverlong) {
      sink.reject(piece.number, () => ({
        cause: `the record is longer than the limit of ${formatBytes(settings.maxRecordBytes)}`,
        wayOut: 'Raise --max-record, which is by default an eighth of --mem',
      }));
    }
    held.length = 0;
    this.state.isOverlong = !piece.endsLine;
    return false;
  }
}

export class JsonParser extends LineParser {
  private readonly search: ViewOf<typeof Search>;

  constructor(context: ParserContext) {
    super(context);
    const { arena } = context.io;
    const key = Buffer.from(context.settings.field);
    const [keyAt, spare, stack] = [key.length, ESCAPE_BYTES * key.length, DEEPEST_JSON].map((bytes) =>
      arena.allocate(bytes),
    );
    this.bytes.set(key, keyAt);
    this.search = Search.create(arena, {
      key: keyAt,
      keyBytes: key.length,
      spare,
      stack,
      deepest: DEEPEST_JSON,
    });
  }

  /** After `find`, the addresses of the field's string, with its quotes. */
  get valueStart(): number {
    return this.search.valueStart;
  }

  get valueEnd(): number {
    return this.search.valueEnd;
  }

  override take(piece: Lines): void {
    if (!this.find(piece)) return;
    const text = this.valueStart + 1;
    this.context.sink.append(text, this.kernel.unescape(text, this.valueEnd - 1, text));
    this.context.sink.endDocument(piece.number);
  }

  /** Whether this piece completes a good record. Its line is left as it was. */
  find(piece: Lines): boolean {
    if (!this.gather(piece)) return false;
    // Files that were joined with cat keep their byte-order marks.
    if (this.bytes[this.start] === 0xef && this.bytes.readUInt16BE(this.start + 1) === 0xbbbf)
      this.start += 3;
    const verdict = this.kernel.findField(this.search.address, this.start, this.end);
    if (verdict === verdicts.FOUND) return true;
    if (verdict !== verdicts.BLANK) this.context.sink.reject(piece.number, () => this.problem(verdict));
    return false;
  }

  private problem(verdict: number): Problem {
    const field = `the field "${printable(this.context.settings.field)}"`;
    const mend = 'Mend the line';
    switch (verdict) {
      case verdicts.NOT_AN_OBJECT:
        return {
          cause: 'the line is not a JSON object',
          wayOut: `JSONL has an object on each line: convert an array with "jq -c '.[]'", check --format`,
        };
      case verdicts.TOO_DEEP:
        return { cause: `the JSON is nested more than ${DEEPEST_JSON} deep`, wayOut: mend };
      case verdicts.NO_FIELD:
        return {
          cause: `${field} is missing${this.fieldsPresent()}`,
          wayOut: 'Name the right one with --field',
        };
      case verdicts.NOT_A_STRING: {
        const kinds: Record<string, string> = {
          '{': 'an object',
          '[': 'an array',
          n: 'null',
          t: 'true',
          f: 'false',
        };
        const kind = kinds[String.fromCharCode(this.bytes[this.valueStart])] ?? 'a number';
        return { cause: `${field} is ${kind}, not a string`, wayOut: 'Name another with --field' };
      }
      case verdicts.HALF_A_CHARACTER:
        return { cause: `${field} holds half of a surrogate pair, which is not valid text`, wayOut: mend };
      default: {
        const fault = this.search.fault;
        if (fault < this.end) return { cause: `the JSON is broken ${this.place(fault)}`, wayOut: mend };
        return { cause: 'the line ends before its JSON does', wayOut: 'Put each record whole on one line' };
      }
    }
  }

  private fieldsPresent(): string {
    if (this.end - this.start > LONGEST_LINE_TO_DESCRIBE) return '';
    try {
      const fields = Object.keys(JSON.parse(this.bytes.toString('utf8', this.start, this.end)));
      const named = fields.slice(0, FIELDS_TO_NAME).map((field) => `"${printable(field.slice(0, 40))}"`);
      return ` (the record has ${named.join(', ') || 'none'}${fields.length > named.length ? ' and more' : ''})`;
    } catch {
      // JSON.parse does not take NaN.
      return '';
    }
  }
}
