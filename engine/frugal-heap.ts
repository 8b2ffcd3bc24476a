// In a small budget, what V8 takes for speed is more than the job can spare: left alone, the young
// generation grows by 12 MiB, and the optimising compiler keeps 10 MiB. The hot loops are kernels,
// so JavaScript's speed matters little. V8's flags hold for the whole process; these end with the job.
import { setFlagsFromString } from 'node:v8';
import { MiB } from '../io/numbers.js';

const STEADY = { on: '--semi-space-growth-factor=1', off: '--semi-space-growth-factor=2' };

const SAVINGS = [
  { arenaBelow: 512 * MiB, ...STEADY },
  { arenaBelow: 512 * MiB, on: '--optimize-for-size', off: '--no-optimize-for-size' },
  { arenaBelow: 64 * MiB, on: '--no-opt', off: '--opt' },
  // Each thread would let 8 MiB of old garbage gather. This collects it at a quarter of that.
  {
    arenaBelow: 64 * MiB,
    on: '--incremental-marking-hard-trigger=25',
    off: '--incremental-marking-hard-trigger=0',
  },
];

/** Call with `on` once a worker runs, since starting one resets the growth factor. */
export function setFrugalHeap(arenaBytes: number, state: 'on' | 'off'): void {
  for (const saving of SAVINGS) if (arenaBytes < saving.arenaBelow) setFlagsFromString(saving[state]);
}

/** For a stream of short-lived objects on this thread: keeps the young generation at its size while `body` runs. */
export async function withSteadyHeap<Result>(body: () => Promise<Result>): Promise<Result> {
  setFlagsFromString(STEADY.on);
  try {
    return await body();
  } finally {
    setFlagsFromString(STEADY.off);
  }
}
