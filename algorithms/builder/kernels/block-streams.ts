// The streams that a scan follows: a backward reader for each block.
import { BackwardReader, cursorAt } from '../../../io/kernels/cursor';
import { get32, set32, touch } from '../../../io/kernels/memory';

// Streams are warmed after so many visits for each of them. The most bytes also stand in where a stream has
// changed buffers. They may lie before the buffer, as the arena starts far above address 0.
const WARM_EVERY: usize = 32;
const LEAST_VISITS: usize = 512;
const MOST_WARMED_BYTES: usize = 16384;

/** The layout is shared with block-streams.ts. */
@unmanaged
export class BlockStreams {
  readers: usize;
  count: usize;
  /** Where each of them stood when they were last warmed, in 32 bits, and how many visits ago that was. */
  warmedAt: usize;
  sinceWarm: usize;

  @inline noteVisits(count: usize): void {
    if ((this.sinceWarm += count) > max(LEAST_VISITS, this.count * WARM_EVERY)) this.warm();
  }

  /** For when fetching has stopped at a stream whose buffer has no record left. */
  refill(id: u32): void {
    const stream = cursorAt<BackwardReader>(this.readers, id);
    // Seeds in a wrong order can leave a part of one.
    if (stream.at != stream.limit) unreachable();
    stream.next();
  }

  /**
   * There are too many streams for the processor to prefetch, but here their cache misses overlap. A few
   * blocks have most of a bucket's suffixes, so each stream is warmed as far as it has just moved.
   */
  private warm(): void {
    for (let id: usize = 0; id < this.count; id++) {
      let at = cursorAt<BackwardReader>(this.readers, id).at;
      const moved = get32(this.warmedAt, id) - at;
      if (moved == 0) continue;
      set32(this.warmedAt, id, u32(at));
      for (const stop = at - min(moved, MOST_WARMED_BYTES); at > stop; at -= 256) {
        touch(at - 64);
        touch(at - 128);
        touch(at - 192);
        touch(at - 256);
      }
    }
    this.sinceWarm = 0;
  }
}
