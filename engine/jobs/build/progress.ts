// Reading the inputs and computing the arrays each have a meter. This reports them as one job.
import type { JobOptions, JobStats, Progress, Usage } from '../../options/options.js';

/** Of the time, when there are inputs to read. */
const READING_SHARE = 0.05;

type Listener = NonNullable<JobOptions['onProgress']>;

export class BuildProgress {
  private readonly arraysStart: number;
  private readonly started = performance.now();
  private fraction = 0;
  private readingUsage?: Usage;

  constructor(readsInputs: boolean) {
    this.arraysStart = readsInputs ? READING_SHARE : 0;
  }

  /** The time that reading takes says little of the rest. */
  reading(listener?: Listener): Listener {
    return (progress) =>
      listener?.(this.ofWhole({ ...progress, secondsLeft: undefined }, progress.fraction * this.arraysStart));
  }

  arrays(listener?: Listener): Listener {
    return (progress) =>
      listener?.(this.ofWhole(progress, 1 - (1 - progress.fraction) * (1 - this.arraysStart)));
  }

  noteReading({ seconds, peakMemoryBytes, peakDiskBytes, bytesRead, bytesWritten }: Usage): void {
    this.readingUsage = { seconds, peakMemoryBytes, peakDiskBytes, bytesRead, bytesWritten };
  }

  stats(arrays: JobStats): JobStats {
    const { elapsedSeconds: seconds, readingUsage: reading } = this;
    if (!reading) return { ...arrays, seconds };
    return {
      ...arrays,
      seconds,
      peakDiskBytes: Math.max(arrays.peakDiskBytes, reading.peakDiskBytes),
      bytesRead: arrays.bytesRead + reading.bytesRead,
      bytesWritten: arrays.bytesWritten + reading.bytesWritten,
      phases: [{ name: 'read inputs', ...reading }, ...arrays.phases],
    };
  }

  private get elapsedSeconds(): number {
    return (performance.now() - this.started) / 1000;
  }

  private ofWhole(progress: Progress, fraction: number): Progress {
    this.fraction = Math.max(fraction, Math.min(this.fraction, this.arraysStart));
    return { ...progress, fraction: this.fraction, elapsedSeconds: this.elapsedSeconds };
  }
}
