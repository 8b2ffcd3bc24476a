import { createGunzip, type Gunzip } from 'node:zlib';
import { errnoOf, reasonOf } from '../../io/errors.js';
import { KiB } from '../../io/numbers.js';
import { countGarbage, StreamFault, type Chunks } from './chunks.js';

const OUTPUT_BYTES = 128 * KiB;

/** Resolves with the part of `chunk` that lies behind the last member. */
function write(gunzip: Gunzip, chunk: Uint8Array): Promise<Uint8Array> {
  const before = gunzip.bytesWritten;
  return new Promise((resolve) => {
    const done = (): void => {
      gunzip.off('close', done);
      resolve(chunk.subarray(gunzip.bytesWritten - before));
    };
    gunzip.once('close', done).write(chunk, done);
  });
}

/** zlib stops without a word at a zero byte after a member. That is right only for padding. */
async function feed(gunzip: Gunzip, chunks: Chunks): Promise<void> {
  let hasEnded = false;
  for await (const chunk of chunks) {
    const rest: Uint8Array = hasEnded ? chunk : await write(gunzip, chunk);
    hasEnded ||= rest.length > 0;
    if (rest.some((byte) => byte !== 0)) {
      throw new StreamFault('other data follows the end of the gzip archive. Get a whole copy of it.');
    }
  }
  if (!hasEnded) gunzip.end();
}

/** Unpacks all members, and checks each against its CRC and length. */
export async function* gunzipped(chunks: Chunks): Chunks {
  const gunzip = createGunzip({ chunkSize: OUTPUT_BYTES });
  const feeding = feed(gunzip, chunks);
  feeding.catch((error) => gunzip.destroy(error));
  countGarbage(OUTPUT_BYTES);
  try {
    for await (const chunk of gunzip) {
      yield chunk;
      countGarbage(chunk.length);
    }
    await feeding;
  } catch (error) {
    if (!errnoOf(error)?.startsWith('Z_')) throw error;
    const fault = errnoOf(error) === 'Z_BUF_ERROR' ? 'is cut short' : `is damaged (${reasonOf(error)})`;
    throw new StreamFault(`the gzip archive ${fault}. Get a whole copy of it.`);
  }
}
