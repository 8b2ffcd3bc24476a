// The text of one level: the user's file at the top, and below it a temp vector of names.
import { allocateFrame, FRAME_OVERHEAD, FrameSource, type Lane } from '../../io/vectors/lane.js';
import { lastAtMost, roundDown } from '../../io/numbers.js';
import type { Stretch } from '../../io/files/stretch.js';
import type { TaskIo } from '../../io/tasks/task.js';
import type { TextFile } from '../text.js';

export interface TextShape {
  readonly length: number;
  readonly symbolBytes: number;
  /** Every symbol is less than this. */
  readonly alphabet: number;
}

/** Lane i holds the symbols from `starts[i]` on. Each was written in one go, so only its last frame is short. */
interface LaneText extends TextShape {
  readonly lanes: readonly Lane[];
  readonly starts: readonly number[];
}

export type Text = (TextFile & TextShape) | LaneText;

export const symbolBits = ({ alphabet }: TextShape): number => Math.max(1, (alphabet - 1).toString(2).length);

/** The same text with only the lanes that hold [from, to], so that a task's arguments stay small. */
export function excerpt(text: Text, from: number, to: number): Text {
  if ('path' in text) return text;
  const [first, last] = [lastAtMost(text.starts, from), lastAtMost(text.starts, to)];
  return { ...text, lanes: text.lanes.slice(first, last + 1), starts: text.starts.slice(first, last + 2) };
}

/** The frame of lane `index` that holds a position: its symbols [from, to), its offset and its payload's size. */
function frameAt({ lanes, starts, symbolBytes }: LaneText, index: number, position: number) {
  const fullBytes = roundDown(lanes[index].shape.frameBytes, symbolBytes);
  const frame = Math.floor(((position - starts[index]) * symbolBytes) / fullBytes);
  const from = starts[index] + (frame * fullBytes) / symbolBytes;
  const to = Math.min(starts[index + 1], from + fullBytes / symbolBytes);
  return { from, to, offset: frame * (fullBytes + FRAME_OVERHEAD), bytes: (to - from) * symbolBytes };
}

/** Where the symbols [from, to) lie on disk: in lanes, the whole frames that hold them. */
export function stretchesOf(whole: Text, from: number, to: number): Stretch[] {
  const text = excerpt(whole, from, to - 1);
  const { symbolBytes } = text;
  if ('path' in text) return [{ path: text.path, start: from * symbolBytes, end: to * symbolBytes }];
  return text.lanes.flatMap((lane, i) => {
    const [low, high] = [Math.max(from, text.starts[i]), Math.min(to, text.starts[i + 1]) - 1];
    if (low > high) return [];
    const [first, last] = [frameAt(text, i, low), frameAt(text, i, high)];
    return { ...lane, start: first.offset, end: last.offset + last.bytes + FRAME_OVERHEAD };
  });
}

/** Random access to a text. It takes one frame buffer. */
export class TextSource {
  readonly text: Text;
  private readonly io: TaskIo;
  private readonly frame: number;
  /** The symbols that the frame buffer holds. */
  private held = { from: 0, to: 0 };

  constructor(io: TaskIo, text: Text) {
    this.io = io;
    this.text = text;
    this.frame = 'path' in text ? 0 : allocateFrame(io, text.lanes[0].shape.frameBytes);
  }

  /** Copies `count` symbols to the address `to`. Position -1 reads as 0. */
  read(from: number, count: number, to: number): void {
    const { io, text } = this;
    const { symbolBytes } = text;
    if (from < 0) {
      io.arena.bytes(to, symbolBytes).fill(0);
      return this.read(0, count - 1, to + symbolBytes);
    }
    if ('path' in text)
      return io.files.read(text.path, from * symbolBytes, io.arena.bytes(to, count * symbolBytes));
    for (let at = from, end = from + count; at < end; at = this.held.to) {
      if (at < this.held.from || at >= this.held.to) this.loadFrame(text, at);
      const source = this.frame + (at - this.held.from) * symbolBytes;
      io.ioKernel.copy(
        to + (at - from) * symbolBytes,
        source,
        (Math.min(end, this.held.to) - at) * symbolBytes,
      );
    }
  }

  /** Allocates and reads [from, to), with the symbol before in front. Returns the address of `from`. */
  load(from: number, to: number): number {
    const { symbolBytes } = this.text;
    const address = this.io.arena.allocate((to - from + 1) * symbolBytes);
    this.read(from - 1, to - from + 1, address);
    return address + symbolBytes;
  }

  private loadFrame(text: LaneText, position: number): void {
    const index = lastAtMost(text.starts, position);
    const { from, to, offset, bytes } = frameAt(text, index, position);
    const frames = new FrameSource(this.io, text.lanes[index], false);
    frames.seek(offset, bytes);
    frames.read(this.frame);
    this.held = { from, to };
  }
}
