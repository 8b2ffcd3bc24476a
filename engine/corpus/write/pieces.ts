// What flows through an output's pipeline: small pieces, which one step gathers into large chunks.
//
// Buffers are used again, since V8 lets more spent ones pile up than the least budget has room for.
// So a piece or a chunk is valid only until the next is asked for.

/** A string has one byte in each character. */
export type Piece = Uint8Array | string;

/** Pieces come in batches, so that a short document costs no promise. */
export type Batches = AsyncIterable<Iterable<Piece>> | Iterable<Iterable<Piece>>;

/** Called often. If it gives a promise, the work waits for it. */
export type Pace = () => Promise<unknown> | undefined;

/** A step that fills `buffer`. Only the last chunk is short, and it may be empty. */
export const gathered = (buffer: Buffer, pace?: Pace) =>
  async function* (batches: Batches): AsyncGenerator<Buffer> {
    let filled = 0;
    for await (const pieces of batches) {
      for (const piece of pieces) {
        for (let done = 0, bytes; done < piece.length; done += bytes, filled += bytes) {
          if (filled === buffer.length) {
            yield buffer;
            filled = 0;
          }
          bytes = Math.min(piece.length - done, buffer.length - filled);
          if (typeof piece === 'string') buffer.write(piece.slice(done), filled, bytes, 'latin1');
          else buffer.set(bytes === piece.length ? piece : piece.subarray(done, done + bytes), filled);
        }
        const pause = pace?.();
        if (pause) await pause;
      }
    }
    yield buffer.subarray(0, filled);
  };
