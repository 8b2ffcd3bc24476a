// Reports jobs that run one after another as one job.
import { largest, sum } from '../../io/numbers.js';
import type { JobOptions, JobStats } from '../options/options.js';

/** Reports the work under these options as the range [from, to] of a larger job that began at `start`. */
export function within<Options extends JobOptions>(
  options: Options,
  { from, to, start, label }: { from: number; to: number; start: number; label?: string },
): Options {
  const onProgress: JobOptions['onProgress'] = (progress) => {
    const fraction = from + (to - from) * progress.fraction;
    const elapsedSeconds = (performance.now() - start) / 1000;
    const secondsLeft =
      progress.secondsLeft && (progress.secondsLeft * (1 - fraction)) / (to - fraction || 1);
    const phase = label ? `${label}: ${progress.phase}` : progress.phase;
    options.onProgress?.({ ...progress, phase, fraction, elapsedSeconds, secondsLeft });
  };
  return { ...options, onProgress };
}

export async function eachShard<Shard, Options extends JobOptions, Result>(
  shards: readonly Shard[],
  options: Options,
  job: (shard: Shard, options: Options) => Promise<Result>,
): Promise<Result[]> {
  const [results, start, count] = [[] as Result[], performance.now(), shards.length];
  for (const [i, shard] of shards.entries()) {
    const range = { from: i / count, to: (i + 1) / count, start, label: `shard ${i + 1} of ${count}` };
    results.push(await job(shard, within(options, range)));
  }
  return results;
}

/** The peaks are those of the largest shard. Each shard's own figures have its phases. */
export function totalStats(all: readonly JobStats[]): JobStats {
  const values = (field: Exclude<keyof JobStats, 'phases'>): number[] => all.map((stats) => stats[field]);
  return {
    seconds: sum(values('seconds')),
    peakMemoryBytes: largest(values('peakMemoryBytes')),
    peakDiskBytes: largest(values('peakDiskBytes')),
    bytesRead: sum(values('bytesRead')),
    bytesWritten: sum(values('bytesWritten')),
    inputBytes: sum(values('inputBytes')),
    threads: largest(values('threads')),
    phases: [],
  };
}
