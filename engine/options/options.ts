// What every job takes and reports.
import { CALLBACK, NUMBER, objectOf, PATH, SIGNAL, SIZE, type Schema } from '../../io/options/arguments.js';

export interface Progress {
  /** The step at work, such as "level 1: collect". */
  readonly phase: string;
  /** Of the whole job, from 0 to 1. */
  readonly fraction: number;
  readonly elapsedSeconds: number;
  /** An estimate, once there is enough to go by. */
  readonly secondsLeft?: number;
  /** Bytes on disk now: input, temp files and output. */
  readonly diskBytes: number;
}

export interface JobOptions {
  /** The most resident memory for the whole process: bytes, or text such as "3.5G". At least 128Mi. */
  readonly mem?: number | string;
  /** The most threads that compute. Default: the cores on offer, as far as `mem` holds them. */
  readonly threads?: number;
  /** The folder for temp files. Default: beside the output. */
  readonly tmp?: string;
  /** Stops the job, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
  /** Told of decisions and recoveries, in a sentence each. */
  readonly onNotice?: (message: string) => void;
}

export const JOB_OPTIONS: Schema<JobOptions & { tuning?: object }> = {
  mem: SIZE,
  threads: NUMBER,
  tmp: PATH,
  signal: SIGNAL,
  onProgress: CALLBACK,
  onNotice: CALLBACK,
  // For tests and experiments: see resources.ts.
  tuning: objectOf(undefined),
};

/** For a call that has no budget, and no progress to report. */
export const CONTROL_OPTIONS: Schema<Pick<JobOptions, 'signal' | 'onNotice'>> = {
  signal: SIGNAL,
  onNotice: CALLBACK,
};

/** An option's name on the command line. */
export const flagOf = (name: string): string => `--${name.replace(/[A-Z]/g, '-$&').toLowerCase()}`;

export interface Usage {
  readonly seconds: number;
  /** Of the whole process. */
  readonly peakMemoryBytes: number;
  /** Input, temp files and output. */
  readonly peakDiskBytes: number;
  readonly bytesRead: number;
  readonly bytesWritten: number;
}

export interface PhaseUsage extends Usage {
  readonly name: string;
}

export interface JobStats extends Usage {
  readonly inputBytes: number;
  readonly threads: number;
  readonly phases: readonly PhaseUsage[];
}
