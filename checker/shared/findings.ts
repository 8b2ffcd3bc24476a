// The host's side of kernels/findings.ts.
import type { TaskIo } from '../../io/tasks/task.js';

const KINDS = ['range', 'duplicate', 'order', 'lcp', 'prefix', 'missing'] as const;

/** Each kernel says what `at` and `values` mean for it. Values past 2^53 are rounded. */
export interface Finding {
  readonly kind: (typeof KINDS)[number];
  readonly at: number;
  readonly values: readonly number[];
}

/** The address for a kernel to raise findings at. It goes on while `take` returns true. */
export function receiveFindings(io: TaskIo, take: (finding: Finding) => boolean): number {
  const address = io.arena.allocate(48);
  const fields = new Float64Array(io.arena.buffer, address, 5);
  io.words[address / 4 + 10] = io.callback(() => {
    const [kind, at, ...values] = fields;
    return take({ kind: KINDS[kind], at, values });
  });
  return address;
}

/** Runs a kernel up to its first finding. */
export function firstFinding(io: TaskIo, run: (findings: number) => void): Finding | undefined {
  let first: Finding | undefined;
  run(receiveFindings(io, (finding) => !(first ??= finding)));
  return first;
}
