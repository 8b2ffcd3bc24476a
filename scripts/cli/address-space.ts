// Node reserves 10 GiB of addresses for each WebAssembly memory, so that a fault can stand in for a
// bounds check. Where `ulimit -v` forbids that, the command runs again with the checks, which are slower.
// Node 20 can neither switch to them once it has started, nor replace its own process.
import { fileURLToPath } from 'node:url';
import { addressSpace } from '../../engine/runtime/machine.js';
import { GiB } from '../../io/numbers.js';
import { STOP_SIGNALS } from './stop-signal.js';

const FLAG = '--disable-wasm-trap-handler';
const RESTARTED = 'SUFFIXMILL_RESTARTED';
/** Up to three memories exist at once, beside Node's own needs. */
const ENOUGH_ADDRESSES = 36 * GiB;

export const needsRestart = (): boolean =>
  addressSpace() < ENOUGH_ADDRESSES &&
  process.allowedNodeEnvironmentFlags.has(FLAG) &&
  ![...process.execArgv, process.env.NODE_OPTIONS].join().includes(FLAG);

/** Passes signals down, and the outcome up. */
export async function restart(args: string[]): Promise<void> {
  const { fork } = await import('node:child_process');
  const child = fork(fileURLToPath(new URL('../suffixmill.js', import.meta.url)), args, {
    execArgv: [...process.execArgv, FLAG],
    // glibc would reserve 64 MiB for each thread's own heap.
    env: { MALLOC_ARENA_MAX: '4', ...process.env, [RESTARTED]: '1' },
  });
  for (const signal of STOP_SIGNALS) process.on(signal, () => child.kill(signal));
  child.on('error', (error) => {
    console.error(`suffixmill: Cannot start Node again: ${error.message}. Set NODE_OPTIONS=${FLAG}.`);
    process.exitCode = 3;
  });
  child.on('exit', (code, signal) => {
    for (const name of STOP_SIGNALS) process.removeAllListeners(name);
    if (signal) process.kill(process.pid, signal);
    process.exitCode = code ?? 3;
  });
}

/** Whoever kills the first process means the job. */
export function followParent(): void {
  if (!process.env[RESTARTED] || !process.send) return;
  delete process.env[RESTARTED];
  const die = (): boolean => process.kill(process.pid, 'SIGKILL');
  if (!process.connected) die();
  process.on('disconnect', die);
  process.channel!.unref();
}
