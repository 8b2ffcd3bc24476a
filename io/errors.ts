const EXIT_CODES = {
  /** A check found the arrays wrong. */
  WRONG_ARRAY: 1,
  /** A temp file does not hold what was written to it. */
  DAMAGED_SCRATCH: 1,
  /** Bad usage or input. */
  BAD_INPUT: 2,
  /** Out of disk or memory, or an I/O error. */
  RESOURCE: 3,
} as const;

export type ErrorCode = keyof typeof EXIT_CODES;

/** A failure that the user can act on: its message gives the cause, the file and the way out. */
export class SuffixmillError extends Error {
  override readonly name = 'SuffixmillError';
  /** What the command line exits with. */
  readonly exitCode: number;

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
    this.exitCode = EXIT_CODES[code];
  }
}

export const badInput = (message: string): SuffixmillError => new SuffixmillError('BAD_INPUT', message);

export const errnoOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException)?.code;

/** The system's own words for a failed call, without Node's prefix and path. */
export function reasonOf(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  const reason = /^E[A-Z]+: ([^,]+)/.exec(message)?.[1] ?? message;
  // Node puts U+FFFD for the bytes of an argument that are not UTF-8.
  const isMangled = errnoOf(error) === 'ENOENT' && message.includes('\ufffd');
  return isMangled
    ? `${reason}. An argument cannot hold a name that is not UTF-8: rename it, or link to it`
    : reason;
}

export function ioError(action: string, file: string, cause: unknown): SuffixmillError {
  const full = ['ENOSPC', 'EDQUOT'].includes(errnoOf(cause) ?? '');
  const wayOut = full ? ' Free some space, or put the scratch files elsewhere with --tmp.' : '';
  return new SuffixmillError('RESOURCE', `Cannot ${action} ${file}: ${reasonOf(cause)}.${wayOut}`, { cause });
}

/** Turns a failed system call into a SuffixmillError, and leaves any other error as it is. */
export function explained(error: unknown): unknown {
  const { syscall, path } = (error ?? {}) as NodeJS.ErrnoException;
  return syscall ? ioError(syscall, path ?? 'a file', error) : error;
}
