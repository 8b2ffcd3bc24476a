const EXIT_CODES = { SIGINT: 130, SIGTERM: 143, SIGUSR1: 138 };

/** Batch queues commonly warn of a time limit with SIGUSR1, on which Node would open its debugger. */
export const STOP_SIGNALS = Object.keys(EXIT_CODES) as (keyof typeof EXIT_CODES)[];

export class Stopped extends Error {
  readonly exitCode: number;

  constructor(signal: keyof typeof EXIT_CODES) {
    super(`Stopped by ${signal}.`);
    this.exitCode = EXIT_CODES[signal];
  }
}

/** Aborts on any of those. */
export function stopSignal(): AbortSignal {
  const controller = new AbortController();
  // npm passes on a Ctrl-C that the terminal has already sent, so a second signal must not kill.
  for (const signal of STOP_SIGNALS) process.on(signal, () => controller.abort(new Stopped(signal)));
  return controller.signal;
}
