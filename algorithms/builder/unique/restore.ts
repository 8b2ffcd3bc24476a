// Puts the suffixes that drop.ts has left out back among those that the level below has sorted. Each stripe becomes a
// table by name, which says how many to take from below, or else which seed comes next.
//
// Only its block knows which seed a kept name stood for. So a block of c seeds gets numbers below 2c: a dropped seed
// its own, and the kept ones the last numbers, in their order. `seedPositions` undoes that.
import type { TaskIo } from '../../../io/tasks/task.js';
import { defineTask } from '../../../io/tasks/task.js';
import type { Workspace } from '../../../io/tasks/workspace.js';
import { roundDown } from '../../../io/numbers.js';
import type { LoadedSlice } from '../../../io/vectors/groups.js';
import { LaneReader } from '../../../io/vectors/lane-cursors.js';
import { StripeReader } from '../../../io/vectors/stripe-reader.js';
import type { StripeLanes, Stripes } from '../../../io/vectors/stripes.js';
import { openBlockFinder } from '../blocks/block-finder.js';
import { stripeMemory } from '../plan/plan.js';
import { openSink, type LaneSink, type Sink, type SinkState } from '../preinduce/sink.js';
import { firstSeedsOf, type Named } from '../reduce/reduction.js';
import { droppingOf, type Dropping } from './drop.js';
import { Records, Restorer, uniqueKernel } from './kernels/unique.host.js';

const NAMES_PER_CALL = 2 ** 16;

interface RestoreArgs extends Dropping<StripeLanes> {
  readonly named: Named;
  readonly below: LaneSink;
  readonly sink: Sink;
  readonly memory: number;
  readonly soFar?: SinkState;
}

const restoreStripes = defineTask(
  import.meta.url,
  async function restoreStripes(io, args: RestoreArgs, resume?: { next: number; sink: SinkState }) {
    const { arena } = io;
    const { named, namesPerStripe, nameBytes, valueBytes, below, memory } = args;
    const { lanes } = args.stripes;
    const { fillTable, restore } = io.kernel(uniqueKernel);
    const [seeds, kept] = [named.substrings, named.kept!].map((counts) => firstSeedsOf(counts));
    const sink = openSink(io, args.sink, resume?.sink ?? args.soFar);
    const records = Records.create(arena, { namesPerStripe, nameBytes, valueBytes }).address;
    const restorer = Restorer.create(arena, {
      below: new LaneReader(io, below.lane).address,
      belowBytes: below.width,
      blocks: openBlockFinder(io, kept),
      firstSeeds: arena.allocateIntegers(seeds),
      out: sink.address,
    }).address;
    const table = arena.allocate(8 * namesPerStripe);
    const [blocks, largestRecord] = [seeds.length - 1, nameBytes + valueBytes];
    const paging = {
      largestRecord,
      wholeRecords: (_: number, bytes: number) => roundDown(bytes, largestRecord),
    };
    const reader = new StripeReader(io, lanes, { blocks, memory, paging });
    for (let index = resume?.next ?? 0; index < lanes.length; index++) {
      await reader.loadAhead(index);
      arena.bytes(table, 8 * namesPerStripe).fill(0);
      for (let block = 0; block < blocks; block++) {
        // Block 0 alone owns the seed at which its first substring starts.
        fillTable(records, reader.cursors, block, 2 * seeds[block] - Math.min(1, block), table);
      }
      for (let past = namesPerStripe; past > 0; past -= NAMES_PER_CALL)
        restore(restorer, table + 8 * Math.max(0, past - NAMES_PER_CALL), table + 8 * past);
      reader.release(index);
      io.progress(index / lanes.length);
      if (io.checkpointDue) await io.checkpoint({ next: index + 1, sink: sink.state() });
    }
    return sink.state();
  },
);

/** `below` and `sink` give those as they stand. */
export function restoreDropped(
  workspace: Workspace,
  named: Named,
  dropped: Stripes,
  { below, sink }: { below: () => LaneSink; sink: () => Sink },
): Promise<SinkState | undefined> {
  const memory = stripeMemory(workspace.limits, named.substrings.length);
  return dropped.read<SinkState | undefined>(workspace, undefined, (inner, some, soFar) =>
    inner.run(restoreStripes, {
      ...droppingOf(named, dropped, some),
      named,
      below: below(),
      sink: sink(),
      memory,
      soFar,
    }),
  );
}

/** From a block's `list` of `count` seeds, the table by which their numbers in `slices` lead to them. It spoils the list. */
export function seedPositions(
  io: TaskIo,
  list: number,
  count: number,
  slices: readonly LoadedSlice[],
  width: number,
): number {
  const { takeDropped, appendKept } = io.kernel(uniqueKernel);
  const table = io.arena.allocateZeroed(8 * count);
  for (const { from, bytes } of slices) takeDropped(from, from + bytes, width, list, count, table);
  appendKept(list, count, table);
  return table;
}
