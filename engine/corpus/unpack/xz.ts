import xz from 'xz-decompress';
import { cutShort, damagedArchive, peek, StreamFault, type Chunks, type MemoryCheck } from '../chunks.js';
import { release } from '../release.js';
import { checkHeader } from './headers.js';

/** A stream's header, and a block's up to its dictionary. */
const HEADER_BYTES = 36;
/** From `enum xz_ret` of XZ Embedded, which the package wraps. */
const [DICTIONARY_TOO_LARGE, UNSUPPORTED_OPTIONS, NO_PROGRESS] = [4, 6, 8];

function faultOf(code: number): StreamFault {
  const pipeIn = 'Unpack it first, or pipe it in from "xz -dc".';
  if (code === DICTIONARY_TOO_LARGE)
    return new StreamFault(`the xz archive has a dictionary over 64 MiB. ${pipeIn}`);
  if (code === UNSUPPORTED_OPTIONS) {
    return new StreamFault(`the xz archive has a filter other than LZMA2, or a SHA-256 check. ${pipeIn}`);
  }
  return code === NO_PROGRESS ? cutShort('xz') : damagedArchive('xz', `error ${code}`);
}

export async function* unpack(stored: Chunks, checkMemory: MemoryCheck): Chunks {
  const [head, chunks] = await peek(stored, ({ length }) => length >= HEADER_BYTES);
  const pull = async (controller: ReadableStreamDefaultController): Promise<void> => {
    const { value, done } = await chunks.next();
    if (done) controller.close();
    else controller.enqueue(value);
  };
  try {
    checkHeader('xz', head, checkMemory);
    // Reading ahead would write over the chunk in hand.
    const input = new ReadableStream({ pull }, { highWaterMark: 0 });
    for await (const chunk of new xz.XzReadableStream(input) as AsyncIterable<Uint8Array>) {
      if (chunk.length > 0) yield chunk;
      release(chunk);
    }
  } catch (error) {
    const code = /error code (\d+)$/.exec((error as Error).message)?.[1];
    throw code ? faultOf(Number(code)) : error;
  }
}
