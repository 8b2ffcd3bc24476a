// See output-queues.ts. An item is a 64-bit word: a key of one byte, and above it the entry.
// The loops find the coming item's queue before they store the present one: see docs/architecture.md.
import { Cursor, cursorAt } from './cursor';
import { service } from './host';

/** The layout is shared with output-queues.ts. */
@unmanaged
export class OutputQueues {
  entryMask: u64;
  /** Moves an entry to the top bytes of a word. */
  entryFactor: u64;
  /** The front: the oldest entries of the queue that is being emptied. */
  at: usize;
  limit: usize;
  /** The writer in whose buffer the front lies, if any. */
  followed: Cursor | null;
  writers: usize;
  width: usize;

  @inline hasFront(): bool {
    const followed = this.followed;
    if (followed) this.limit = followed.at;
    return this.at != this.limit;
  }

  /** Pushes the items in [next, end) to queues that grow upwards. */
  pushUp(next: usize, end: usize): void {
    while (next != end && (next = this.pushUpWhileRoom(next, end)) != end) this.makeRoomFor(next);
  }

  /** Pushes items that lie `step` apart, and have rubbish beyond `mask`, to queues that grow downwards. */
  pushDown(next: usize, end: usize, step: usize, mask: u64): void {
    while (next != end && (next = this.pushDownWhileRoom(next, end, step, mask)) != end)
      this.makeRoomFor(next);
  }

  @inline private makeRoomFor(item: usize): void {
    service(cursorAt<Cursor>(this.writers, load<u8>(item)).handle);
  }

  private pushUpWhileRoom(next: usize, end: usize): usize {
    const writers = this.writers;
    const width = this.width;
    let coming = load<u64>(next);
    do {
      const item = coming;
      coming = load<u64>(next, 8);
      const writer = cursorAt<Cursor>(writers, u32(item) & 255);
      const at = writer.at;
      if (at == writer.limit) break;
      store<u64>(at, item >> 8);
      writer.at = at + width;
    } while ((next += 8) != end);
    return next;
  }

  private pushDownWhileRoom(next: usize, end: usize, step: usize, mask: u64): usize {
    const writers = this.writers;
    let coming = load<u64>(next);
    do {
      const item = coming;
      coming = load<u64>(next + step);
      const writer = cursorAt<Cursor>(writers, u32(item) & 255);
      const at = writer.at;
      if (at == writer.limit) break;
      store<u64>(at - 8, ((item & mask) >> 8) * this.entryFactor);
      writer.at = at - this.width;
    } while ((next += step) != end);
    return next;
  }
}
