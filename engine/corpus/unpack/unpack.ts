import type { Compression } from '../../format/table-format.js';
import type { Chunks, MemoryCheck } from '../chunks.js';

/** Loaded code counts against the budget, so each is loaded when it is first needed. */
const CODECS = {
  gzip: () => import('./gzip.js'),
  zstd: () => import('./zstd.js'),
  xz: () => import('./xz.js'),
  bzip2: () => import('./bzip2.js'),
};

/** All of an archive's joined streams, each held against its own check. */
export async function* unpacked(chunks: Chunks, compression: Compression, checkMemory: MemoryCheck): Chunks {
  yield* compression === 'none' ? chunks : (await CODECS[compression]()).unpack(chunks, checkMemory);
}
