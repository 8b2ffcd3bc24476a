// Packs each chunk on its own, as a member or a frame. So a packed file can be added to after any chunk.
import { gzipSync } from 'node:zlib';
import { release } from '../release.js';

export type Packing = 'none' | 'gzip' | 'bgzf' | 'zstd';

export type Packer = (content: Uint8Array) => Uint8Array;

const GZIP_HEADER_BYTES = 10;
/** A gzip header with the extra field "BC", whose last two bytes are the block's size less one. */
const BGZF_HEADER = Buffer.from('1f8b08040000000000ff0600424302000000', 'hex');
/** So that a block stays within 64 KiB even if it does not shrink. */
const BGZF_CONTENT_BYTES = 0xff00;

/** With room for all of it, zlib's output is one buffer, and leaves no others behind. */
export const gzip: Packer = (content) =>
  gzipSync(content, { chunkSize: 1024 + Math.ceil(1.01 * content.length) });

/** SAM specification, 4.1. */
const bgzfBlock: Packer = (content) => {
  const member = gzip(content);
  const block = Buffer.concat([BGZF_HEADER, member.subarray(GZIP_HEADER_BYTES)]);
  block.writeUInt16LE(block.length - 1, BGZF_HEADER.length - 2);
  release(member);
  return block;
};

/** Its code takes memory, so it is loaded only where it is needed. */
export async function zstdPacker(): Promise<Packer> {
  const zstd = await (await import('@hpcc-js/wasm-zstd')).Zstd.load();
  return (content) => zstd.compress(content);
}

/** A step of a pipeline. `endsFile` says that nothing will be added. */
export const packed = (packing: Packing, endsFile: boolean) =>
  async function* (chunks: AsyncIterable<Buffer>): AsyncGenerator<Uint8Array> {
    if (packing === 'none') return yield* chunks;
    const isBgzf = packing === 'bgzf';
    const pack = packing === 'zstd' ? await zstdPacker() : isBgzf ? bgzfBlock : gzip;
    for await (const chunk of chunks) {
      const step = isBgzf ? BGZF_CONTENT_BYTES : Infinity;
      // Of no bytes, a file still needs a member. In BGZF that is the block that marks the end.
      for (let at = 0; at < chunk.length || (at === 0 && !isBgzf); at += step) {
        const bytes = pack(chunk.subarray(at, at + step));
        yield bytes;
        release(bytes);
      }
    }
    if (isBgzf && endsFile) yield bgzfBlock(Buffer.alloc(0));
  };
