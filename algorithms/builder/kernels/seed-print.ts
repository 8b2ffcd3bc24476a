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
  /** From this value on, a word has no room for another mark. */
  full: u64;

  /**
   * Adds the 32-bit marks from `at` to `end`, `step` bytes apart. A mark is the id doubled, plus 1
   * for the seed at the block's end, whose position the next block owns.
   */
  @inline add(at: usize, end: usize, step: isize): void {
    const markBits = this.markBits;
    let word = this.word;
    for (; at != end; at += step) {
      word = (word << markBits) | load<u32>(at);
      if (word < this.full) continue;
      this.hash = extend(this.hash, this.base, word);
      word = 1;
    }
    this.word = word;
  }
}
