// External DC3. A level sorts the suffixes at 1 and 2 modulo 3 by naming their first three symbols
// and recursing on the names; any two suffixes then compare by two symbols and one rank at most.
// A triple carries its length in place of a sentinel, the deepest levels stay on disk, and a level's merge writes
// its ranks straight into the sorter above.
// A level of n symbols sorts 3n records on one thread, and the levels add up to at most 3 times the first.
import type { OutputFile } from '../../io/files/file-cursors.js';
import { laneCursorCost } from '../../io/vectors/lane-cursors.js';
import { bytesFor, KiB } from '../../io/numbers.js';
import type { Vector } from '../../io/vectors/scratch.js';
import { runVector } from '../../io/sorter/sorter.js';
import { plainBufferBytes, type Workspace } from '../../io/tasks/workspace.js';
import { formatOf, levelOf, type Level, type RecordKind } from './level.js';
import {
  mergeTuples,
  nameTriples,
  writeReduced,
  writeTriples,
  writeTuples,
  type Source,
  type Target,
} from './scans.js';

export interface Dc3Job {
  /** `length` counts symbols. */
  readonly text: { readonly path: string; readonly length: number; readonly symbolBytes: number };
  /** Empty, with its origin at 0. */
  readonly output: OutputFile;
  readonly width: number;
}

export interface Dc3Level {
  readonly length: number;
  readonly symbolBytes: number;
  /** The length of the reduced text, and its distinct symbols. */
  readonly samples: number;
  readonly names: number;
}

async function sortLevel(
  workspace: Workspace,
  depth: number,
  level: Level,
  text: string | Vector,
  target: () => Target,
): Promise<Dc3Level[]> {
  const { length, symbolBytes, samples } = level;
  const bufferBytes = plainBufferBytes(workspace.limits);
  const sorterBytes = Math.floor((workspace.limits.memory - 2 * laneCursorCost(bufferBytes) - KiB) / 3);
  const setting = { level, sorterBytes, bufferBytes };
  const sorter = (kind: RecordKind, records: number): Vector =>
    runVector(workspace, kind, records * formatOf(level, kind).recordBytes, sorterBytes);
  const source = (): Source => (typeof text === 'string' ? { path: text } : { lanes: text.lanes(2) });

  const triples = sorter('triples', samples);
  await workspace.phase('triples', 0.05, (step) =>
    step.run(writeTriples, { ...setting, source: source(), triples: triples.newRuns() }),
  );
  const named = sorter('ranks', samples);
  const names = await workspace.phase('name', 0.06, (step) =>
    step.run(nameTriples, { ...setting, triples: triples.runs(), names: named.newRuns() }),
  );

  // Names that all differ are ranks already.
  const ranks = names === samples ? named : sorter('ranks', samples);
  let deeper: Dc3Level[] = [];
  if (names < samples) {
    const nameBytes = bytesFor(names);
    const reduced = workspace.vector('reduced', { frameBytes: bufferBytes });
    await workspace.phase('reduce', 0.03, (step) =>
      step.run(writeReduced, { ...setting, names: named.runs(), reduced: reduced.lanes(2), nameBytes }),
    );
    deeper = await workspace.phase(`level ${depth + 1}`, 0.68, (inner) =>
      sortLevel(inner, depth + 1, levelOf(samples, nameBytes), reduced, () => ({
        ranks: ranks.newRuns(),
        above: level,
      })),
    );
  }

  const [sampled, others] = [sorter('sampled', samples), sorter('others', length + 1 - samples)];
  await workspace.phase('tuples', 0.09, (step) => {
    const tuples = { sampled: sampled.newRuns(), others: others.newRuns() };
    return step.run(writeTuples, { ...setting, ...tuples, source: source(), ranks: ranks.runs() });
  });
  if (typeof text !== 'string') workspace.drop(text);
  await workspace.phase('merge', 0.09, (step) =>
    step.run(mergeTuples, { ...setting, sampled: sampled.runs(), others: others.runs(), target: target() }),
  );
  return [{ length, symbolBytes, samples, names }, ...deeper];
}

/** Writes the suffix array of `text` to `output`, first entry first. Returns the levels, from the top. */
export async function sortByDc3(workspace: Workspace, { text, output, width }: Dc3Job): Promise<Dc3Level[]> {
  if (text.length === 0) return [];
  return workspace.phase('level 0', 1, (top) =>
    sortLevel(top, 0, levelOf(text.length, text.symbolBytes), text.path, () => ({ output, width })),
  );
}
