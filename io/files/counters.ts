const FIELDS = { read: 0, written: 1, held: 2 } as const;
// A cache line for each thread, so that they count without locks or false sharing.
const SLOT = 8;

export type Counter = keyof typeof FIELDS;

/** Bytes read, written and held on disk by the threads of one job. */
export class Counters {
  private readonly first: number;

  /** `thread` is the slot that this object adds to; no two threads may share one. */
  constructor(
    readonly shared: Float64Array,
    thread: number,
  ) {
    this.first = thread * SLOT;
  }

  static create(threads = 1): Counters {
    return new Counters(new Float64Array(new SharedArrayBuffer(threads * SLOT * 8)), 0);
  }

  add(counter: Counter, bytes: number): void {
    this.shared[this.first + FIELDS[counter]] += bytes;
  }

  /** This thread's reads and writes. */
  get ownTraffic(): number {
    return this.shared[this.first + FIELDS.read] + this.shared[this.first + FIELDS.written];
  }

  get traffic(): number {
    return this.total('read') + this.total('written');
  }

  total(counter: Counter): number {
    let total = 0;
    for (let at = FIELDS[counter]; at < this.shared.length; at += SLOT) total += this.shared[at];
    return total;
  }
}
