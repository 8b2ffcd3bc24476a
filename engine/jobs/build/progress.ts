// Reading the inputs and computing the arrays each have a meter. This reports them as one job.
import type { JobOptions, JobStats, Progress, Usage } from '../../options/options.js';

/** Of the time, when there are inputs to read. */
const READING_SHARE = 0.05;

export class Stages {
  /** Of the whole build. */
  fraction = 0;
  private readonly onProgress: JobOptions['onProgress'];
  private readonly arraysStart: number;
  private readonly started = performance.now();

  constructor(readsInputs: boolean, onProgress: JobOptions['onProgress']) {
    this.arraysStart = readsInputs ? READING_SHARE : 0;
    this.onProgress = onProgress;
  }

  /** The time that reading takes says little of the rest. */
  readonly reading = (progress: Progress): void =>
    this.report({ ...progress, secondsLeft: undefined }, progress.fraction * this.arraysStart);

  readonly arrays = (progress: Progress): void =>
    this.report(progress, 1 - (1 - progress.fraction) * (1 - this.arraysStart));

  stats(arrays: JobStats, reading?: Usage): JobStats {
    const seconds = this.elapsedSeconds;
    if (!reading) return { ...arrays, seconds };
    const { peakMemoryBytes, peakDiskBytes, bytesRead, bytesWritten } = reading;
    const usage = { seconds: reading.seconds, peakMemoryBytes, peakDiskBytes, bytesRead, bytesWritten };
    return {
      ...arrays,
      seconds,
      peakDiskBytes: Math.max(arrays.peakDiskBytes, peakDiskBytes),
      bytesRead: arrays.bytesRead + bytesRead,
      bytesWritten: arrays.bytesWritten + bytesWritten,
      phases: [{ name: 'read inputs', ...usage }, ...arrays.phases],
    };
  }

  private get elapsedSeconds(): number {
    return (performance.now() - this.started) / 1000;
  }

  private report(progress: Progress, fraction: number): void {
    this.fraction = Math.max(fraction, Math.min(this.fraction, this.arraysStart));
    this.onProgress?.({ ...progress, fraction: this.fraction, elapsedSeconds: this.elapsedSeconds });
  }
}
