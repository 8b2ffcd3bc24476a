import { createGunzip, type Gunzip } from 'node:zlib';
import { errnoOf, reasonOf } from '../../../io/errors.js';
import { KiB } from '../../../io/numbers.js';
import { cutShort, damagedArchive, type Chunks } from '../chunks.js';
import { release } from '../release.js';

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
    if (gunzip.destroyed && !gunzip.readableEnded) return;
    hasEnded ||= rest.length > 0;
    if (rest.some((byte) => byte !== 0)) throw damagedArchive('gzip', 'other data follows its end');
  }
  if (!hasEnded) gunzip.end();
}

/** Unpacks all members, and checks each against its CRC and length. zlib works ahead, on a thread of its own. */
export async function* unpack(chunks: Chunks): Chunks {
  const gunzip = createGunzip({ chunkSize: OUTPUT_BYTES });
  const feeding = feed(gunzip, chunks);
  feeding.catch((error) => gunzip.destroy(error));
  let last: Buffer | undefined;
  try {
    for await (last of gunzip) {
      yield last!;
      // zlib fills a buffer to its end before it takes the next.
      if (last!.byteOffset + last!.length === last!.buffer.byteLength) release(last!);
    }
    await feeding;
  } catch (error) {
    if (!errnoOf(error)?.startsWith('Z_')) throw error;
    throw errnoOf(error) === 'Z_BUF_ERROR' ? cutShort('gzip') : damagedArchive('gzip', reasonOf(error));
  }
  if (last) release(last);
}
