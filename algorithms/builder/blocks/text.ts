// The text of one level: the user's file at the top, and below it a temp vector of names.
//
// That has a piece for each block above, all in one lane. A piece's frames are full but for its last, so the place of
// every symbol follows from the pieces' lengths, and threads write them in any order.
import { bytesFor, lastAtMost, roundDown } from '../../../io/numbers.js';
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
import { startsOf, type Table } from './table.js';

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
  /** Where each piece starts, and then the text's length. */
  readonly starts: Table;
  /** The same in the lane. */
  readonly offsets: Table;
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

const fullBytesOf = (lane: Lane, symbolBytes: number): number =>
  roundDown(lane.shape.frameBytes, symbolBytes);

/** The text that has pieces of these lengths. */
export function laneText(lane: Lane, lengths: Table, alphabet: number): LaneText {
  const symbolBytes = bytesFor(alphabet);
  const framed = (bytes: number): number =>
    bytes + FRAME_OVERHEAD * Math.ceil(bytes / fullBytesOf(lane, symbolBytes));
  const starts = startsOf(lengths.length, (piece) => lengths[piece]);
  const offsets = startsOf(lengths.length, (piece) => framed(lengths[piece] * symbolBytes));
  return { length: starts.at(-1)!, symbolBytes, alphabet, lane, starts, offsets };
}

/** Where the symbols of a text lie in its lane. */
export class TextLayout {
  /** The payload of a full frame. */
  readonly fullBytes: number;
  /** Of each piece, and then of the lane's end. */
  readonly offsets: Table;

  constructor(readonly text: LaneText) {
    this.fullBytes = fullBytesOf(text.lane, text.symbolBytes);
    this.offsets = text.offsets;
  }

  /** The frame that holds a position: its symbols [from, to), and its bytes [start, end) in the lane. */
  frameAt(position: number): { from: number; to: number; start: number; end: number } {
    const { starts, symbolBytes } = this.text;
    const [piece, full] = [lastAtMost(starts, position), this.fullBytes / symbolBytes];
    const frame = Math.floor((position - starts[piece]) / full);
    const from = starts[piece] + frame * full;
    const to = Math.min(starts[piece + 1], from + full);
    const start = this.offsets[piece] + frame * (this.fullBytes + FRAME_OVERHEAD);
    return { from, to, start, end: start + (to - from) * symbolBytes + FRAME_OVERHEAD };
  }
}

/** Takes the symbols of one piece, and writes them in one transfer when it is synced. The lane's extent is the caller's to report. */
export class PieceWriter extends Writer {
  private readonly offset: number;
  private readonly buffer: number;

  constructor(
    io: TaskIo,
    private readonly layout: TextLayout,
    piece: number,
  ) {
    super(io);
    this.offset = layout.offsets[piece];
    this.buffer = io.arena.allocate(layout.offsets[piece + 1] - this.offset + EDGE_BYTES);
    this.openFrame(this.buffer);
    io.track(this);
  }

  sync(): void {
    if (this.at > this.base) this.service();
    writeBytes(
      this.io,
      this.layout.text.lane,
      this.offset,
      this.buffer,
      this.base - EDGE_BYTES - this.buffer,
    );
  }

  protected service(): void {
    const { base, at } = this;
    sealFrame(this.io, this.layout.text.lane, this.offset + base - EDGE_BYTES - this.buffer, base, at - base);
    this.openFrame(at + EDGE_BYTES);
  }

  private openFrame(address: number): void {
    const payload = address + EDGE_BYTES;
    this.point(payload, payload, payload + this.layout.fullBytes);
  }
}

/** Random access to a text. */
export class TextSource {
  private readonly layout?: TextLayout;

  constructor(
    private readonly io: TaskIo,
    readonly text: Text,
  ) {
    this.layout = 'lane' in text ? new TextLayout(text) : undefined;
  }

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
    const layout = this.layout!;
    for (let at = from, end = from + count; at < end;) {
      const mark = io.arena.mark();
      const frames = [layout.frameAt(at)];
      const { start } = frames[0];
      for (let last = frames[0]; last.to < end; frames.push(last)) {
        last = layout.frameAt(last.to);
        if (costOf(last.end - start) > io.arena.available) break;
      }
      const bytes = frames[frames.length - 1].end - start;
      const buffer = io.arena.allocate(bytes);
      readBytes(io, text.lane, start, buffer, bytes);
      for (const frame of frames) {
        const [payload, past] = [buffer + frame.start - start + EDGE_BYTES, Math.min(end, frame.to)];
        checkFrame(io, text.lane, frame.start, payload, (frame.to - frame.from) * symbolBytes);
        io.ioKernel.copy(
          to + (at - from) * symbolBytes,
          payload + (at - frame.from) * symbolBytes,
          (past - at) * symbolBytes,
        );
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
