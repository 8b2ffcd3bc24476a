// Streams of bytes. A chunk is valid until the next is asked for, so that buffers can be used again.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { MiB } from '../../io/numbers.js';

export type Chunks = AsyncGenerator<Uint8Array, void>;

/** A fault in a file as a whole, past which nothing can be read. The message follows the file's name. */
export class StreamFault extends Error {}

export const cutShort = (archive: string): StreamFault =>
  new StreamFault(`the ${archive} archive is cut short. Get a whole copy of it.`);

export const damagedArchive = (archive: string, sign: string): StreamFault =>
  new StreamFault(`the ${archive} archive is damaged (${sign}). Get a whole copy of it.`);

/** Throws a fault that names a --mem, unless the budget holds so many bytes. `what` is followed by "of 9 MiB". */
export type MemoryCheck = (bytes: number, what: string) => void;

/** The first `bytes` bytes, or all if there are fewer; and the whole stream still. */
export async function peek(chunks: Chunks, bytes: number): Promise<[head: Buffer, whole: Chunks]> {
  const taken: Uint8Array[] = [];
  for (let length = 0, next; length < bytes && !(next = await chunks.next()).done;) {
    length += next.value.length;
    taken.push(length < bytes ? Buffer.from(next.value) : next.value);
  }
  const first = taken.length === 1 ? taken[0] : Buffer.concat(taken);
  async function* whole(): Chunks {
    try {
      if (first.length > 0) yield first;
      yield* chunks;
    } finally {
      await chunks.return();
    }
  }
  return [Buffer.from(first.buffer, first.byteOffset, Math.min(bytes, first.length)), whole()];
}

export async function* skip(chunks: Chunks, bytes: number): Chunks {
  for await (const chunk of chunks) {
    if (chunk.length > bytes) yield chunk.subarray(bytes);
    bytes = Math.max(0, bytes - chunk.length);
  }
}

const GARBAGE_BYTES = 2 * MiB;
let garbage = 0;
let collect: ((options: { type: 'minor' }) => void) | undefined;

/**
 * Call for buffers that cannot be used again, as those of zlib and of sockets. V8 lets tens of
 * megabytes of them pile up before it looks, which the least budget does not have.
 */
export function countGarbage(bytes: number): void {
  garbage += bytes;
  if (garbage < GARBAGE_BYTES) return;
  garbage = 0;
  if (!collect) {
    setFlagsFromString('--expose-gc');
    collect = runInNewContext('gc');
  }
  collect!({ type: 'minor' });
}
