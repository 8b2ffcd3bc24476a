// Cuts chunks into lines, wherever the chunks end.
import type { TaskIo } from '../../../io/tasks/task.js';
import { textKernel, type TextKernel } from '../kernels/text.host.js';

export const [LF, CR] = [0x0a, 0x0d];

/** A space or a tab. */
export const isBlank = (byte: number): boolean => byte === 0x20 || byte === 0x09;

export interface LinePosition {
  /** Of the line that the next byte belongs to, from 1. */
  number: number;
  crEndsLines: boolean;
  /** A CR ended the last line, so an LF that follows is part of it. */
  afterCr: boolean;
}

/** After `next`, the addresses [start, end) hold a line, or as much of one as the chunk has. */
export class Lines {
  start = 0;
  end = 0;
  endsLine = false;
  number = 0;
  private readonly kernel: TextKernel;
  private readonly bytes: Uint8Array;
  private at = 0;
  private limit = 0;

  constructor(
    io: TaskIo,
    private readonly position: LinePosition,
  ) {
    this.kernel = io.kernel(textKernel);
    this.bytes = new Uint8Array(io.arena.buffer);
  }

  /** `chunk` lies in the arena. */
  load(chunk: Uint8Array): void {
    this.at = chunk.byteOffset;
    this.limit = chunk.byteOffset + chunk.length;
  }

  next(): boolean {
    const { position, bytes, limit } = this;
    if (position.afterCr && this.at < limit) {
      position.afterCr = false;
      if (bytes[this.at] === LF) this.at++;
    }
    if (this.at >= limit) return false;
    this.start = this.at;
    this.end = this.kernel.findLineEnd(this.at, limit, position.crEndsLines ? CR : LF);
    this.endsLine = this.end < limit;
    this.number = position.number;
    this.at = this.end + 1;
    if (this.endsLine) {
      position.number++;
      position.afterCr = bytes[this.end] === CR;
    }
    return true;
  }

  /** Ends the last line, which needs no line end of its own. */
  endFile(): void {
    this.end = this.start = this.limit;
    this.endsLine = true;
    this.number = this.position.number;
  }
}
