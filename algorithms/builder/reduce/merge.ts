// Merges the blocks' runs, and gives equal substrings one name. Each thread takes a stripe at a time, and merges it in
// RAM. Names count from 0 in each stripe, and go to their blocks' groups.
import { KiB } from '../../../io/numbers.js';
import { mergerBytes } from '../../../io/sorter/sorter.js';
import { defineTask, type TaskIo } from '../../../io/tasks/task.js';
import { defineWork, Team, type TeamOptions } from '../../../io/tasks/team.js';
import { Distributor, type Distribution } from '../../../io/vectors/groups.js';
import { LaneWriter } from '../../../io/vectors/lane-cursors.js';
import type { Lane } from '../../../io/vectors/lane.js';
import { StripeReader } from '../../../io/vectors/stripe-reader.js';
import { openStripeBuffers, type StripeBuffers, type StripeLanes } from '../../../io/vectors/stripes.js';
import { CURSOR_BYTES, VARINT } from '../../../io/wasm/cursor.js';
import { TextSource, type Text } from '../blocks/text.js';
import { LOCAL_NAMES_TAG } from './collect.js';
import { nameKernel, RECORD_EXTRA, SubstringOrder } from './kernels/name.host.js';

/** For a comparison in the text: each side's buffer, and what reading it takes for a moment. */
const COMPARED_BYTES = 8 * KiB;
const READING_BYTES = 20 * KiB;

/** For two substrings that agree in all that their records hold. */
function textComparison(io: TaskIo, text: Text, inlineBytes: number): number {
  const source = new TextSource(io, text);
  const chunk = Math.floor(
    Math.max(inlineBytes, Math.min(COMPARED_BYTES, 64 * inlineBytes)) / text.symbolBytes,
  );
  const [left, right] = [0, 1].map(() => io.arena.allocate(chunk * text.symbolBytes));
  return io.callback((a, b, length) => {
    let order = 0;
    for (let done = 0; done < length && order === 0; done += chunk) {
      const count = Math.min(chunk, length - done);
      source.read(a + done, count, left);
      source.read(b + done, count, right);
      order = io.kernel(nameKernel).compareSymbols(left, right, count, text.symbolBytes);
    }
    return order;
  });
}

export class Merge {
  readonly order: number;
  private readonly merger: number;

  constructor(
    private readonly io: TaskIo,
    text: Text,
    inlineBytes: number,
    private readonly runs: number,
    flagBits = 0,
  ) {
    const { arena } = io;
    this.merger = arena.allocate(mergerBytes(runs));
    this.order = SubstringOrder.create(arena, {
      flagBits,
      inlineBytes,
      symbolBytes: text.symbolBytes,
      compareText: textComparison(io, text, inlineBytes),
      left: arena.allocate(CURSOR_BYTES),
      right: arena.allocate(CURSOR_BYTES),
      copy: arena.allocate(inlineBytes + RECORD_EXTRA),
    }).address;
  }

  /** Names the runs in a table of readers from `name` on, and yields the next name after each batch. `names` takes block words. */
  *name(readers: number, name: number, batch: number, names: number, seedBuckets: number): Generator<number> {
    const { startNaming, hasMore, giveNames } = this.io.kernel(nameKernel);
    startNaming(this.merger, this.order, readers, this.runs);
    while (hasMore(this.merger)) yield (name = giveNames(this.merger, name, batch, names, seedBuckets));
  }
}

interface Setting {
  readonly text: Text;
  readonly inlineBytes: number;
  readonly maxStripeBytes?: number;
  readonly runs: StripeLanes;
  readonly distribution: Distribution;
  /** One for each member. */
  readonly seedBuckets: Lane[];
}

const merging = defineWork(
  import.meta.url,
  function merging(io, args: Setting & { groups: StripeBuffers; counts: number }, member) {
    const { inlineBytes, runs, distribution } = args;
    const { blocks } = distribution;
    const merge = new Merge(io, args.text, inlineBytes, blocks, 1);
    const order = SubstringOrder.at(io.arena, merge.order);
    const seedBuckets = new LaneWriter(io, args.seedBuckets[member]).address;
    let tag = 0;
    const names = new Distributor(io, args.groups, distribution, () => tag);
    const paging = {
      largestRecord: inlineBytes + RECORD_EXTRA,
      wholeRecords: (from: number, bytes: number) =>
        io.kernel(nameKernel).wholeRecords(merge.order, from, bytes),
      above: args.maxStripeBytes,
    };
    const reader = new StripeReader(io, runs.lanes, {
      blocks,
      memory: io.arena.available - READING_BYTES,
      paging,
    });
    const counts = new BigUint64Array(io.arena.buffer, args.counts, 2 * runs.lanes.length);
    return {
      stripe(index: number): void {
        tag = LOCAL_NAMES_TAG + 1 + runs.first + index;
        reader.load(index);
        let count = (order.uniques = 0);
        for (count of merge.name(reader.cursors, 0, 16 * KiB, names.address, seedBuckets));
        counts.set([count, order.uniques].map(BigInt), 2 * index);
        names.sync();
        reader.release(index);
      },
    };
  },
);

/** Writes each stripe's number of names to `names`, and counts those that are unique. */
export const mergeStripes = defineTask(
  import.meta.url,
  function mergeStripes(
    io,
    args: Setting & { team: TeamOptions; groups: StripeLanes; names: Lane },
    { next, uniques }: { next: number; uniques: number },
  ) {
    const { lanes, first } = args.runs;
    const [counts, names] = [io.arena.allocate(16 * lanes.length), new LaneWriter(io, args.names)];
    const team = Team.open(
      io,
      merging,
      { ...args, groups: openStripeBuffers(io, args.groups), counts },
      args.team,
    );
    return team.forEachWithCheckpoints('stripe', next - first, lanes.length, (index, to) => {
      for (; index < to; index++) {
        names.write(io.arena.integerAt(counts, 2 * index), VARINT);
        uniques += io.arena.integerAt(counts, 2 * index + 1);
      }
      return { next: first + to, uniques };
    });
  },
);
