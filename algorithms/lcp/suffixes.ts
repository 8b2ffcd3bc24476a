// The sorted suffixes whose LCP values are wanted, read by rank.
import type { Reader } from '../../io/wasm/cursor.js';
import { badInput, SuffixmillError } from '../../io/errors.js';
import { FileReader } from '../../io/files/file-cursors.js';
import { LaneReader } from '../../io/vectors/lane-cursors.js';
import { laneAfter, type Lane } from '../../io/vectors/lane.js';
import type { TaskIo } from '../../io/tasks/task.js';
import type { Plan } from './plan.js';

/** All suffixes, in a file; or the S* suffixes alone, in a lane that is left as it is. */
export type Suffixes = { readonly count: number; readonly width: number } & (
  { readonly path: string } | { readonly lane: Lane }
);

/** The ranks [from, to). */
export interface Ranks {
  readonly from: number;
  readonly to: number;
}

export interface Batch {
  readonly address: number;
  readonly count: number;
  readonly rank: number;
  /** The suffix before the first. Before rank 0 it is the empty one. */
  readonly previous: bigint;
}

export const isSparse = (suffixes: Suffixes): boolean => 'lane' in suffixes;

export function stripeOf({ count }: Suffixes, { stripes }: Plan, index: number): Ranks {
  const edge = (i: number): number => Math.floor((count * i) / stripes);
  return { from: edge(index), to: edge(index + 1) };
}

export function entryAt(io: TaskIo, address: number, width: number): bigint {
  return io.arena.bytes(address, width).reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n);
}

function openAt(io: TaskIo, suffixes: Suffixes, rank: number, bufferBytes: number): Reader {
  const { width, count } = suffixes;
  if ('path' in suffixes) {
    const range = { path: suffixes.path, start: rank * width, end: count * width };
    return new FileReader(io, range, { recordBytes: width, bufferBytes });
  }
  return new LaneReader(io, laneAfter(io, suffixes.lane, rank * width), { keep: true });
}

export function* readBatches(
  io: TaskIo,
  suffixes: Suffixes,
  plan: Plan,
  { from, to }: Ranks,
): Generator<Batch> {
  if (from === to) return;
  const { width } = suffixes;
  const reader = openAt(io, suffixes, Math.max(0, from - 1), plan.bufferBytes);
  let previous = from > 0 ? reader.readBig(width) : BigInt(plan.text.length);
  for (let rank = from; rank < to;) {
    const { byteOffset: address, length } = reader.takeChunk()!;
    const count = Math.min(length / width, to - rank);
    yield { address, count, rank, previous };
    previous = entryAt(io, address + (count - 1) * width, width);
    rank += count;
  }
}

export function notSorted(suffixes: Suffixes, { text }: Plan, evidence: string): SuffixmillError {
  if ('lane' in suffixes) {
    const finding = `The S* suffixes of ${text.path} are not sorted: ${evidence}.`;
    return new SuffixmillError(
      'WRONG_ARRAY',
      `${finding} Did the text change during the build? Run it again.`,
    );
  }
  const wayOut = 'Check that the two belong together, and --symbol-bytes; or run "suffixmill repair".';
  return badInput(`${suffixes.path} is not the suffix array of ${text.path}: ${evidence}. ${wayOut}`);
}
