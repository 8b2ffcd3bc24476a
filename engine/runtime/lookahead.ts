// Reading ahead for tasks that run side by side: each has the system fetch what later ones will read.
import { MiB, sum } from '../../io/numbers.js';
import type { Stretch } from '../../io/files/stretch.js';

/** Seconds of work, so that a burst of writing stalls no task. */
const MOST_BYTES = 256 * MiB;
const CACHE_SHARE = 1 / 8;
/** More than one, to gain the lead, and few, since a task's own reads queue behind them. */
const TASKS_AT_ONCE = 2;

export class Lookahead {
  private readonly count: number;
  private readonly readsOf: (index: number) => Stretch[];
  /** The tasks that have been fetched for and have not started, and the bytes that they leave free. */
  private readonly fetched: { index: number; bytes: number }[] = [];
  private room: number;
  private next = 0;

  constructor(count: number, readsOf: (index: number) => Stretch[], cacheBytes: number) {
    this.count = count;
    this.readsOf = readsOf;
    this.room = Math.min(MOST_BYTES, CACHE_SHARE * cacheBytes);
  }

  /** What the task that starts now is to ask for. Tasks start in ascending order. */
  upcomingAt(index: number): Stretch[] {
    while (this.fetched[0]?.index <= index) this.room += this.fetched.shift()!.bytes;
    this.next = Math.max(this.next, index + 1);
    const upcoming: Stretch[] = [];
    for (const past = Math.min(this.count, this.next + TASKS_AT_ONCE); this.next < past; this.next++) {
      const reads = this.readsOf(this.next);
      const bytes = sum(reads.map(({ start, end }) => end - start));
      if (bytes > this.room) break;
      this.room -= bytes;
      this.fetched.push({ index: this.next, bytes });
      upcoming.push(...reads);
    }
    return upcoming;
  }
}
