// A Karp-Rabin fingerprint of the S* suffixes' block ids, from the greatest suffix to the least.
import { extend } from '../../kernels/fingerprint';

/** The layout is shared with verify.ts. */
@unmanaged
export class SeedPrint {
  base: u64;
  hash: u64;
  /** Marks wait here behind a leading 1 until they fill a word, which spares most multiplications. */
  word: u64;
  markBits: u64;

  /** `endsBlock` sets apart the seed at the block's end, whose position the next block owns. */
  @inline add(block: u32, endsBlock: bool): void {
    let word = (this.word << this.markBits) | (u64(block) << 1) | u64(endsBlock);
    if (word >> (60 - this.markBits) != 0) {
      this.hash = extend(this.hash, this.base, word);
      word = 1;
    }
    this.word = word;
  }
}
