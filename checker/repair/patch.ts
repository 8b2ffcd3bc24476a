// Rebuilds given ranks in place, by comparing suffixes in the text itself. If all other ranks are
// right, then the positions that they do not hold, sorted, are exactly what these ranks should hold.
// Cost: random reads, about r log r for r ranks. It gives up, and writes nothing, past a budget.
import type { TextFile } from '../../algorithms/text.js';
import { KiB } from '../../io/numbers.js';
import { defineTask, type TaskIo } from '../../io/tasks/task.js';
import { loadSymbols, readEntry, type ArrayFile, type Subject } from '../shared/arrays.js';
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
  private readonly io: TaskIo;
  private readonly text: TextFile;
  private readonly buffers: number[];
  private budget: number;

  constructor(io: TaskIo, text: TextFile, budget: number) {
    this.io = io;
    this.text = text;
    this.budget = budget;
    this.buffers = [io.arena.allocate(LARGEST_READ_BYTES), io.arena.allocate(LARGEST_READ_BYTES)];
  }

  /** For two different positions: their LCP value, and a number that is negative if `p` comes first. */
  compare(p: number, q: number): { lcp: number; order: number } {
    const { io, text } = this;
    const { symbolBytes } = text;
    const [left, right] = this.buffers;
    const most = text.length - Math.max(p, q);
    for (let lcp = 0, bytes = FIRST_READ_BYTES; lcp < most; bytes = Math.min(4 * bytes, LARGEST_READ_BYTES)) {
      const count = Math.min(most - lcp, bytes / symbolBytes);
      if ((this.budget -= 2 * Math.max(PAGE_BYTES, bytes)) < 0) throw new OverBudget();
      loadSymbols(io, text, p + lcp, p + lcp + count, left);
      loadSymbols(io, text, q + lcp, q + lcp + count, right);
      const same = Math.floor(
        io.kernel(positionsKernel).matchingBytes(left, right, count * symbolBytes) / symbolBytes,
      );
      lcp += same;
      if (same < count) return { lcp, order: this.symbolAt(left, same) - this.symbolAt(right, same) };
    }
    return { lcp: most, order: q - p };
  }

  private symbolAt(buffer: number, index: number): number {
    const { symbolBytes } = this.text;
    return Buffer.from(this.io.arena.buffer, buffer + index * symbolBytes, symbolBytes).readUIntLE(
      0,
      symbolBytes,
    );
  }
}

export interface Patch extends Subject {
  /** Ascending. They include every entry that is outside the text, or that stands twice. */
  readonly ranks: readonly number[];
  /** The positions that the array lacks. */
  readonly missing: readonly number[];
  /** The most bytes of text to read. */
  readonly budget: number;
}

/** The ranks at which an entry of either array was replaced. */
export interface Changes {
  readonly sa: number[];
  readonly lcp: number[];
}

/** Says whether the entry was another before. */
function replaceEntry(io: TaskIo, file: ArrayFile, rank: number, value: number): boolean {
  if (readEntry(io.files, file, rank) === value) return false;
  const entry = Buffer.alloc(8);
  entry.writeBigUInt64LE(BigInt(value));
  io.files.write(file.path, rank * file.width, entry.subarray(0, file.width));
  io.files.counters.add('held', -file.width);
  return true;
}

function applyPatch(io: TaskIo, { text, sa, lcp, ranks, missing, budget }: Patch): Changes | undefined {
  const suffixes = new Suffixes(io, text, budget);
  const present = ranks
    .map((rank) => readEntry(io.files, sa, rank))
    .filter((position) => position < text.length);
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
    if (startsRange && rank > 0 && !rises(rank, readEntry(io.files, sa, rank - 1), positions[i]))
      return undefined;
    if (!startsRange && lcp) rises(rank, positions[i - 1], positions[i]);
    if (
      endsRange &&
      rank + 1 < text.length &&
      !rises(rank + 1, positions[i], readEntry(io.files, sa, rank + 1))
    ) {
      return undefined;
    }
  }
  return {
    sa: ranks.filter((rank, i) => replaceEntry(io, sa, rank, positions[i])),
    lcp: values.filter(([rank, value]) => lcp && replaceEntry(io, lcp, rank, value)).map(([rank]) => rank),
  };
}

/** Returns nothing if it gave up. */
export const patchRanks = defineTask(import.meta.url, function patchRanks(io, patch: Patch) {
  try {
    return applyPatch(io, patch);
  } catch (error) {
    if (error instanceof OverBudget) return undefined;
    throw error;
  }
});
