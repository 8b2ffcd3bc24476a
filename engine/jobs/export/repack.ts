// Gives an array another width, in one pass through two buffers.
import { ARENA_START, costOf, createMemory } from '../../../io/wasm/arena.js';
import { repackKernel } from './kernels/repack.host.js';

/** Fills `target` from a position of a file. */
export type Read = (position: number, target: Uint8Array) => void;

export interface Repacking {
  /** Of the source: its entries, and the bytes of each. */
  readonly length: number;
  readonly width: number;
  /** Of an entry in the output. */
  readonly bits: number;
  /** An entry to put before the source's. */
  readonly lead?: number;
  /** The source's entries are multiplied by `scale`, and then held to `most`. */
  readonly scale?: number;
  readonly most?: number;
}

/** An array's place in its file. */
export interface Shape extends Omit<Repacking, 'length' | 'width'> {
  readonly header?: Uint8Array;
  /** Zeros fill the file up to this many bytes after the header. */
  readonly paddedBytes?: number;
}

/** Without header and padding. */
export const packedBytes = (length: number, { bits, lead }: Shape): number =>
  Math.ceil(((length + (lead === undefined ? 0 : 1)) * bits) / 8);

// A multiple of 8, so that each call but the last ends on a whole byte.
const ENTRIES_PER_CALL = 2 ** 16;
const BUFFER_BYTES = costOf(8 * ENTRIES_PER_CALL);
const [FROM, TO] = [ARENA_START, ARENA_START + BUFFER_BYTES];

export class Repacker {
  private readonly memory = createMemory(2 * BUFFER_BYTES);

  /** A chunk is valid until the next is asked for. */
  *chunks(read: Read, repacking: Repacking & Shape): Generator<Uint8Array> {
    const { header, paddedBytes = 0 } = repacking;
    if (header) yield header;
    const { length, width, bits, scale = 1, most = Number.MAX_SAFE_INTEGER } = repacking;
    const [kernel, bytes] = [repackKernel.on(this.memory), new Uint8Array(this.memory.buffer)];
    for (let done = 0, lead = repacking.lead ?? -1; done < length || lead >= 0; lead = -1) {
      const leading = lead < 0 ? 0 : 1;
      const count = Math.min(ENTRIES_PER_CALL - leading, length - done);
      read(done * width, bytes.subarray(FROM, FROM + count * width));
      done += count;
      yield bytes.subarray(TO, kernel.repack(FROM, width, TO, bits, count + leading, lead, scale, most));
    }
    yield new Uint8Array(Math.max(0, paddedBytes - packedBytes(length, repacking)));
  }
}
