// Drives the package's block decoder. Its own stream keeps a block's output as an array of numbers,
// which for a run of N in a genome takes hundreds of megabytes.
import { createRequire } from 'node:module';
import { KiB } from '../../../io/numbers.js';
import { cutShort, damagedArchive, StreamFault, type Chunks } from '../chunks.js';
import { release } from '../release.js';

type Bits = ((count: number | null) => number) & { bytesRead: number };

const require = createRequire(import.meta.url);
const bitsOf: (nextBuffer: () => Uint8Array) => Bits = require('unbzip2-stream/lib/bit_iterator');
const bzip2: {
  header(bits: Bits): number;
  /** Returns the stream's CRC so far, or null after its end. */
  decompress(
    bits: Bits,
    put: (byte: number) => void,
    work: Int32Array,
    size: number,
    crc: number,
  ): number | null;
} = require('unbzip2-stream/lib/bzip2');

const BLOCK_UNIT = 100_000;
/** The decoder cannot wait for input, so it starts on a block with more than any packs to. */
const LOOKAHEAD_BYTES = 12 * BLOCK_UNIT;
const PIECE_BYTES = 128 * KiB;

const work = new Int32Array(9 * BLOCK_UNIT);

export async function* unpack(chunks: Chunks): Chunks {
  const queue: Uint8Array[] = [];
  let [queued, blockSize, crc] = [0, 0, 0 as number | null];
  let [bits, inHand] = [] as [Bits?, Uint8Array?];
  const nextBuffer = (): Uint8Array => {
    if (inHand) release(inHand);
    if (queue.length === 0) throw cutShort('bzip2');
    return (inHand = queue.shift()!);
  };

  const pieces: Buffer[] = [];
  let [piece, filled] = [Buffer.allocUnsafeSlow(PIECE_BYTES), 0];
  const put = (byte: number): void => {
    piece[filled++] = byte;
    if (filled < PIECE_BYTES) return;
    filled = 0;
    // A block of one repeated byte unpacks to 46 MB.
    if (pieces.at(-1)?.equals(piece)) return void pieces.push(pieces.at(-1)!);
    pieces.push(piece);
    piece = Buffer.allocUnsafeSlow(PIECE_BYTES);
  };

  function* decode(spared: number): Generator<Uint8Array> {
    while (queued - (bits ??= bitsOf(nextBuffer)).bytesRead > spared) {
      try {
        if (blockSize === 0) [blockSize, crc] = [bzip2.header(bits) * BLOCK_UNIT, 0];
        crc = bzip2.decompress(bits, put, work, blockSize, crc!);
      } catch (error) {
        throw error instanceof StreamFault ? error : damagedArchive('bzip2', 'a block fails its checks');
      }
      if (crc === null) blockSize = 0;
      for (let full; (full = pieces.shift());) {
        yield full;
        if (full !== pieces[0]) release(full);
      }
      if (filled > 0) yield piece.subarray(0, filled);
      filled = 0;
    }
  }

  for await (const chunk of chunks) {
    queue.push(new Uint8Array(chunk));
    queued += chunk.length;
    yield* decode(LOOKAHEAD_BYTES);
  }
  yield* decode(0);
  if (crc !== null) throw cutShort('bzip2');
  release(piece);
}
