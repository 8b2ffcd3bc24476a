// Drives libzstd's streaming decoder, which the package ships as WebAssembly. The package's own loop
// would hold all that a chunk unpacks to, and takes a cut frame for a whole one.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { KiB, MiB } from '../../../io/numbers.js';
import { cutShort, damagedArchive, StreamFault, type Chunks, type MemoryCheck } from '../chunks.js';

interface Libzstd {
  readonly memory: WebAssembly.Memory;
  zstd_malloc(bytes: number): number;
  zstd_free(address: number): void;
  dctx_new(): number;
  dctx_free(context: number): void;
  decompress_stream(context: number, buffers: number): number;
}

const BLOCK_BYTES = 128 * KiB;
/** The words of a ZSTD_inBuffer and a ZSTD_outBuffer, one after the other. */
const [IN_SIZE, IN_POSITION, OUT, OUT_POSITION, WORDS] = [1, 2, 3, 5, 6];
/** From zstd_errors.h. */
const [WINDOW_TOO_LARGE, CHECKSUM_WRONG, DICTIONARY_WRONG] = [16, 22, 32];
const FRAME_MAGIC = 0xfd2fb528;
const LONGEST_FRAME_HEADER = 18;
/** libzstd's default limit, which the package gives no way to raise. */
const LARGEST_WINDOW = 128 * MiB;

const code = fs.readFileSync(createRequire(import.meta.url).resolve('@tootallnate/zstd-wasm/zstd.wasm'));
const zstd = new WebAssembly.Instance(new WebAssembly.Module(code), {}).exports as unknown as Libzstd;

/** What a frame's decoder must keep of its output, by RFC 8878, 3.1.1.1; 0 if `header` does not say. */
function windowBytes(header: Buffer): number {
  if (header.length < 6 || header.readUInt32LE(0) !== FRAME_MAGIC) return 0;
  const descriptor = header[4];
  const isSingleSegment = (descriptor & 0x20) !== 0;
  const sizeAt = (isSingleSegment ? 5 : 6) + [0, 1, 2, 4][descriptor & 3];
  const sizeBytes = [isSingleSegment ? 1 : 0, 2, 4, 8][descriptor >> 6];
  if (header.length < sizeAt + sizeBytes) return 0;
  const window = isSingleSegment ? Infinity : 2 ** (10 + (header[5] >> 3)) * (1 + (header[5] & 7) / 8);
  return Math.min(window, sizeBytes > 0 ? header.readUIntLE(sizeAt, Math.min(sizeBytes, 6)) : Infinity);
}

function faultOf(code: number): StreamFault {
  const pipeIn = (flags: string): string => `Unpack it first, or pipe it in from "zstd -dc ${flags}".`;
  if (code === WINDOW_TOO_LARGE) {
    return new StreamFault(
      `the zstd archive has a window over ${LARGEST_WINDOW / MiB} MiB. ${pipeIn('--long=31')}`,
    );
  }
  if (code === DICTIONARY_WRONG)
    return new StreamFault(`the zstd archive needs a dictionary. ${pipeIn('-D FILE')}`);
  return damagedArchive('zstd', code === CHECKSUM_WRONG ? 'its checksum is wrong' : `libzstd error ${code}`);
}

/** Unpacks all frames, and checks those that have a checksum. */
export async function* unpack(chunks: Chunks, checkMemory: MemoryCheck): Chunks {
  const context = zstd.dctx_new();
  const input = zstd.zstd_malloc(2 * BLOCK_BYTES + 4 * WORDS);
  const [output, buffers] = [input + BLOCK_BYTES, input + 2 * BLOCK_BYTES];
  // Views are lost when the memory grows.
  const bytes = (address: number, length: number): Uint8Array =>
    new Uint8Array(zstd.memory.buffer, address, length);
  const words = (): Uint32Array => new Uint32Array(zstd.memory.buffer, buffers, WORDS);
  let header = Buffer.alloc(0);
  let isBetweenFrames = false;

  /** Decodes the input buffer, and yields until libzstd holds nothing back. */
  function* drain(): Generator<Uint8Array> {
    for (let isFull = false; words()[IN_POSITION] < words()[IN_SIZE] || (isFull && !isBetweenFrames);) {
      const [, size, position] = words();
      if (header.length < LONGEST_FRAME_HEADER) {
        const more = bytes(input + position, Math.min(size - position, LONGEST_FRAME_HEADER - header.length));
        const window = windowBytes((header = Buffer.concat([header, more])));
        if (window <= LARGEST_WINDOW) checkMemory(window, 'the zstd archive has a window');
      }
      words().set([output, BLOCK_BYTES, 0], OUT);
      const outcome = zstd.decompress_stream(context, buffers);
      if (outcome < 0) throw faultOf(-outcome);
      isBetweenFrames = outcome === 0;
      if (isBetweenFrames) header = header.subarray(0, 0);
      const produced = words()[OUT_POSITION];
      isFull = produced === BLOCK_BYTES;
      if (produced > 0) yield bytes(output, produced);
    }
  }

  try {
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length; at += BLOCK_BYTES) {
        const piece = chunk.subarray(at, at + BLOCK_BYTES);
        bytes(input, piece.length).set(piece);
        words().set([input, piece.length, 0]);
        yield* drain();
      }
    }
    if (!isBetweenFrames) throw cutShort('zstd');
  } finally {
    zstd.zstd_free(input);
    zstd.dctx_free(context);
  }
}
