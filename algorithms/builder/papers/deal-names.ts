// From the sorted substrings to the reduced text. Each block is dealt its names in ascending order,
// and puts them into text order in RAM, so nothing is sorted on disk.
//
// Memory: a buffer a block to deal, then 16 bytes a substring. Disk: a name for each substring.
import { dealNamesKernel } from './kernels/deal-names.host.js';
import type { Lane } from '../../../io/vectors/lane.js';
import { LaneReader, LaneWriter, writeLanes } from '../../../io/vectors/lane-cursors.js';
import { bytesFor } from '../../../io/numbers.js';
import { defineTask } from '../../../io/tasks/task.js';
import type { Streamed } from './block-streams.js';
import type { Ordered } from './naming-scan.js';

interface LongRunArgs {
  readonly prefixes: Lane;
  readonly prefixBytes: number;
  readonly groups: number;
  readonly batch: number;
  readonly run: Lane;
}

/**
 * Writes the long substrings as one more run for the merge of ../name.ts. Each stands there as its
 * prefix followed by its rank: that orders them among themselves, and a short one ends before the rank.
 */
export const writeLongRun = defineTask(
  import.meta.url,
  function* writeLongRun(io, args: LongRunArgs, resume?: number) {
    const { prefixBytes, batch } = args;
    const prefixes = new LaneReader(io, args.prefixes, { backward: true }).address;
    const run = new LaneWriter(io, args.run).address;
    let rank = resume ?? 0;
    while (
      io.kernel(dealNamesKernel).writeLongRun(prefixes, prefixBytes, rank, bytesFor(args.groups), batch, run)
    ) {
      rank += batch;
      if (io.checkpointDue) yield rank;
    }
  },
);

interface DealArgs {
  readonly sorted: Ordered;
  readonly idBytes: number;
  readonly symbolBytes: number;
  readonly batch: number;
  readonly dealt: Lane[];
  readonly nameBytes: number;
  /** One of these two: the names that a merge gave the groups, or the seeds' buckets to write. */
  readonly merged?: Lane;
  readonly seedBuckets?: Lane;
}

export const dealNames = defineTask(
  import.meta.url,
  function* dealNames(io, args: DealArgs, resume?: bigint[]) {
    const { sorted, merged, seedBuckets } = args;
    const fields = [
      new LaneReader(io, sorted.ids, { backward: true }).address,
      args.idBytes,
      new LaneReader(io, sorted.groups, { backward: true }).address,
      args.symbolBytes,
      writeLanes(io, args.dealt),
      args.nameBytes,
      merged ? new LaneReader(io, merged).address : 0,
      seedBuckets ? new LaneWriter(io, seedBuckets).address : 0,
    ];
    const dealer = io.struct(fields, resume ?? [-1n, 0n]);
    while (io.kernel(dealNamesKernel).deal(dealer, args.batch)) {
      if (io.checkpointDue) yield io.wideFields(dealer, 2);
    }
  },
);

interface ReduceArgs {
  readonly counts: Streamed;
  readonly order: Lane;
  readonly dealt: Lane;
  readonly localNames: Lane;
  readonly shortNames: Lane;
  /** Of `dealt` and `shortNames`. */
  readonly nameBytes: number;
  readonly reduced: Lane;
  readonly reducedBytes: number;
}

export const reduceBlock = defineTask(import.meta.url, function reduceBlock(io, args: ReduceArgs) {
  const { substrings, distinctShort } = args.counts;
  const { loadNames, placeNames, writeNames } = io.kernel(dealNamesKernel);
  const read = (lane: Lane): number => new LaneReader(io, lane).address;
  const [slots, table] = [substrings, distinctShort].map((count) => io.arena.allocate(8 * count));
  const close = io.scope();
  placeNames(slots, substrings, read(args.order), bytesFor(substrings), read(args.dealt), args.nameBytes);
  loadNames(read(args.shortNames), args.nameBytes, 0, table);
  close();
  const out = new LaneWriter(io, args.reduced).address;
  writeNames(
    slots,
    substrings,
    read(args.localNames),
    bytesFor(distinctShort),
    table,
    out,
    args.reducedBytes,
  );
});
