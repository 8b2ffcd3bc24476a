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

  /** A mark is the id doubled, plus 1 for the seed at the block's end, whose position the next block owns. */
  @inline append(word: u64, mark: u32): u64 {
    return (word << this.markBits) | mark;
  }

  /** Call after each `append`. Returns the word to go on with. */
  @inline fold(word: u64): u64 {
    if (word >> (60 - this.markBits) == 0) return word;
    this.hash = extend(this.hash, this.base, word);
    return 1;
  }
}
