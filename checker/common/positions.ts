// Tasks on the positions that an array holds, which several methods share.
import { positionsKernel } from '../kernels/positions.host.js';
import { defineTask } from '../../io/tasks/task.js';
import { plainBufferBytes, type Workspace } from '../../io/tasks/workspace.js';
import { readEntry, SliceReader, slicesOf, type ArrayFile, type Slice, type Subject } from './arrays.js';
import { FindingReceiver } from './findings.js';
import { askForSlice, type Asking } from './lookups.js';
import { duplicate, type Fault } from './verdict.js';

/** Asks about the position `back` before each entry, unless either lies outside the text. */
export const askPositions = defineTask(
  import.meta.url,
  function askPositions(io, args: Asking & { back: number }) {
    const { segments, slice, back } = args;
    const { askPositions } = io.kernel(positionsKernel);
    askForSlice(io, { ...args, slice: { ...slice, lcps: undefined } }, (entries, questions) =>
      askPositions(entries, questions, segments.text.length, back),
    );
  },
);

export interface Entry {
  readonly rank: number;
  readonly position: number;
}

export interface Search {
  readonly positions: readonly number[];
  /** How many the array has, if it is sparse. */
  readonly entries?: number;
  /** Unless it is 0, entries of at least this value are wanted too. */
  readonly from?: number;
  /** The most to find in each thread's part of the array. */
  readonly most: number;
}

const searchSlice = defineTask(
  import.meta.url,
  function searchSlice(io, args: Search & { slice: Slice; bufferBytes: number }) {
    const { slice, positions, from = 0, most, bufferBytes } = args;
    const found: Entry[] = [];
    const findings = new FindingReceiver(
      io,
      ({ at, values }) => found.push({ rank: at, position: values[0] }) < most,
    );
    const wanted = io.arena.allocateIntegers([...positions].sort((a, b) => a - b));
    const { findEntries } = io.kernel(positionsKernel);
    new SliceReader(io, { ...slice, lcps: undefined }, bufferBytes).forEachBatch(
      (entries) => findEntries(entries, from, wanted, positions.length, findings.address),
      findings,
    );
    return found;
  },
);

/** Where the array holds given positions: one scan. */
export async function findEntries(workspace: Workspace, subject: Subject, search: Search): Promise<Entry[]> {
  const { limits } = workspace;
  const slices = slicesOf(subject, search.entries ?? subject.text.length, limits.threads);
  const bufferBytes = plainBufferBytes(limits);
  const memory = Math.max(limits.memory / limits.threads, 8 * search.positions.length + 2 * bufferBytes);
  const found = await workspace.map(searchSlice, slices.length, memory, (i) => ({
    ...search,
    slice: slices[i],
    bufferBytes,
  }));
  return found.flat();
}

export function duplicateAmong(entries: readonly Entry[]): Fault | undefined {
  for (const { rank, position } of entries) {
    const first = entries.find((entry) => entry.position === position)!;
    if (first.rank < rank) return duplicate(position, [first.rank, rank]);
  }
  return undefined;
}

const fetchEntry = defineTask(
  import.meta.url,
  function fetchEntry(io, args: { file: ArrayFile; rank: number }) {
    return readEntry(io.files, args.file, args.rank);
  },
);

export const entryAt = (workspace: Workspace, file: ArrayFile, rank: number): Promise<number> =>
  workspace.run(fetchEntry, { file, rank });
