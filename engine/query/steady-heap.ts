import { setFlagsFromString } from 'node:v8';

const USUAL_GROWTH = 2;

/**
 * Under a stream of short-lived objects V8 grows its young generation to 32 MiB, which counts against
 * --mem. This keeps it at its size while `body` runs. Starting a worker thread undoes that.
 */
export async function withSteadyHeap<Result>(body: () => Promise<Result>): Promise<Result> {
  setFlagsFromString('--semi-space-growth-factor=1');
  try {
    return await body();
  } finally {
    setFlagsFromString(`--semi-space-growth-factor=${USUAL_GROWTH}`);
  }
}
