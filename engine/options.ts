// What every job takes and reports, and checks on the values of options.
import { badInput } from '../io/errors.js';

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

export function oneOf<Value>(value: unknown, allowed: readonly Value[], option: string): Value {
  if (allowed.includes(value as Value)) return value as Value;
  const choices = `${allowed.slice(0, -1).join(', ')} or ${allowed.at(-1)}`;
  throw badInput(`${option} takes ${choices}, not "${value}".`);
}

export function wholeNumber(value: unknown, least: number, option: string): number {
  if (Number.isSafeInteger(value) && (value as number) >= least) return value as number;
  throw badInput(`${option} takes a whole number of at least ${least}, not "${value}".`);
}
