// Rebuilds given ranks, by comparing suffixes in the text itself. If all other ranks are
// right, then the positions that they do not hold, sorted, are exactly what these ranks should hold.
// Cost: random reads, about r log r for r ranks. It gives up past a budget.
import { symbolsIn } from '../../algorithms/search/text.js';
import { separatorOf, type TextFile } from '../../algorithms/text.js';
import { addChecksums } from '../../io/files/file-cursors.js';
import { KiB } from '../../io/numbers.js';
import { defineTask, type TaskIo } from '../../io/tasks/task.js';
import { loadSymbols, readEntry, type ArrayFile, type Subject } from '../common/arrays.js';
import { positionsKernel } from '../kernels/positions.host.js';

const FIRST_READ_BYTES = 256;
const LARGEST_READ_BYTES = 64 * KiB;
/** What a read costs at least. */
const PAGE_BYTES = 4 * KiB;

/** The least that sorting this many suffixes, in no order, takes from the budget. */
export const sortingCost = (count: number): number => 2 * PAGE_BYTES * count * Math.log2(count + 1);

/** How many ranks that are nearly in order half of a budget pays for: each takes three comparisons. */
export const ranksWithin = (budget: number): number => Math.floor(budget / 2 / (3 * 2 * PAGE_BYTES));

class OverBudget extends Error {}

class Suffixes {
  private readonly buffers: number[];

  constructor(
    private readonly io: TaskIo,
    private readonly text: TextFile,
    private budget: number,
  ) {
    this.buffers = [io.arena.allocate(LARGEST_READ_BYTES), io.arena.allocate(LARGEST_READ_BYTES)];
  }

  /** For two different positions: their LCP value, and a number that is negative if `p` comes first. */
  compare(p: number, q: number): { lcp: number; order: number } {
    const { io, text } = this;
    const { symbolBytes } = text;
    const { matchingBytes } = io.kernel(positionsKernel);
    const separatorBytes = text.isStringSet ? symbolBytes : 0;
    const [left, right] = this.buffers;
    const most = text.length - Math.max(p, q);
    for (let lcp = 0, bytes = FIRST_READ_BYTES; lcp < most; bytes = Math.min(4 * bytes, LARGEST_READ_BYTES)) {
      const count = Math.min(most - lcp, bytes / symbolBytes);
      if ((this.budget -= 2 * Math.max(PAGE_BYTES, bytes)) < 0) throw new OverBudget();
      loadSymbols(io, text, p + lcp, p + lcp + count, left);
      loadSymbols(io, text, q + lcp, q + lcp + count, right);
      const same = Math.floor(matchingBytes(left, right, count * symbolBytes, separatorBytes) / symbolBytes);
      lcp += same;
      if (same < count)
        return { lcp, order: this.symbolAt(left, same) - this.symbolAt(right, same) || p - q };
    }
    return { lcp: most, order: q - p };
  }

  /** A string set's separator is -1. */
  private symbolAt(buffer: number, index: number): number {
    const { symbolBytes, isStringSet } = this.text;
    const [symbol] = symbolsIn(this.io.arena.bytes(buffer + index * symbolBytes, symbolBytes), symbolBytes);
    return isStringSet && symbol === separatorOf(symbolBytes) ? -1 : symbol;
  }
}

export interface Suspicion extends Subject {
  /** Ascending. They include every entry that is outside the text, or that stands twice. */
  readonly ranks: readonly number[];
  /** The positions that the array lacks. */
  readonly missing: readonly number[];
  /** The most bytes of text to read. */
  readonly budget: number;
}

/** The entries of an array that are to be replaced. */
export interface Edits {
  readonly ranks: number[];
  readonly values: number[];
  /** What that adds to the file's checksum. */
  readonly checksum: bigint;
}

export type Patch = Record<'sa' | 'lcp', Edits>;

function editsFor(io: TaskIo, file: ArrayFile, entries: [rank: number, value: number][]): Edits {
  const { path, width } = file;
  const buffer = io.arena.allocate(8);
  const edits = { ranks: [] as number[], values: [] as number[], checksum: 0n };
  for (const [rank, value] of entries) {
    const share = (): bigint => io.ioKernel.checksum(buffer, width, BigInt(rank * width));
    io.arena.data.setBigUint64(buffer, 0n);
    io.files.read(path, rank * width, io.arena.bytes(buffer, width));
    if (io.arena.data.getBigUint64(buffer, true) === BigInt(value)) continue;
    const before = share();
    io.arena.data.setBigUint64(buffer, BigInt(value), true);
    edits.checksum = addChecksums(edits.checksum, share() - before);
    edits.ranks.push(rank);
    edits.values.push(value);
  }
  return edits;
}

function sortSuspects(io: TaskIo, { text, sa, lcp, ranks, missing, budget }: Suspicion): Patch | undefined {
  const suffixes = new Suffixes(io, text, budget);
  const entry = (rank: number): number => readEntry(io.files, sa, rank);
  const present = ranks.map(entry).filter((position) => position < text.length);
  const positions = [...new Set(present), ...missing].sort((p, q) => suffixes.compare(p, q).order);

  // Each range must fit between the entries on its two sides, or the damage reaches further.
  const values: [rank: number, value: number][] = ranks[0] === 0 ? [[0, 0]] : [];
  const rises = (rank: number, p: number, q: number): boolean => {
    const comparison = suffixes.compare(p, q);
    values.push([rank, comparison.lcp]);
    return comparison.order < 0;
  };
  for (const [i, rank] of ranks.entries()) {
    const startsRange = ranks[i - 1] !== rank - 1;
    const endsRange = ranks[i + 1] !== rank + 1;
    if (startsRange && rank > 0 && !rises(rank, entry(rank - 1), positions[i])) return undefined;
    if (!startsRange && lcp) rises(rank, positions[i - 1], positions[i]);
    if (endsRange && rank + 1 < text.length && !rises(rank + 1, positions[i], entry(rank + 1)))
      return undefined;
  }
  const sorted = ranks.map((rank, i): [number, number] => [rank, positions[i]]);
  return { sa: editsFor(io, sa, sorted), lcp: editsFor(io, lcp ?? sa, lcp ? values : []) };
}

/** Returns nothing if it gave up. */
export const findPatch = defineTask(import.meta.url, function findPatch(io, suspicion: Suspicion) {
  try {
    return sortSuspects(io, suspicion);
  } catch (error) {
    if (error instanceof OverBudget) return undefined;
    throw error;
  }
});

/** It reads nothing, so after a crash it can be done again. */
export const applyPatch = defineTask(
  import.meta.url,
  function applyPatch(io, args: Subject & { patch: Patch }) {
    const entry = Buffer.alloc(8);
    for (const role of ['sa', 'lcp'] as const) {
      const { ranks, values } = args.patch[role];
      for (const [i, rank] of ranks.entries()) {
        const { path, width } = args[role]!;
        entry.writeBigUInt64LE(BigInt(values[i]));
        io.files.write(path, rank * width, entry.subarray(0, width));
        io.files.counters.add('held', -width);
        if (i === 0) io.report({ fileToSync: path });
      }
    }
  },
);
