// Standard output through one buffer, so that a result of any size takes no memory and leaves no garbage.
import { isatty, WriteStream } from 'node:tty';
import { errnoOf, ioError } from '../../../io/errors.js';
import { KiB } from '../../../io/numbers.js';

/** Text at once, or in pieces that are made as they are written. */
export type Text = string | Iterable<string | Uint8Array>;

// Asked of the descriptor, since a worker's process.stdout knows nothing of it.
export const isTerminal = isatty(1);
export const hasColors = isTerminal && WriteStream.prototype.hasColors();

/** The most bytes of UTF-8 for one unit of a string. */
const BYTES_PER_UNIT = 3;

/** The reader of stdout has all it wants, as `head` does. That is no failure. */
class ReaderGone extends Error {}

export function writeOut(bytes: Uint8Array): Promise<void> {
  return new Promise((resolve, reject) =>
    process.stdout.write(bytes, (error) => {
      if (!error) resolve();
      else reject(errnoOf(error) === 'EPIPE' ? new ReaderGone() : ioError('write', 'standard output', error));
    }),
  );
}

class Output {
  /** A worker hands its bytes to the main thread, which shares the buffer. */
  write: (bytes: Uint8Array) => unknown = writeOut;
  private readonly buffer = Buffer.from(new SharedArrayBuffer(256 * KiB));
  private used = 0;

  /** Wait for any promise that it returns before you add more. */
  add(...texts: Text[]): Promise<void> | undefined {
    for (let i = 0; i < texts.length; i++) {
      const text = texts[i];
      if (typeof text !== 'string' || !this.append(text)) return this.addSlowly(texts.slice(i));
    }
    // Someone who watches sees each row at once.
    return isTerminal ? this.flush() : undefined;
  }

  async flush(): Promise<void> {
    if (this.used > 0) await this.write(this.buffer.subarray(0, this.used));
    this.used = 0;
  }

  /** Whether there was room. */
  private append(piece: string | Uint8Array): boolean {
    const isText = typeof piece === 'string';
    if (this.used + (isText ? BYTES_PER_UNIT : 1) * piece.length > this.buffer.length) return false;
    if (!isText) this.buffer.set(piece, this.used);
    this.used += isText ? this.buffer.write(piece, this.used) : piece.length;
    return true;
  }

  private async addSlowly(texts: Text[]): Promise<void> {
    for (const text of texts) {
      for (const piece of typeof text === 'string' ? [text] : text) {
        if (this.append(piece)) continue;
        await this.flush();
        if (!this.append(piece)) await this.write(Buffer.from(piece));
      }
    }
  }
}

export const output = new Output();

export function unlessReaderGone(error: unknown): undefined {
  if (!(error instanceof ReaderGone)) throw error;
}

/** Text of one piece where all its parts are, which is faster. */
export function joined(...parts: Text[]): Text {
  if (parts.every((part) => typeof part === 'string')) return parts.join('');
  return (function* () {
    for (const part of parts) yield* typeof part === 'string' ? [part] : part;
  })();
}
