// A Karp-Rabin fingerprint of the S* suffixes' block ids, from the greatest suffix to the least.
import { extend, MERSENNE_61 } from '../../kernels/fingerprint';

@unmanaged
export class SeedFingerprint {
  base: u64;
  hash: u64;
  /** Marks wait here behind a leading 1 until they fill a word, which spares most multiplications. */
  word: u64;
  markBits: u64;
  /** From this value on, a word has no room for another mark. */
  full: u64;

  /**
   * Adds a mark, and returns the new `word`, which the caller keeps until its loop ends. A mark is
   * the id doubled, plus 1 for the seed at the block's end, whose position the next block owns.
   */
  @inline append(word: u64, mark: u32): u64 {
    word = (word << this.markBits) | mark;
    if (word < this.full) return word;
    this.hash = extend(this.hash, this.base, word, MERSENNE_61);
    return 1;
  }
}
