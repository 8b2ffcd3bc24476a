// Streams of bytes. A chunk is valid until the next is asked for, so that buffers can be used again.

export type Chunks = AsyncGenerator<Uint8Array, void>;

export const asBuffer = (bytes: Uint8Array): Buffer =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** A fault in a file as a whole, past which nothing can be read. The message follows the file's name. */
export class StreamFault extends Error {}

export const cutShort = (archive: string): StreamFault =>
  new StreamFault(`the ${archive} archive is cut short. Get a whole copy of it.`);

export const damagedArchive = (archive: string, sign: string): StreamFault =>
  new StreamFault(`the ${archive} archive is damaged (${sign}). Get a whole copy of it.`);

/** Throws a fault that names a --mem, unless the budget holds so many bytes. `what` is followed by "of 9 MiB". */
export type MemoryCheck = (bytes: number, what: string) => void;

/** A start of the stream that is enough, or all of it; and the whole stream still. */
export async function peek(
  chunks: Chunks,
  isEnough: (head: Buffer) => boolean,
): Promise<[head: Buffer, whole: Chunks]> {
  let head: Buffer = Buffer.alloc(0);
  let room = head;
  for (let next; !(next = await chunks.next()).done;) {
    const { value } = next;
    const length = head.length + value.length;
    if (head.length === 0 && isEnough((head = asBuffer(value)))) break;
    if (length > room.length) room = Buffer.concat([head], 2 * length);
    room.set(value, length - value.length);
    if (isEnough((head = room.subarray(0, length)))) break;
  }
  async function* whole(): Chunks {
    try {
      if (head.length > 0) yield head;
      yield* chunks;
    } finally {
      await chunks.return();
    }
  }
  return [head, whole()];
}

/** For `peek`. A pipe may fall silent after any line, and that line must not wait. */
export const lineOr =
  (bytes: number) =>
  (head: Buffer): boolean =>
    head.length >= bytes || head.includes(0x0a);

/** Copies a chunk into a buffer, a piece at a time. */
export function* through(buffer: Uint8Array, chunk: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < chunk.length; at += buffer.length) {
    buffer.set(chunk.subarray(at, at + buffer.length));
    yield buffer.subarray(0, chunk.length - at);
  }
}

export async function* skip(chunks: Chunks, bytes: number): Chunks {
  for await (const chunk of chunks) {
    if (chunk.length > bytes) yield chunk.subarray(bytes);
    bytes = Math.max(0, bytes - chunk.length);
  }
}
