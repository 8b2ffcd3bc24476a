// From the sorted substrings to the reduced text. Each block gets its names in ascending order,
// and puts them into text order in RAM, so nothing is sorted on disk.
//
// Memory: a buffer a block to distribute, then 16 bytes a substring. Disk: a name for each substring.
import { distributeNamesKernel, Distribution } from './kernels/distribute-names.host.js';
import type { Lane } from '../../../io/vectors/lane.js';
import { LaneReader, LaneWriter, readLanes, writeLanes } from '../../../io/vectors/lane-cursors.js';
import { bytesFor } from '../../../io/numbers.js';
import { defineTask } from '../../../io/tasks/task.js';
import { BufferWriter, VARINT } from '../../../io/wasm/cursor.js';
import { fieldsOf } from '../../../io/wasm/struct.js';
import { TextWriter, type Text } from '../blocks/text.js';
import { Merge } from '../reduce/merge.js';
import { seedsOf } from '../reduce/reduction.js';
import { inlineBytesOf, type Streamed } from './block-streams.js';
import type { Ordered } from './naming-scan.js';

interface LongRunArgs {
  readonly prefixes: Lane;
  readonly prefixBytes: number;
  readonly groups: number;
  readonly batch: number;
  readonly run: Lane;
}

/**
 * Writes the long substrings as one more run for the merge of ../reduce/merge.ts. Each stands there as its
 * prefix followed by its rank: that orders them among themselves, and a short one ends before the rank.
 */
export const writeLongRun = defineTask(
  import.meta.url,
  async function writeLongRun(io, args: LongRunArgs, resume?: number) {
    const { prefixBytes, batch } = args;
    const prefixes = new LaneReader(io, args.prefixes, { backward: true }).address;
    const run = new LaneWriter(io, args.run).address;
    let rank = resume ?? 0;
    while (
      io
        .kernel(distributeNamesKernel)
        .writeLongRun(prefixes, prefixBytes, rank, bytesFor(args.groups), batch, run)
    ) {
      rank += batch;
      if (io.checkpointDue) await io.checkpoint(rank);
    }
  },
);

interface MergeArgs {
  readonly text: Text;
  readonly runs: Lane[];
  readonly names: Lane[];
  readonly nameBytes: number;
  readonly seedBuckets: Lane;
}

/** Names the substrings of some runs, and returns the number of names. */
export const mergeLanes = defineTask(
  import.meta.url,
  async function mergeLanes(io, args: MergeArgs, resume?: number) {
    const { runs } = args;
    const merge = new Merge(io, args.text, inlineBytesOf(runs[0]), runs.length);
    const [writers, seedBuckets] = [writeLanes(io, args.names), new LaneWriter(io, args.seedBuckets).address];
    // A name goes to each run at most once.
    const batch = Math.ceil(runs[0].shape.frameBytes / runs.length / 8);
    const words = new BufferWriter(io, io.arena.allocate(8 * batch * runs.length), 8 * batch * runs.length);
    let name = resume ?? 0;
    for (name of merge.name(readLanes(io, runs), name, batch, words.address, seedBuckets)) {
      io.kernel(distributeNamesKernel).spreadNames(
        words.base,
        words.base + words.rewind(),
        writers,
        args.nameBytes,
      );
      if (io.checkpointDue) await io.checkpoint(name);
    }
    return name;
  },
);

interface DistributeArgs {
  readonly sorted: Ordered;
  readonly idBytes: number;
  readonly symbolBytes: number;
  readonly batch: number;
  readonly names: Lane[];
  readonly nameBytes: number;
  /** One of these two: the names that a merge gave the groups, or the seeds' buckets to write. */
  readonly merged?: Lane;
  readonly seedBuckets?: Lane;
}

export const distributeNames = defineTask(
  import.meta.url,
  async function distributeNames(io, args: DistributeArgs, resume?: { name: bigint; pending: bigint }) {
    const { sorted, merged, seedBuckets } = args;
    const state = Distribution.create(io.arena, {
      ...(resume ?? { name: -1 }),
      ids: new LaneReader(io, sorted.ids, { backward: true }).address,
      idBytes: args.idBytes,
      groups: new LaneReader(io, sorted.groups, { backward: true }).address,
      symbolBytes: args.symbolBytes,
      out: writeLanes(io, args.names),
      nameBytes: args.nameBytes,
      merged: merged && new LaneReader(io, merged).address,
      seedBuckets: seedBuckets && new LaneWriter(io, seedBuckets).address,
    });
    while (io.kernel(distributeNamesKernel).distribute(state.address, args.batch)) {
      if (io.checkpointDue) await io.checkpoint(fieldsOf(state, 'name', 'pending'));
    }
  },
);

interface ReduceArgs {
  /** For each block. */
  readonly counts: Streamed[];
  readonly order: Lane[];
  readonly names: Lane[];
  readonly localNames: Lane[];
  readonly shortNames: Lane[];
  /** Of `names` and `shortNames`. */
  readonly nameBytes: number;
  readonly symbolBytes: number;
  readonly reduced: Lane;
  readonly seeds: Lane;
}

export const reduceBlocks = defineTask(
  import.meta.url,
  async function reduceBlocks(io, args: ReduceArgs, resume?: { id: number; rest: Uint8Array }) {
    const { symbolBytes, nameBytes } = args;
    const { loadNames, placeNames, writeNames } = io.kernel(distributeNamesKernel);
    const reduced = new TextWriter(
      io,
      args.reduced,
      symbolBytes,
      args.order[0].shape.frameBytes,
      resume?.rest,
    );
    const seeds = new LaneWriter(io, args.seeds);
    for (let id = resume?.id ?? 0; id < args.counts.length; id++) {
      if (io.checkpointDue) await io.checkpoint({ id, rest: reduced.flush(false) });
      const close = io.scope();
      const { substrings, distinctShort } = args.counts[id];
      const read = (lanes: Lane[]): number => new LaneReader(io, lanes[id]).address;
      const [slots, table] = [substrings, distinctShort].map((count) => io.arena.allocate(8 * count));
      placeNames(slots, substrings, read(args.order), bytesFor(substrings), read(args.names), nameBytes);
      loadNames(read(args.shortNames), nameBytes, table);
      writeNames(
        slots,
        substrings,
        read(args.localNames),
        bytesFor(distinctShort),
        table,
        reduced.address,
        symbolBytes,
      );
      seeds.write(seedsOf(id, substrings), VARINT);
      close();
    }
    reduced.flush(true);
  },
);
