import type { JobOptions } from '../../options/options.js';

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
