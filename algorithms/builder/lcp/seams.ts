// The LCP values that induction cannot give: where the L part of a bucket meets what follows it.
// Both suffixes start with a run of the bucket's symbol, after which one falls and the other rises,
// so they share the shorter run. The last L suffix has the longest L run, and the first S suffix,
// or the first seed, the longest run of its kind.
//
// Reads the text once.
import { Run, seedsKernel } from './kernels/seeds.host.js';
import { defineTask } from '../../../io/tasks/task.js';
import { TextSource, type Text } from '../blocks/text.js';

const SYMBOLS = 256;
const [L_RUNS, S_RUNS, STAR_RUNS] = [0, SYMBOLS, 2 * SYMBOLS];

/** For each byte value: the value before its first seed, and before its first S suffix. */
export interface Seams {
  readonly seeds: number[];
  readonly sSuffixes: number[];
}

export const findSeams = defineTask(
  import.meta.url,
  function findSeams(io, { text, chunk }: { text: Text; chunk: number }): Seams {
    const { measureRuns } = io.kernel(seedsKernel);
    const source = new TextSource(io, text);
    const buffer = io.arena.allocate(chunk + 3);
    const run = Run.create(io.arena, {});
    const longest = io.arena.allocateIntegers(Array(3 * SYMBOLS).fill(1));
    const last = text.length - 1;
    for (let at = 1; at < last; at += chunk) {
      const count = Math.min(chunk, last - at);
      source.read(at - 2, count + 3, buffer);
      measureRuns(run.address, buffer + 2, count, longest);
      io.progress(at / last);
    }

    const runs = Array.from(new BigUint64Array(io.arena.buffer, longest, 3 * SYMBOLS), Number);
    // The last run is L, as the sentinel follows it.
    source.read(last - 1, 2, buffer);
    const [before, symbol] = io.arena.bytes(buffer, 2);
    const lastRun = before === symbol ? Number(run.repeats) + 2 : 1;
    runs[L_RUNS + symbol] = Math.max(runs[L_RUNS + symbol], lastRun);
    const seamsWith = (kind: number): number[] =>
      Array.from({ length: SYMBOLS }, (_, c) => Math.min(runs[L_RUNS + c], runs[kind + c]));
    return { seeds: seamsWith(STAR_RUNS), sSuffixes: seamsWith(S_RUNS) };
  },
);
