// What is kept of one measured command.
import type { JobStats } from '../../engine/options/options.js';
import type { Measurement } from '../bench/measure.js';

export interface DiskSample {
  readonly seconds: number;
  readonly phase: string;
  readonly diskBytes: number;
}

export interface Run {
  readonly task: 'build' | 'check' | 'peer';
  /** An algorithm, a checking method or a peer's name. */
  readonly program: string;
  readonly flags: readonly string[];
  readonly text: string;
  readonly textBytes: number;
  readonly symbolBytes: number;
  /** Only an `ok` run has figures. `wrong` means that its array failed the exact check. */
  readonly status: 'ok' | 'refused' | 'failed' | 'wrong';
  readonly note?: string;
  readonly outside?: Measurement;
  /** What suffixmill itself reported. */
  readonly stats?: JobStats;
  readonly levels?: readonly { readonly length: number; readonly sortedBy?: string }[];
  readonly timeline?: readonly DiskSample[];
}

/** Microseconds, and bytes of peak disk and of I/O. */
export interface Costs {
  readonly time?: number;
  readonly disk?: number;
  readonly io?: number;
}

export const trafficOf = (usage: { bytesRead: number; bytesWritten: number }): number =>
  usage.bytesRead + usage.bytesWritten;

/** Per symbol. Time is taken from outside; bytes are the program's own count where it has one. */
export function costsOf(
  { outside, stats, textBytes, symbolBytes }: Run,
  symbols = textBytes / symbolBytes,
): Costs {
  if (!outside) return {};
  const io = stats ? trafficOf(stats) : outside.ioBytes;
  return {
    time: (1e6 * outside.seconds) / symbols,
    disk: (stats ?? outside).peakDiskBytes / symbols,
    io: io && io / symbols,
  };
}

/** For a table's last column. */
export function sourceOf({ status, levels }: Run): string {
  if (status !== 'ok') return status;
  return levels?.[0]?.sortedBy === 'ram' ? 'measured, sorted in RAM' : 'measured';
}
