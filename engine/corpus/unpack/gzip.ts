import { createGunzip, type Gunzip } from 'node:zlib';
import { errnoOf, reasonOf } from '../../../io/errors.js';
import { KiB } from '../../../io/numbers.js';
import { cutShort, damagedArchive, StreamFault, type Chunks } from '../chunks.js';
import { release } from '../release.js';

const OUTPUT_BYTES = 128 * KiB;
/** Of the empty block that ends a whole BGZF file: SAM specification, 4.1.2. Any other is longer. */
const BGZF_END_BYTES = 28;
const BGZF_START = /^1f8b0804.{12}060042430200/;
const BGZF_HEADER_BYTES = 18;

/**
 * Follows the blocks of BGZF by their sizes. It is the one gzip in which a cut between two members shows.
 * Plain members may follow, as after `cat`.
 */
async function* wholeBgzf(chunks: Chunks): Chunks {
  const header = Buffer.alloc(BGZF_HEADER_BYTES);
  let [isBgzf, filled, toSkip, blockBytes] = [true, 0, 0, BGZF_END_BYTES];
  for await (const chunk of chunks) {
    let at = toSkip;
    for (; isBgzf && at < chunk.length; at++) {
      header[filled++] = chunk[at];
      if (filled < header.length) continue;
      filled = 0;
      isBgzf = BGZF_START.test(header.toString('hex'));
      blockBytes = header.readUInt16LE(16) + 1;
      at += Math.max(0, blockBytes - header.length);
    }
    toSkip = at - chunk.length;
    yield chunk;
  }
  if (!isBgzf || blockBytes === BGZF_END_BYTES) return;
  throw new StreamFault('the BGZF archive is cut short: it lacks its end marker. Get a whole copy of it.');
}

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
  const feeding = feed(gunzip, wholeBgzf(chunks));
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
