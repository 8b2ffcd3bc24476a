import { get32 } from '../../../../io/kernels/memory';

/** In a table. */
export const FORMAT_BYTES: usize = 16;

/** How a block's records for the S scan are laid out (../../preinduce/preinduce.ts). */
@unmanaged
export class RecordFormat {
  /** The size of a record whose flag is 0, and of one whose flag is 1. The S scan indexes them by the flag. */
  plainBytes: u32;
  fullBytes: u32;
  /** The bits of a word that a record's offset and flag leave. */
  spareBits: u32;
}

/** How many of the `bytes` bytes at `from` are surely whole records, counted from the top. */
export function wholeRecords(format: RecordFormat, from: usize, bytes: usize): usize {
  let at = from + bytes;
  while (at - from >= format.fullBytes) {
    at -= get32(changetype<usize>(format), u32(load<u64>(at - 8) >> format.spareBits) & 1);
  }
  return from + bytes - at;
}
