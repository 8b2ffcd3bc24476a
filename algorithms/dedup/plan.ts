// The shape of a search, as plain data that every task gets.
//
// The texts lie on one line of positions, in up to three sections, and the line is cut into pieces of one size.
//
//   rule        before the corpus      the corpus   after it
//   repeats     its protected sources  marked       -
//   against     the test set           marked       the test set again, marked for the report
//
// The first occurrence of a window on that line is its copy, so no result depends on where the shards end.
import { randomBytes } from 'node:crypto';
import { bytesFor, clamp, KiB, MiB, roundDown, roundUp } from '../../io/numbers.js';
import type { Limits } from '../../io/tasks/workspace.js';
import { WRITER_BYTES } from './shuffle.js';

export interface Search {
  /** The length of the windows that are compared, in symbols. */
  readonly minLength: number;
  readonly symbolBytes: number;
  readonly corpusLength: number;
  /** Of what comes before the corpus. */
  readonly referenceLength: number;
  /** Whether only windows of the reference count. */
  readonly against: boolean;
  /** Marks the first occurrence of a repeat too. */
  readonly removeAll: boolean;
}

export interface SearchPlan extends Search {
  /** Where the search keeps its files. */
  readonly folder: string;
  /** Picks the fingerprints' modulus. */
  readonly seed: string;
  readonly corpusStart: number;
  readonly corpusEnd: number;
  readonly pieceBits: number;
  readonly pieces: number;
  /** How many shorter windows in a row yield one minimizer, or 0 where they would not thin the windows out. */
  readonly group: number;
  /** The most windows that one round may hold on disk. */
  readonly roundWindows: number;
  /** What a task may take. */
  readonly memory: number;
  readonly chunkBytes: { readonly least: number; readonly most: number };
}

/** A window costs a fingerprint and two steps of up to three bytes, and then its copy's position. */
const ENTRY_BYTES = 22;
/** The entries' share of the 6n of temp disk. Lists of runs and spills have the rest. */
const ENTRY_DISK = 5.2;
/** A minimizer of fewer bytes repeats by chance. */
const LEAST_MINIMIZER_BYTES = 12;
const LARGEST_GROUP = 64;
/** A kill undoes one piece for each thread. */
const PIECES_PER_WORKER = 6;
/** Enough that two frequent windows seldom share a partition (kernels/entries.ts). */
const LEAST_PARTITIONS = 256;
/** A table for this many windows stays in the processor's cache. */
const WINDOWS_PER_PARTITION = 2 ** 15;

/** The shares of a task's memory. */
export const MEMORY = { windowWriters: 0.7, markWriters: 0.2, spillWriters: 0.1, table: 0.5, sweep: 0.8 };

/** The most writers that `memory` bytes hold. */
export const mostWriters = ({ chunkBytes }: Pick<SearchPlan, 'chunkBytes'>, memory: number): number =>
  Math.max(2, Math.floor(memory / (chunkBytes.least + WRITER_BYTES)));

export const chunkBytesFor = ({ chunkBytes }: SearchPlan, memory: number, writers: number): number =>
  Math.min(chunkBytes.most, roundDown(memory / writers - WRITER_BYTES, 16));

export const partitionsFor = (plan: SearchPlan, windows: number): number =>
  clamp(
    Math.ceil(Math.max(windows / WINDOWS_PER_PARTITION, Math.min(LEAST_PARTITIONS, windows / 64))),
    1,
    mostWriters(plan, MEMORY.windowWriters * plan.memory),
  );

export const roundsFor = (plan: SearchPlan, windows: number): number =>
  Math.max(1, Math.ceil(windows / plan.roundWindows));

export const allWindows = ({ corpusLength, referenceLength, against }: Search): number =>
  corpusLength + (against ? 2 : 1) * referenceLength;

export const copyBytesOf = (plan: SearchPlan): number => bytesFor(plan.corpusEnd);

/** Minimizers are 2 / (group + 1) of the windows, and must fit on disk at once. */
function groupFor({ minLength, symbolBytes }: Search, entryBytes: number): number {
  const least = Math.ceil((2 * entryBytes) / (ENTRY_DISK * symbolBytes));
  const group = clamp(Math.floor(minLength / 3), least, LARGEST_GROUP);
  return (minLength - group + 1) * symbolBytes >= LEAST_MINIMIZER_BYTES ? group : 0;
}

/** `workers` is how many tasks can run at once, on all nodes. */
export function planSearch(
  search: Search,
  folder: string,
  limits: Limits,
  workers = limits.threads,
): SearchPlan {
  const { corpusLength, referenceLength, against, symbolBytes } = search;
  const memory = Math.floor(limits.memory / limits.threads);
  const most = Math.min(limits.maxFrameBytes, MiB, roundDown(memory / 32, 16));
  const chunkBytes = { least: Math.min(most, 16 * KiB), most };
  const length = allWindows(search);
  // What follows the last piece of a section is left empty.
  const mostPieces = mostWriters({ chunkBytes }, MEMORY.markWriters * memory) - 3;
  const wanted = Math.max(PIECES_PER_WORKER * workers, length / (2 * memory));
  const pieceBits = Math.ceil(Math.log2(Math.max(4 * most, length / clamp(mostPieces, 1, 2 * wanted))));
  const corpusStart = roundUp(referenceLength, 2 ** pieceBits);
  const corpusEnd = corpusStart + roundUp(Math.max(1, corpusLength), 2 ** pieceBits);
  const entryBytes = ENTRY_BYTES + bytesFor(corpusEnd);
  const textBytes = (corpusLength + (against ? referenceLength : 0)) * symbolBytes;
  return {
    ...search,
    folder,
    seed: randomBytes(32).toString('hex'),
    corpusStart,
    corpusEnd,
    pieceBits,
    pieces: (corpusEnd + (against ? corpusStart : 0)) / 2 ** pieceBits,
    group: groupFor(search, entryBytes),
    // A round is not worth its steps for less than a chunk.
    roundWindows: Math.ceil(Math.max(ENTRY_DISK * textBytes, most) / entryBytes),
    memory,
    chunkBytes,
  };
}
