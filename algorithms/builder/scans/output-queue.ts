// A FIFO queue that lives in a region of the output: what is pushed is written to its final place, and read back
// from there. So it takes no temp file.
import type { OutputFile } from '../../../io/files/file-cursors.js';
import { OutputFull } from '../../../io/files/output-writer.js';
import type { WriteBehind } from '../../../io/files/write-behind.js';
import type { TaskIo } from '../../../io/tasks/task.js';
import { Cursor } from '../../../io/wasm/cursor.js';

/** What a scan's queues share. `step` is an entry's size, negative if they grow downwards. */
export interface QueueSetting {
  readonly writer: WriteBehind;
  readonly step: number;
  /** The entries that a buffer holds. */
  readonly capacity: number;
}

export class OutputQueue extends Cursor {
  /** Where the first entry in the buffer lies. */
  readonly first: number;

  /** For `count` entries. An empty queue needs no region. */
  constructor(
    io: TaskIo,
    address: number,
    private readonly setting: QueueSetting,
    private readonly region?: OutputFile,
    private readonly count = 0,
  ) {
    super(io, address);
    const { step, capacity } = setting;
    const bytes = region ? capacity * Math.abs(step) : 0;
    const base = region ? io.arena.allocate(bytes) : 0;
    this.first = step > 0 || !region ? base : base + bytes + step;
    this.point(base, this.first, this.first + Math.sign(step) * bytes);
    io.track(this);
  }

  /** In entries: how many have left the buffer, how many of those are in the file, and how many the buffer has and lacks. */
  get flushed(): number {
    const { region, setting } = this;
    return region ? ((setting.step > 0 ? region.end : region.start) - region.origin) / setting.step : 0;
  }

  get written(): number {
    const { writer, step } = this.setting;
    return this.flushed - writer.pendingOf(this.region!) / Math.abs(step);
  }

  get buffered(): number {
    return (this.at - this.first) / this.setting.step;
  }

  get room(): number {
    return (this.limit - this.at) / this.setting.step;
  }

  /** Returns once an entry that has been flushed is in the file. */
  waitFor(entry: number): void {
    const { writer, step } = this.setting;
    if (entry >= this.written) writer.waitFor(this.region!, (this.flushed - entry - 1) * Math.abs(step));
  }

  /** Where the caller is to put the first of `count` entries that pass by the buffer, which must be empty. */
  claim(count: number): number {
    const { writer, step } = this.setting;
    if (!this.region || this.flushed + count > this.count) throw new OutputFull();
    return writer.claim(this.region, count * Math.abs(step), step < 0) - lowest(0, count, step);
  }

  sync(): void {
    const { buffered, first } = this;
    const { step } = this.setting;
    if (buffered === 0) return;
    const [to, from] = [this.claim(buffered), first].map((address) => lowest(address, buffered, step));
    this.io.ioKernel.copy(to, from, buffered * Math.abs(step));
    this.at = first;
  }

  protected service(): void {
    if (!this.region) throw new OutputFull();
    this.sync();
  }
}

/** The lowest address of `count` entries, of which the first lies at `first`. */
export const lowest = (first: number, count: number, step: number): number =>
  step > 0 ? first : first + (count - 1) * step;
