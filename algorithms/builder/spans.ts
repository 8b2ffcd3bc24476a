// How a block deals its suffixes to the blocks that are nested in it (nesting.ts), whose seeds they are.
//
// The block writes each one's seeds, in order. What is left for the scans to find is the sequence of
// their ids. So the block's S stream has no offsets, but the number of the span that an offset lies in.
// A span's seeds all have one mark (kernels/seed-print.ts).
import { firstWhere, lastAtMost } from '../../io/numbers.js';
import type { Lane } from '../../io/vectors/lane.js';
import { LaneWriter } from '../../io/vectors/lane-cursors.js';
import type { TaskIo } from '../../io/tasks/task.js';
import { openBlockFinder } from './block-finder.js';
import { type PreinduceWideKernel } from './kernels/preinduce-wide.host.js';

/** In one block. The tables for so many fit in what a task has beside its arrays. */
export const MOST_NESTED_BLOCKS = 200;

/** Of a block, so that few of its positions need a search. */
const GRANULES = 128;

/** A level's spans, through all its blocks. */
export class Spans {
  /** Where each starts in the level's text, and then the text's length. */
  readonly starts: number[] = [];
  readonly marks: number[] = [];
  /** Each block's first span, and then their number. */
  readonly firsts: number[];

  /** `firstSeeds` are those of the level above. */
  constructor(blockStarts: readonly number[], firstSeeds: readonly number[]) {
    const length = blockStarts[blockStarts.length - 1];
    for (let id = 0; firstSeeds[id] < length; id++) {
      const [first, last] = [firstSeeds[id], firstSeeds[id + 1] - 1];
      for (const start of new Set([first, last])) {
        // The last block's last seed is the sentinel.
        if (start === length) continue;
        this.starts.push(start);
        this.marks.push(2 * id + Number(start === last));
      }
    }
    this.starts.push(length);
    this.firsts = blockStarts.map((start) => lastAtMost(this.starts, start));
  }

  /** `seedsOf` gives the lane of a block above. */
  dealingAt(id: number, seedsOf: (id: number) => Lane, seedBytes: number): Dealing {
    const [first, past] = [this.firsts[id], this.firsts[id + 1]];
    const ids = this.marks.slice(first, past).map((mark) => mark >> 1);
    return {
      starts: this.starts.slice(first, past + 1).map((start) => start - this.starts[first]),
      owners: ids.map((owner) => owner - ids[0]),
      seeds: [...new Set(ids)].map(seedsOf),
      seedBytes,
    };
  }
}

/** One block's part. */
export interface Dealing {
  /** Each span's offset, then the block's length. */
  readonly starts: readonly number[];
  /** Each span's index into `seeds`. */
  readonly owners: readonly number[];
  readonly seeds: readonly Lane[];
  readonly seedBytes: number;
}

/**
 * Writes the seeds of an induced block, with room for them at `spare`. Returns the address of
 * each slot's span.
 */
export function dealSeeds(
  io: TaskIo,
  steps: PreinduceWideKernel,
  block: number,
  spare: number,
  dealing: Dealing,
): number {
  const { starts, owners, seeds, seedBytes } = dealing;
  const ends = seeds.map((_, owner) => starts[firstWhere(owners.length, (span) => owners[span] > owner)]);
  const finder = openBlockFinder(io, { starts, size: starts[owners.length] / GRANULES });
  const spans = steps.dealSeeds(block, finder, io.struct(owners), io.struct(ends), spare) >>> 0;
  seeds.forEach((lane, owner) => {
    const first = ends[owner - 1] ?? 0;
    const close = io.scope();
    steps.writeSeeds(
      spare + 4 * first,
      ends[owner] - first,
      first,
      new LaneWriter(io, lane).address,
      seedBytes,
    );
    close();
  });
  return spans;
}
