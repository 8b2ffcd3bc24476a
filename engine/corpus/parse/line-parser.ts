// A record on each line. A line that spans chunks is held whole.
import { printable } from '../file-names.js';
import { textKernel, type TextKernel } from '../kernels/text.host.js';
import { CR, isBlank, Lines } from './lines.js';
import { bufferOf, invalidText, overlong, strayNul, type Parser, type ParserContext } from './parser.js';

export class LineParser implements Parser {
  readonly state = { isOverlong: false };
  readonly lines: Lines;
  /** After `find`, the addresses of a whole line without its line end. */
  start = 0;
  end = 0;
  /** And the start and the end of each document in it. */
  readonly values: number[] = [];
  protected readonly kernel: TextKernel;
  protected readonly bytes: Uint8Array;

  constructor(protected readonly context: ParserContext) {
    this.kernel = context.io.kernel(textKernel);
    this.bytes = new Uint8Array(context.io.arena.buffer);
    this.lines = new Lines(context.io, context.source.lines);
  }

  take(chunk: Uint8Array): void {
    const { lines } = this;
    for (lines.load(chunk); lines.next();) if (this.find()) this.emit();
  }

  finish(): void {
    this.lines.endFile();
    if (this.find()) this.emit();
  }

  /** Whether the piece that `lines` has completes a good record. Its line is left as it was. */
  find(): boolean {
    if (!this.gather()) return false;
    this.values[0] = this.start;
    this.values[1] = this.end;
    return true;
  }

  protected emit(): void {
    this.context.sink.append(this.start, this.end - this.start);
    this.context.sink.endDocument(this.lines.number);
  }

  /** Whether the piece completes a line of valid text that is neither blank nor too long. */
  protected gather(): boolean {
    const { io, held, sink, settings, source } = this.context;
    const { lines } = this;
    let { start, end } = lines;
    if (this.state.isOverlong || held.length + end - start > settings.maxRecordBytes + 1)
      return this.overflow();
    if (held.length > 0 || !lines.endsLine) {
      io.ioKernel.copy(held.address + held.length, start, end - start);
      held.length += end - start;
      if (!lines.endsLine) return false;
      [start, end] = [held.address, held.address + held.length];
      held.length = 0;
    }
    if (end > start && this.bytes[end - 1] === CR) end--;
    this.start = start;
    this.end = end;
    if (end - start > settings.maxRecordBytes) return this.overflow();
    const invalid = this.kernel.findInvalidText(start, end, source.encoding !== undefined);
    if (invalid < end)
      sink.reject(lines.number, () => (this.bytes[invalid] ? invalidText : strayNul)(this.place(invalid)));
    while (start < end && isBlank(this.bytes[start])) start++;
    return invalid === end && start < end;
  }

  protected textOf(start: number, end: number): string {
    return bufferOf(this.context.io, start, end).toString();
  }

  /** Names an address in the line by its column and by what stands before it. */
  protected place(address: number): string {
    if (address === this.start) return 'at the start of the line';
    let column = 1;
    for (let at = this.start; at < address; at++) if (this.bytes[at] >> 6 !== 2) column++;
    const before = this.textOf(Math.max(this.start, address - 80), address).slice(-20);
    return `at column ${column}, after "${printable(before)}"`;
  }

  private overflow(): false {
    const { held, sink, settings } = this.context;
    if (!this.state.isOverlong) sink.reject(this.lines.number, () => overlong(settings));
    held.length = 0;
    this.state.isOverlong = !this.lines.endsLine;
    return false;
  }
}
