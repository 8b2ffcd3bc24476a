// The flags and the output that all commands share.
import { InvalidArgumentError, type Command } from 'commander';
import type { JobOptions, JobStats } from '../../engine/options/options.js';
import { formatBytes } from '../../io/numbers.js';
import { formatDuration, openProgress } from './progress.js';
import { Stopped, stopSignal } from './stop-signal.js';
import { printLines, safeJson } from './terminal.js';

export interface OutputFlags {
  readonly json?: boolean;
  readonly quiet?: boolean;
}

export interface JobFlags extends OutputFlags {
  readonly mem?: string;
  readonly threads?: number;
  readonly tmp?: string;
  readonly dryRun?: boolean;
}

export function integer(text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It takes a whole number.');
}

/** For an option that may be given several times. */
export const repeatable = (value: string, earlier: string[] = []): string[] => [...earlier, value];

/** As an input "-" is a stream, so as an output it would surprise as a file's name. */
export function outputPath(text: string): string {
  if (text !== '-') return text;
  throw new InvalidArgumentError('Outputs cannot go to standard output. For a file of that name, write ./-');
}

export function addOutputFlags(command: Command): Command {
  return command
    .optionsGroup('Reporting:')
    .option('--json', 'print the result as one JSON object')
    .option('-q, --quiet', 'print no progress and no figures');
}

export function addJobFlags(command: Command): Command {
  command
    .optionsGroup('Resources:')
    .option(
      '--mem <size>',
      'most resident memory, at least 128Mi (default: 80% of what is on offer, up to 3.5G)',
    )
    .option(
      '--threads <n>',
      'most threads (default: the cores on offer, as far as --mem holds them)',
      integer,
    )
    .option('--tmp <dir>', 'folder for temp files (default: beside the output)');
  return addOutputFlags(command);
}

function describeStats(stats: JobStats): string {
  const sized = (bytes: number): string =>
    formatBytes(bytes) + (stats.inputBytes > 0 ? ` (${(bytes / stats.inputBytes).toFixed(1)}n)` : '');
  return [
    `Time ${formatDuration(stats.seconds)}`,
    `peak memory ${formatBytes(stats.peakMemoryBytes)}`,
    `peak disk ${sized(stats.peakDiskBytes)}`,
    `I/O ${sized(stats.bytesRead + stats.bytesWritten)}`,
  ].join(', ');
}

/** A call of the library, with all flags but those that only the command line acts on. */
type Job<Flags, Result> = (
  options: Omit<Flags, keyof OutputFlags | 'dryRun'> & JobOptions,
) => Promise<Result>;

/**
 * Runs a library job with progress on stderr and a stop on signals, and ends with its figures. The job gets
 * the flags as its options, and its result gains the notices, for --json.
 */
export async function runWithFlags<Flags extends JobFlags, Result extends object>(
  flags: Flags,
  job: Job<Flags, Result>,
): Promise<Result & { notices: string[] }> {
  const { json: _json, dryRun: _dryRun, quiet, ...options } = flags;
  const notices: string[] = [];
  const signal = stopSignal();
  const display = await openProgress(quiet);
  // What a job says of its work as it stops belongs to the error, which even --quiet prints.
  const lastWords: string[] = [];
  try {
    const result = await job({
      ...options,
      signal,
      onProgress: display.update,
      onNotice(message) {
        if (signal.aborted && /the same command again/.test(message)) return void lastWords.push(message);
        notices.push(message);
        display.say(message);
      },
    });
    const { stats } = result as { stats?: JobStats };
    if (stats) display.say(describeStats(stats));
    return { ...result, notices };
  } catch (error) {
    if (error instanceof Stopped) error.message += ` ${lastWords.join(' ') || 'Nothing was kept.'}`;
    throw error;
  } finally {
    display.close();
  }
}

/** Prints a command's result on stdout: as JSON, or as the lines that `describe` gives. */
export function printResult<Result>(
  flags: OutputFlags,
  result: Result,
  describe: (result: Result) => string[],
): void {
  const lines = flags.json ? [safeJson(result)] : describe(result);
  if (lines.length > 0) printLines(lines.join('\n'));
}

export async function runAndPrint<Flags extends JobFlags, Result extends object>(
  flags: Flags,
  job: Job<Flags, Result>,
  describe: (result: Result) => string[],
): Promise<Result> {
  const result = await runWithFlags(flags, job);
  printResult(flags, result, describe);
  return result;
}
