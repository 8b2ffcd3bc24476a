// The text of one level: the user's file at the top, and below it a temp vector of names.
//
// That is one lane whose frames are full but for the last, so a symbol's place follows from its position.
import { clamp, roundDown } from '../../../io/numbers.js';
import type { TaskIo } from '../../../io/tasks/task.js';
import {
  checkFrame,
  EDGE_BYTES,
  FRAME_OVERHEAD,
  readBytes,
  sealFrame,
  writeBytes,
  type Lane,
} from '../../../io/vectors/lane.js';
import { costOf } from '../../../io/wasm/arena.js';
import { Writer } from '../../../io/wasm/cursor.js';
import type { TextFile } from '../../text.js';
import { cutKernel } from './kernels/cut.host.js';

export interface TextShape {
  readonly length: number;
  readonly symbolBytes: number;
  /** Every symbol is less than this. */
  readonly alphabet: number;
  /** See ../string-set/separators.ts. The separator is 0. */
  readonly isStringSet?: boolean;
}

export interface LaneText extends TextShape {
  readonly lane: Lane;
}

export type Text = (TextFile & TextShape) | LaneText;

export const shapeOf = ({ length, symbolBytes, alphabet, isStringSet }: TextShape): TextShape => ({
  length,
  symbolBytes,
  alphabet,
  ...(isStringSet && { isStringSet }),
});

/** What reading adds to each symbol of the top level, so that a string set's separator becomes 0. */
export const raiseOf = ({ isStringSet }: TextShape): number => (isStringSet ? 1 : 0);

export const symbolBits = ({ alphabet }: TextShape): number => Math.max(1, (alphabet - 1).toString(2).length);

/** The symbols in a full frame, and the bytes from one frame to the next. */
function framesOf({ shape }: Lane, symbolBytes: number): { full: number; stride: number } {
  const bytes = roundDown(shape.frameBytes, symbolBytes);
  return { full: bytes / symbolBytes, stride: bytes + FRAME_OVERHEAD };
}

/** The text's lane without the frames that lie wholly before a position. */
export function laneFrom({ lane, symbolBytes }: LaneText, position: number): Lane {
  const { full, stride } = framesOf(lane, symbolBytes);
  return { ...lane, start: Math.floor(position / full) * stride };
}

/** Frames are small, so it writes many at once. `rest` is what `flush` has returned. */
export class TextWriter extends Writer {
  private readonly stride: number;
  private readonly buffer: number;
  private readonly end: number;

  constructor(
    io: TaskIo,
    private readonly lane: Lane,
    symbolBytes: number,
    bufferBytes: number,
    rest?: Uint8Array,
  ) {
    super(io);
    this.stride = framesOf(lane, symbolBytes).stride;
    const bytes = Math.ceil(bufferBytes / this.stride) * this.stride;
    this.buffer = io.arena.allocate(bytes);
    this.end = this.buffer + bytes;
    this.openFrame(this.buffer);
    if (rest) this.writeChunk(rest);
  }

  /** For a checkpoint, or for the text's end. Returns the symbols that wait for their frame to fill. */
  flush(isEnd: boolean): Uint8Array {
    if (isEnd && this.at > this.base) this.service();
    const rest = this.io.arena.bytes(this.base, this.at - this.base).slice();
    this.writeFrames(this.base - EDGE_BYTES);
    this.writeChunk(rest);
    this.io.report(this.lane);
    return rest;
  }

  protected service(): void {
    const { io, lane, base, at } = this;
    sealFrame(io, lane, lane.end + base - EDGE_BYTES - this.buffer, base, at - base);
    if (at + EDGE_BYTES + this.stride > this.end) this.writeFrames(at + EDGE_BYTES);
    else this.openFrame(at + EDGE_BYTES);
  }

  private writeFrames(end: number): void {
    writeBytes(this.io, this.lane, this.lane.end, this.buffer, end - this.buffer);
    this.lane.end += end - this.buffer;
    this.openFrame(this.buffer);
  }

  private openFrame(address: number): void {
    this.point(address + EDGE_BYTES, address + EDGE_BYTES, address + this.stride - EDGE_BYTES);
  }
}

/** Random access to a text. */
export class TextSource {
  constructor(
    private readonly io: TaskIo,
    readonly text: Text,
  ) {}

  /** Copies `count` symbols to the address `to`. Position -1 reads as 0. Frames pass through the task's free memory. */
  read(from: number, count: number, to: number): void {
    const { io, text } = this;
    const { symbolBytes } = text;
    if (from < 0) {
      io.arena.bytes(to, symbolBytes).fill(0);
      return this.read(0, count - 1, to + symbolBytes);
    }
    if ('path' in text) {
      io.files.read(text.path, from * symbolBytes, io.arena.bytes(to, count * symbolBytes));
      if (text.isStringSet) io.kernel(cutKernel).raiseSymbols(to, count * symbolBytes, symbolBytes);
      return;
    }
    const { full, stride } = framesOf(text.lane, symbolBytes);
    for (let at = from, end = from + count, frame = Math.floor(from / full); at < end;) {
      const mark = io.arena.mark();
      const frames = clamp(
        Math.floor((io.arena.available - costOf(1)) / stride),
        1,
        Math.ceil(end / full) - frame,
      );
      const bytes = Math.min(frames * stride, text.lane.end - frame * stride);
      const buffer = io.arena.allocate(bytes);
      readBytes(io, text.lane, frame * stride, buffer, bytes);
      for (let payload = buffer + EDGE_BYTES; payload < buffer + bytes; payload += stride, frame++) {
        const [first, past] = [frame * full, Math.min(text.length, (frame + 1) * full)];
        checkFrame(io, text.lane, frame * stride, payload, (past - first) * symbolBytes);
        const wanted = (Math.min(end, past) - at) * symbolBytes;
        io.ioKernel.copy(to + (at - from) * symbolBytes, payload + (at - first) * symbolBytes, wanted);
        at = past;
      }
      io.arena.freeTo(mark);
    }
  }

  /** Allocates and reads [from, to), with the symbol before in front. Returns the address of `from`. */
  load(from: number, to: number): number {
    const { symbolBytes } = this.text;
    const address = this.io.arena.allocate((to - from + 1) * symbolBytes);
    this.read(from - 1, to - from + 1, address);
    return address + symbolBytes;
  }

  symbolAt(position: number): number {
    const close = this.io.scope();
    const { symbolBytes } = this.text;
    const address = this.io.arena.allocate(symbolBytes);
    this.read(position, 1, address);
    close();
    return Buffer.from(this.io.arena.bytes(address, symbolBytes)).readUIntLE(0, symbolBytes);
  }
}
