// What every job takes and reports, and checks on the values of options.
import { badInput } from '../../io/errors.js';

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

/** Quotes alone would not tell a program's "2" from the 2 that was wanted. */
export function badValue(option: string, wanted: string, value: unknown, wantsNumber: boolean): Error {
  if (value === undefined) return badInput(`${option} is missing: it takes ${wanted}.`);
  const kind = wantsNumber && typeof value !== 'number' ? `the ${typeof value} ` : '';
  return badInput(`${option} takes ${wanted}, not ${kind}"${value}".`);
}

export function oneOf<Value>(value: unknown, allowed: readonly Value[], option: string): Value {
  if (allowed.includes(value as Value)) return value as Value;
  const choices = `${allowed.slice(0, -1).join(', ')} or ${allowed.at(-1)}`;
  throw badValue(option, choices, value, typeof allowed[0] === 'number');
}

export function wholeNumber(value: unknown, least: number, option: string, most = Infinity): number {
  const number = value as number;
  if (Number.isSafeInteger(number) && number >= least && number <= most) return number;
  const range = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
  throw badValue(option, `a whole number ${range}`, value, true);
}
