// Drives libzstd's streaming decoder, which the package ships as WebAssembly. The package's own loop
// would hold all that a chunk unpacks to, and takes a cut frame for a whole one.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { KiB, MiB } from '../../../io/numbers.js';
import { cutShort, damagedArchive, peek, StreamFault, type Chunks, type MemoryCheck } from '../chunks.js';
import { NEEDS_DICTIONARY, ZSTD_WINDOW, zstdWindow } from './headers.js';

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
const [IN_POSITION, OUT, OUT_POSITION, WORDS] = [2, 3, 5, 6];
/** From zstd_errors.h. */
const [WINDOW_TOO_LARGE, CHECKSUM_WRONG, DICTIONARY_WRONG] = [16, 22, 32];
const LONGEST_FRAME_HEADER = 18;
/** libzstd's default limit, which the package gives no way to raise. */
const LARGEST_WINDOW = 128 * MiB;

const code = fs.readFileSync(createRequire(import.meta.url).resolve('@tootallnate/zstd-wasm/zstd.wasm'));
const zstd = new WebAssembly.Instance(new WebAssembly.Module(code), {}).exports as unknown as Libzstd;

function faultOf(code: number): StreamFault {
  if (code === WINDOW_TOO_LARGE) {
    return new StreamFault(
      `a later frame of the zstd archive has a window over ${LARGEST_WINDOW / MiB} MiB, and the first has not. Pipe it in from "zstd -dc --long=31".`,
    );
  }
  if (code === DICTIONARY_WRONG) return new StreamFault(NEEDS_DICTIONARY);
  return damagedArchive('zstd', code === CHECKSUM_WRONG ? 'its checksum is wrong' : `libzstd error ${code}`);
}

// Views are lost when the memory grows.
const bytesAt = (address: number, length: number): Uint8Array =>
  new Uint8Array(zstd.memory.buffer, address, length);

class Decoder {
  isBetweenFrames = false;
  private readonly context = zstd.dctx_new();
  private readonly input = zstd.zstd_malloc(2 * BLOCK_BYTES + 4 * WORDS);
  private header = Buffer.alloc(0);

  /** Yields until libzstd holds nothing back. */
  *decode(chunk: Uint8Array, checkMemory?: MemoryCheck): Generator<Uint8Array> {
    const { input } = this;
    const [output, buffers] = [input + BLOCK_BYTES, input + 2 * BLOCK_BYTES];
    const words = (): Uint32Array => new Uint32Array(zstd.memory.buffer, buffers, WORDS);
    for (let at = 0; at < chunk.length; at += BLOCK_BYTES) {
      const piece = chunk.subarray(at, at + BLOCK_BYTES);
      bytesAt(input, piece.length).set(piece);
      words().set([input, piece.length, 0]);
      for (let isFull = false; words()[IN_POSITION] < piece.length || (isFull && !this.isBetweenFrames);) {
        if (checkMemory) this.checkWindow(piece.subarray(words()[IN_POSITION]), checkMemory);
        words().set([output, BLOCK_BYTES, 0], OUT);
        const outcome = zstd.decompress_stream(this.context, buffers);
        if (outcome < 0) throw faultOf(-outcome);
        this.isBetweenFrames = outcome === 0;
        if (this.isBetweenFrames) this.header = this.header.subarray(0, 0);
        const produced = words()[OUT_POSITION];
        isFull = produced === BLOCK_BYTES;
        if (produced > 0) yield bytesAt(output, produced);
      }
    }
  }

  free(): void {
    zstd.zstd_free(this.input);
    zstd.dctx_free(this.context);
  }

  private checkWindow(next: Uint8Array, checkMemory: MemoryCheck): void {
    const missing = LONGEST_FRAME_HEADER - this.header.length;
    if (missing === 0) return;
    this.header = Buffer.concat([this.header, next.subarray(0, missing)]);
    checkMemory(zstdWindow(this.header), ZSTD_WINDOW);
  }
}

/** Unpacks all frames, and checks those that have a checksum. */
export async function* unpack(stored: Chunks, checkMemory: MemoryCheck): Chunks {
  const [head, chunks] = await peek(stored, ({ length }) => length >= LONGEST_FRAME_HEADER);
  if (zstdWindow(head) > LARGEST_WINDOW)
    return yield* (await import('./long-zstd.js')).unpack(chunks, checkMemory);
  const decoder = new Decoder();
  try {
    for await (const chunk of chunks) yield* decoder.decode(chunk, checkMemory);
    if (!decoder.isBetweenFrames) throw cutShort('zstd');
  } finally {
    decoder.free();
  }
}

/** For a page of Parquet, which must fill `target`. */
export function unpackWhole(packed: Uint8Array, target: Uint8Array): void {
  const decoder = new Decoder();
  let filled = 0;
  try {
    for (const piece of decoder.decode(packed)) {
      target.set(piece, filled);
      filled += piece.length;
    }
    if (filled < target.length) throw cutShort('zstd');
  } finally {
    decoder.free();
  }
}
