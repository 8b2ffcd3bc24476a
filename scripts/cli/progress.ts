// Progress on stderr: a bar on a terminal, sparse plain lines in a log.
import type { Progress } from '../../engine/options/options.js';
import { printMessage } from './terminal.js';

export interface ProgressDisplay {
  update(progress: Progress): void;
  /** Prints a line without garbling the bar. */
  say(message: string): void;
  close(): void;
}

export function formatDuration(seconds: number): string {
  if (seconds < 10) return `${seconds.toFixed(1)} s`;
  if (seconds < 100) return `${Math.round(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 100 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

function describe({ phase, secondsLeft }: Progress): string {
  const left = secondsLeft === undefined ? '' : `about ${formatDuration(secondsLeft)} left`;
  // Between two steps there is no phase.
  return [phase, left].filter(Boolean).join(', ');
}

function logLines(): ProgressDisplay {
  let due = 5;
  return {
    update(progress) {
      if (progress.elapsedSeconds < due) return;
      // Further apart as the job goes on, up to ten minutes.
      due = progress.elapsedSeconds + Math.min(600, Math.max(10, progress.elapsedSeconds / 5));
      console.error(`${Math.floor(100 * progress.fraction)}% ${describe(progress)}`);
    },
    say: printMessage,
    close() {},
  };
}

async function terminalBar(): Promise<ProgressDisplay> {
  const { SingleBar } = await import('cli-progress');
  const format = '[{bar}] {percentage}% {status}';
  const bar = new SingleBar({
    format,
    // Two phases' names and a long estimate then fit in 80 columns.
    barsize: 12,
    fps: 5,
    clearOnComplete: true,
    linewrap: true,
    gracefulExit: false,
  });
  return {
    update(progress) {
      if (!bar.isActive) bar.start(1, 0, { status: describe(progress) });
      bar.update(progress.fraction, { status: describe(progress) });
    },
    say(message) {
      bar.stop();
      printMessage(message);
    },
    close: () => bar.stop(),
  };
}

export async function openProgress(quiet = false): Promise<ProgressDisplay> {
  if (quiet) return { update() {}, say() {}, close() {} };
  return process.stderr.isTTY ? terminalBar() : logLines();
}
