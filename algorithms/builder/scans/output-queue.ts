// A FIFO queue that lives in a region of the output: what is pushed is written to its final place, and read back
// from there. So it takes no temp file.
import { claimRoom, extendOutput, type OutputFile } from '../../../io/files/file-cursors.js';
import { OutputFull } from '../../../io/files/output-writer.js';
import type { TaskIo } from '../../../io/tasks/task.js';
import { Cursor } from '../../../io/wasm/cursor.js';

/** Bytes in the arena that have their place in a region, and are still to be written and added to its checksum. */
export interface Transfer {
  readonly region: OutputFile;
  readonly from: number;
  readonly bytes: number;
  readonly position: number;
}

export class OutputQueue extends Cursor {
  /** Where the first entry in the buffer lies. */
  readonly first: number;
  private readonly region?: OutputFile;
  private readonly count: number;
  private readonly step: number;

  /** `step` is an entry's size, negative for a queue that grows downwards. An empty queue needs no region. */
  constructor(
    io: TaskIo,
    address: number,
    region: OutputFile | undefined,
    count: number,
    step: number,
    capacity: number,
  ) {
    super(io, address);
    const bytes = region ? capacity * Math.abs(step) : 0;
    const base = region ? io.arena.allocate(bytes) : 0;
    this.region = region;
    this.count = count;
    this.step = step;
    this.first = step > 0 || !region ? base : base + bytes + step;
    this.point(base, this.first, this.first + Math.sign(step) * bytes);
    io.track(this);
  }

  /** In entries: how many are in the file, how many in the buffer, and how many more that holds. */
  get written(): number {
    const { region, step } = this;
    return region ? ((step > 0 ? region.end : region.start) - region.origin) / step : 0;
  }

  get buffered(): number {
    return (this.at - this.first) / this.step;
  }

  get room(): number {
    return (this.limit - this.at) / this.step;
  }

  flush(): void {
    const { buffered } = this;
    if (buffered === 0) return;
    const { region, from, bytes } = this.locate(this.first, buffered);
    extendOutput(this.io, region, from, bytes, this.step < 0);
    this.at = this.first;
  }

  /** Empties the buffer, and adds the `count` entries from the address `first` on, for the caller to write. */
  handOver(first: number, count: number): Transfer[] {
    const { buffered } = this;
    this.at = this.first;
    return [
      [this.first, buffered],
      [first, count],
    ].map(([address, entries]) => {
      const place = this.locate(address, entries);
      return { position: claimRoom(place.region, place.bytes, this.step < 0), ...place };
    });
  }

  sync(): void {
    this.flush();
    if (this.region) this.io.report(this.region);
  }

  protected service(): void {
    if (!this.region) throw new OutputFull();
    this.flush();
  }

  private locate(first: number, count: number): Omit<Transfer, 'position'> {
    const { region, step } = this;
    if (!region || this.written + count > this.count) throw new OutputFull();
    return { region, from: lowest(first, count, step), bytes: count * Math.abs(step) };
  }
}

/** The lowest address of `count` entries, of which the first lies at `first`. */
export const lowest = (first: number, count: number, step: number): number =>
  step > 0 ? first : first + (count - 1) * step;
