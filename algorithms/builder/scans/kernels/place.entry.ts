// See place.ts.
import { BackwardWriter } from '../../../../io/kernels/cursor';
import { get64 } from '../../../../io/kernels/memory';
import { SeedFingerprint } from '../../kernels/seed-fingerprint';
import { ID_MASK, INDUCES, IS_L, OFFSET_SHIFT } from './packed-suffix';

/** So many packed suffixes stay in the first cache between their two loops. */
const BATCH_BYTES: usize = 8192;

@unmanaged
class Placer {
  /** Moves an entry to the top bytes of a word. */
  entryFactor: u64;
  blockStarts: usize;
  out: BackwardWriter;
  width: usize;
  fingerprint: SeedFingerprint | null;

  @inline positionOf(suffix: u64): u64 {
    return get64(this.blockStarts, u32(suffix) & ID_MASK) + (suffix >> OFFSET_SHIFT);
  }

  /** Also gathers at `from` the S suffixes that induce nothing, and returns where they end. */
  writePositions(from: usize, to: usize): usize {
    let stars = from;
    let at = this.out.at - 8;
    let coming = load<u64>(from);
    do {
      const suffix = coming;
      coming = load<u64>((from += 8));
      store<u64>(at, this.positionOf(suffix) * this.entryFactor);
      at -= this.width;
      store<u64>(stars, suffix);
      stars = select<usize>(stars, stars + 8, u32(suffix) & (INDUCES | IS_L));
    } while (from < to);
    this.out.at = at + 8;
    return stars;
  }
}

/** Overwrites the packed suffixes in [first, end). */
export function place(placer: Placer, first: usize, end: usize): void {
  const fingerprint = placer.fingerprint;
  for (let from = first; from < end;) {
    const to = from + min(min(end - from, BATCH_BYTES), placer.out.room(placer.width) << 3);
    const stars = placer.writePositions(from, to);
    if (fingerprint) fingerprintStars(fingerprint, from, stars);
    from = to;
  }
}

/** These are S*, or suffix 0. One at a block's start is the seed of the block before. */
function fingerprintStars(fingerprint: SeedFingerprint, from: usize, to: usize): void {
  let word = fingerprint.word;
  for (; from < to; from += 8) {
    const suffix = load<u64>(from);
    if (suffix > ID_MASK) word = fingerprint.append(word, 2 * (u32(suffix) & ID_MASK));
    else if (suffix > 0) word = fingerprint.append(word, 2 * u32(suffix) - 1);
  }
  fingerprint.word = word;
}
