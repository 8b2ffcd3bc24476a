// Puts the suffixes that drop.ts has left out back among those that the level below has sorted. Each stripe becomes a
// table by name, which says how many to take from below, or else which seed comes next.
//
// Only its block knows which seed a kept name stood for. So a block of c seeds gets numbers below 2c: a dropped seed
// its own, and the kept ones the last numbers, in their order. `seedPositions` undoes that.
import { defineTask, type TaskIo } from '../../../io/tasks/task.js';
import type { Workspace } from '../../../io/tasks/workspace.js';
import type { LoadedSlice } from '../../../io/vectors/groups.js';
import { LaneReader } from '../../../io/vectors/lane-cursors.js';
import { fixedRecords, StripeReader } from '../../../io/vectors/stripe-reader.js';
import type { StripeLanes, Stripes } from '../../../io/vectors/stripes.js';
import { loadPrefixSums } from '../../../io/vectors/table.js';
import { openBlockFinder } from '../blocks/block-finder.js';
import type { SeedPlan } from '../plan/plan.js';
import { openSink, type LaneSink, type Sink, type SinkState } from '../preinduce/sink.js';
import type { Named } from '../reduce/reduction.js';
import { droppingOf, type Dropping } from './drop.js';
import { Records, Restorer, uniqueKernel } from './kernels/unique.host.js';

const NAMES_PER_CALL = 2 ** 16;

const restoreStripes = defineTask(
  import.meta.url,
  async function restoreStripes(
    io,
    args: Dropping<StripeLanes> & { named: Named; below: LaneSink; sink: Sink },
    state?: SinkState,
  ) {
    const { arena } = io;
    const { named, namesPerStripe, nameBytes, valueBytes, below } = args;
    const lanes = args.stripes.lanes.filter(({ start, end }) => start < end);
    const { fillTable, restore } = io.kernel(uniqueKernel);
    const [blocks, firstSeeds] = [named.seeds.length, loadPrefixSums(io, named.seeds)];
    const sink = openSink(io, args.sink, state);
    const records = Records.create(arena, { namesPerStripe, nameBytes, valueBytes }).address;
    const restorer = Restorer.create(arena, {
      below: new LaneReader(io, below.lane).address,
      belowBytes: below.width,
      blocks: openBlockFinder(io, named.kept!),
      firstSeeds,
      out: sink.address,
    }).address;
    const table = arena.allocate(8 * namesPerStripe);
    const reader = new StripeReader(io, lanes, {
      blocks,
      memory: arena.available,
      paging: fixedRecords(nameBytes + valueBytes),
    });
    await reader.forEach((_, index) => {
      arena.bytes(table, 8 * namesPerStripe).fill(0);
      for (let block = 0; block < blocks; block++) {
        // Block 0 alone owns the seed at which its first substring starts.
        fillTable(
          records,
          reader.cursors,
          block,
          2 * arena.integerAt(firstSeeds, block) - Math.min(1, block),
          table,
        );
      }
      for (let past = namesPerStripe; past > 0; past -= NAMES_PER_CALL)
        restore(restorer, table + 8 * Math.max(0, past - NAMES_PER_CALL), table + 8 * past);
      io.progress(index / lanes.length);
    }, sink.state);
    return sink.state();
  },
);

/** `below` and `sink` give those as they stand. */
export function restoreDropped(
  workspace: Workspace,
  named: Named,
  dropped: Stripes,
  below: () => LaneSink,
  sink: () => Sink,
): Promise<SinkState> {
  const argsOf = (some: StripeLanes) => ({
    ...droppingOf(named, dropped, some),
    named,
    below: below(),
    sink: sink(),
  });
  return dropped.read(workspace, restoreStripes, argsOf, { state: { entries: 0 } });
}

/** From a block's `list` of `count` seeds, the table by which their numbers lead to them, and its size. It may spoil the list. */
export function seedPositions(
  io: TaskIo,
  list: number,
  count: number,
  slices: Iterable<LoadedSlice>,
  { numbersEach, distribution }: SeedPlan,
): [table: number, numbers: number] {
  if (numbersEach === 1) return [list, count];
  const { takeDropped, appendKept } = io.kernel(uniqueKernel);
  const table = io.arena.allocateZeroed(8 * count);
  for (const { from, bytes } of slices)
    takeDropped(from, from + bytes, distribution.width, list, count, table);
  appendKept(list, count, table);
  return [table, 2 * count];
}
