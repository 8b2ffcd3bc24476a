// Lets a long loop on the calling thread notice a signal and report its progress.
import { setImmediate } from 'node:timers/promises';
import type { JobOptions, Progress } from '../../options/options.js';

const INTERVAL_MS = 100;
// Reading the clock takes as long as a short document does.
const CALLS_PER_READING = 16;

/** A pass over the text that takes the job's progress from where it stands up to `until`. */
export interface Pass {
  readonly phase: string;
  readonly textLength: number;
  readonly until: number;
}

export class Pacer {
  private readonly options: JobOptions;
  private readonly started = performance.now();
  private last: Progress = { phase: '', fraction: 0, elapsedSeconds: 0, diskBytes: 0 };
  private pass = { phase: '', textLength: 1, from: 0, until: 0, started: 0 };
  private paused = -Infinity;
  private calls = 0;

  constructor(options: JobOptions) {
    this.options = options;
  }

  /** The job's `onProgress`. */
  readonly report = (progress: Progress): void => {
    this.last = progress;
    this.options.onProgress?.(progress);
  };

  begin(pass: Pass): void {
    this.pass = { ...pass, from: this.last.fraction, started: performance.now() };
  }

  get due(): boolean {
    return this.calls++ % CALLS_PER_READING === 0 && performance.now() - this.paused >= INTERVAL_MS;
  }

  /** `position` is how far in the text the pass has come. */
  async pause(position: number): Promise<void> {
    await setImmediate();
    this.options.signal?.throwIfAborted();
    this.paused = performance.now();
    const { phase, textLength, from, until, started } = this.pass;
    const done = Math.max(0, until - from) * (position / textLength);
    const seconds = (this.paused - started) / 1000;
    const secondsLeft = done > 0 && seconds > 1 ? (seconds / done) * (1 - from - done) : undefined;
    const elapsedSeconds = (this.paused - this.started) / 1000;
    this.report({ ...this.last, phase, fraction: from + done, elapsedSeconds, secondsLeft });
  }
}
