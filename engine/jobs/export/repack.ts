// Copies an array to a new file, with a header and another width. One pass, through two buffers.
import { FileReader, FileWriter, type OutputFile } from '../../../io/files/file-cursors.js';
import { repackKernel } from './kernels/repack.host.js';
import { defineTask } from '../../../io/tasks/task.js';

/** What an exported file holds. */
export interface Repacking {
  readonly header: Uint8Array;
  readonly source: string;
  /** Of the source: its entries, and the bytes of each. */
  readonly length: number;
  readonly width: number;
  /** Of an entry in the output. */
  readonly bits: number;
  /** An entry to put before the source's. */
  readonly lead?: number;
  /** Zeros fill the file up to this many bytes after the header. */
  readonly paddedBytes?: number;
}

// A multiple of 8, so that each call but the last ends on a whole byte.
const ENTRIES_PER_CALL = 2 ** 16;

export const repack = defineTask(
  import.meta.url,
  function repack(io, args: { content: Repacking; output: OutputFile; bufferBytes: number }) {
    const { content, bufferBytes } = args;
    const { length, width, bits, lead = -1, paddedBytes = 0 } = content;
    const range = { path: content.source, start: 0, end: length * width };
    const from = new FileReader(io, range, { recordBytes: width, bufferBytes });
    const to = new FileWriter(io, args.output, bufferBytes);
    const kernel = io.kernel(repackKernel);
    to.writeChunk(content.header);
    const total = length + (lead < 0 ? 0 : 1);
    for (let done = 0; done < total; done += ENTRIES_PER_CALL) {
      const count = Math.min(ENTRIES_PER_CALL, total - done);
      kernel.repack(from.address, width, to.address, BigInt(bits), count, done === 0 ? lead : -1);
      io.progress(done / total);
    }
    to.writeChunk(new Uint8Array(Math.max(0, paddedBytes - Math.ceil((total * bits) / 8))));
  },
);
