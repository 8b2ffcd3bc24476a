// Lets the passes over the corpus, which run on the calling thread, notice a signal and report like a job.
import { setImmediate } from 'node:timers/promises';
import { Counters } from '../../../io/files/counters.js';
import { Files } from '../../../io/files/files.js';
import type { JobOptions, JobStats } from '../../options/options.js';
import { Meter } from '../../runtime/meter.js';

const INTERVAL_MS = 100;
// Reading the clock takes as long as a short document does.
const CALLS_PER_READING = 16;

export class Pacer {
  readonly files = new Files(Counters.create());
  private readonly meter: Meter;
  private readonly signal?: AbortSignal;
  private pass = { from: 0, to: 0, length: 1 };
  private paused = -Infinity;
  private calls = 0;

  constructor({ signal, onProgress }: JobOptions, inputBytes: number) {
    this.meter = new Meter(this.files.counters, inputBytes, onProgress);
    this.signal = signal;
  }

  /** Starts a pass over so many symbols, which takes the progress from where it stands up `to` a fraction. */
  begin(phase: string, length: number, to: number): void {
    this.pass = { from: this.pass.to, to, length: length || 1 };
    this.meter.enter(phase);
    this.meter.reach(this.pass.from);
  }

  /** `position` is how far the pass has come. It must wait for any promise. */
  readonly pace = (position: number): Promise<void> | undefined =>
    this.due ? this.pause(position) : undefined;

  get due(): boolean {
    return this.calls++ % CALLS_PER_READING === 0 && performance.now() - this.paused >= INTERVAL_MS;
  }

  /** The caller hears of the end before anything is published, and may still stop it. */
  finish(): JobStats {
    this.meter.reach(1);
    this.signal?.throwIfAborted();
    return this.meter.stats(1);
  }

  async pause(position: number): Promise<void> {
    await setImmediate();
    this.signal?.throwIfAborted();
    this.paused = performance.now();
    const { from, to, length } = this.pass;
    this.meter.reach(from + (to - from) * (position / length));
  }
}
