// The host's side of kernels/window.ts.
import type { TextFile } from '../text.js';
import type { TaskIo } from '../../io/tasks/task.js';

// Matching reads 32 bytes at a time.
const OVERREAD_BYTES = 32;
const [BASE, HANDLE] = [4, 5];

export class TextWindow {
  readonly address: number;
  private readonly io: TaskIo;
  private readonly text: TextFile;
  private readonly capacity: number;
  private readonly base: number;
  private readonly extent: BigUint64Array;

  /** Holds `symbols` symbols at a time. */
  constructor(io: TaskIo, text: TextFile, symbols: number) {
    this.io = io;
    this.text = text;
    this.capacity = Math.min(symbols, text.length) * text.symbolBytes;
    this.address = io.arena.allocateZeroed(24);
    this.base = io.arena.allocate(this.capacity + OVERREAD_BYTES);
    this.extent = new BigUint64Array(io.arena.buffer, this.address, 2);
    io.words[this.address / 4 + BASE] = this.base;
    // A match can stop inside a symbol, but never asks for more from there.
    io.words[this.address / 4 + HANDLE] = io.callback((byte) => this.moveTo(byte / text.symbolBytes));
  }

  moveTo(position: number): void {
    const { path, length, symbolBytes } = this.text;
    const start = position * symbolBytes;
    const end = Math.min(start + this.capacity, length * symbolBytes);
    if (Number(this.extent[0]) === start && Number(this.extent[1]) === end) return;
    this.io.files.read(path, start, this.io.arena.bytes(this.base, end - start));
    this.extent.set([BigInt(start), BigInt(end)]);
  }
}
