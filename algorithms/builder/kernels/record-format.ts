/** How a block's records with offsets are laid out (preinduce.ts). Shared with scans.ts, which gives each 16 bytes. */
@unmanaged
export class RecordFormat {
  /** The size of a record in the S stream whose flag is 0, and of one whose flag is 1. The S scan indexes them by the flag. */
  plainBytes: u32;
  fullBytes: u32;
  /** The bits of a word that a record's offset and flag leave. */
  spareBits: u32;
}
