// Runs the real command, and stops it from outside.
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import { CLI } from '../bench/programs.js';

export interface Kill {
  readonly signal: NodeJS.Signals;
  /** Asked every millisecond, with the seconds since the start. */
  isDue(seconds: number): boolean;
}

export interface Outcome {
  readonly code: number | null;
  readonly signal: NodeJS.Signals | null;
  readonly stderr: string;
  readonly seconds: number;
  /** From the signal to the end, if one was sent. */
  readonly secondsToStop?: number;
}

export function run(args: readonly string[], { stdin, kill }: { stdin?: string; kill?: Kill } = {}) {
  const input = stdin === undefined ? 'ignore' : fs.openSync(stdin, 'r');
  const child = spawn(process.execPath, [CLI, ...args], { stdio: [input, 'ignore', 'pipe'] });
  if (input !== 'ignore') fs.closeSync(input);
  const started = performance.now();
  const elapsed = (): number => (performance.now() - started) / 1000;
  let stderr = '';
  let sentAt: number | undefined;
  child.stderr!.on('data', (chunk) => (stderr += chunk));
  const look = (): void => {
    if (sentAt === undefined && kill!.isDue(elapsed()) && child.kill(kill!.signal)) sentAt = elapsed();
  };
  const timer = kill && setInterval(look, 1);
  return new Promise<Outcome>((resolve, reject) => {
    child.on('error', reject).on('close', (code, signal) => {
      clearInterval(timer);
      resolve({ code, signal, stderr, seconds: elapsed(), secondsToStop: sentAt && elapsed() - sentAt });
    });
  });
}

export function demand(condition: unknown, what: string, outcome?: Outcome): void {
  if (condition) return;
  const ending = outcome ? `\nIt ended with ${outcome.signal ?? outcome.code}:\n${outcome.stderr}` : '';
  throw new Error(`Expected ${what}.${ending}`);
}

export async function succeed(args: readonly string[], stdin?: string): Promise<Outcome> {
  const outcome = await run(args, { stdin });
  demand(outcome.code === 0, `"${args.join(' ')}" to succeed`, outcome);
  return outcome;
}
