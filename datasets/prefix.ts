import { createWriteStream } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';

export type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** The first `bytes` bytes, or all if there are fewer. The source is closed and read no further. */
export async function* prefix(chunks: Chunks, bytes: number): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    if (bytes > 0) yield chunk.subarray(0, Math.min(bytes, chunk.length));
    bytes -= chunk.length;
    if (bytes <= 0) return;
  }
}

/** Writes a file that appears whole or not at all, and returns its size. */
export async function save(chunks: Chunks, file: string, signal?: AbortSignal): Promise<number> {
  const draft = `${file}.${process.pid}.partial`;
  const sink = createWriteStream(draft);
  try {
    await pipeline(chunks, sink, { signal });
    await rename(draft, file);
    return sink.bytesWritten;
  } finally {
    if (!sink.closed) await new Promise<void>((resolve) => sink.once('close', resolve));
    await rm(draft, { force: true });
  }
}
