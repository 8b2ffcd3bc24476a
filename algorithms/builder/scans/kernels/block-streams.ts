// The streams that a scan follows: a reader on each block's slices of the present stripe.
import { Cursor, cursorAt } from '../../../../io/kernels/cursor';
import { service } from '../../../../io/kernels/host';
import { get32, set32, touch } from '../../../../io/kernels/memory';

// Streams are warmed after so many visits for each of them. The most bytes also stand in where a stream has changed slices.
const WARM_EVERY: usize = 32;
const LEAST_VISITS: usize = 512;
const MOST_WARMED_BYTES: usize = 16384;

/** Brings so many bytes from `at` on into the cache, and up to 255 more. */
export function warmBytes(at: usize, bytes: usize): void {
  for (const stop = at + bytes; at < stop; at += 256) {
    touch(at);
    touch(at + 64);
    touch(at + 128);
    touch(at + 192);
  }
}

@unmanaged
export class BlockStreams {
  readers: usize;
  count: usize;
  backward: bool;
  /** Where each of them stood when they were last warmed, in 32 bits, and how many visits ago that was. */
  warmedAt: usize;
  sinceWarm: usize = 0;

  @inline noteVisits(count: usize): void {
    if ((this.sinceWarm += count) > max(LEAST_VISITS, this.count * WARM_EVERY)) this.warm();
  }

  /** For when fetching has stopped at a stream that has no record left in RAM. */
  refill(id: u32): void {
    if (!service(cursorAt<Cursor>(this.readers, id).handle)) unreachable();
  }

  /**
   * There are too many streams for the processor to prefetch, but here their cache misses overlap. A few
   * blocks have most of a bucket's suffixes, so each stream is warmed as far as it has just moved.
   */
  private warm(): void {
    for (let id: usize = 0; id < this.count; id++) {
      const stream = cursorAt<Cursor>(this.readers, id);
      const at = stream.at;
      const before = get32(this.warmedAt, id);
      if (at == before) continue;
      set32(this.warmedAt, id, u32(at));
      const moved = min(
        this.backward ? min(before - at, at - stream.limit) : min(at - before, stream.limit - at),
        MOST_WARMED_BYTES,
      );
      warmBytes(this.backward ? at - ((moved + 255) & ~255) : at + 63, moved);
    }
    this.sinceWarm = 0;
  }
}
