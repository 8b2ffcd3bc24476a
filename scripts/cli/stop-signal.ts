const EXIT_CODES = { SIGINT: 130, SIGTERM: 143 };

export class Stopped extends Error {
  readonly exitCode: number;

  constructor(signal: keyof typeof EXIT_CODES) {
    super(`Stopped by ${signal}.`);
    this.exitCode = EXIT_CODES[signal];
  }
}

/** Aborts on Ctrl-C or SIGTERM. */
export function stopSignal(): AbortSignal {
  const controller = new AbortController();
  // npm passes on a Ctrl-C that the terminal has already sent, so a second signal must not kill.
  for (const signal of ['SIGINT', 'SIGTERM'] as const)
    process.on(signal, () => controller.abort(new Stopped(signal)));
  return controller.signal;
}
