// Where a level's suffix array goes, from its last entry to its first. The top level writes the
// output. Any other distributes its entries to the blocks of the level above, as their seeds:
// so no deeper suffix array is ever stored, and none needs sorting.
//
// Disk: a seed's number in its block, and the block's id, for each entry.
import type { OutputFile } from '../../../io/files/file-cursors.js';
import { OutputWriter } from '../../../io/files/output-writer.js';
import { KiB } from '../../../io/numbers.js';
import type { TaskIo } from '../../../io/tasks/task.js';
import { Distributor } from '../../../io/vectors/groups.js';
import { laneCursorCost, LaneWriter } from '../../../io/vectors/lane-cursors.js';
import type { Lane } from '../../../io/vectors/lane.js';
import { openStripeBuffers, type StripeLanes } from '../../../io/vectors/stripes.js';
import type { Counts } from '../../../io/vectors/table.js';
import { BackwardWriter } from '../../../io/wasm/cursor.js';
import { blockFinderCost, openBlockFinder } from '../blocks/block-finder.js';
import type { SeedPlan } from '../plan/plan.js';
import { openFingerprint, type Fingerprint } from '../verify.js';
import { SeedWriter, sinkKernel } from './kernels/sink.host.js';

export interface FileSink {
  readonly output: OutputFile;
  readonly width: number;
  readonly bufferBytes: number;
}

interface SeedSink extends SeedPlan {
  /** The block of each seed, greatest suffix first. */
  readonly ids: Lane;
  readonly idBytes: number;
  /** Seeds are numbered in text order. A block has `numbersEach` numbers for each of its seeds. */
  readonly seeds: Counts;
  /** For each block: its seeds, counted from its first, greatest suffix first. A tag counts the whole batches before. */
  readonly groups: StripeLanes;
  readonly fingerprint?: Fingerprint;
}

/** For a level whose entries are not yet the seeds of the level above: see ../unique/restore.ts. */
export interface LaneSink {
  readonly lane: Lane;
  readonly width: number;
}

export type Sink = FileSink | SeedSink | LaneSink;

/** A task saves it, and hands it back when it resumes. */
export interface SinkState {
  readonly entries: number;
  /** Of all that was written. */
  readonly fingerprint?: Fingerprint;
}

export interface OpenSink {
  /** A backward writer for entries of `width` bytes. */
  readonly address: number;
  readonly width: number;
  state(): SinkState;
}

const ENTRY_BUFFER_BYTES = 16 * KiB;

export function sinkMemory(sink: Sink): number {
  if ('output' in sink) return laneCursorCost(sink.bufferBytes);
  const own =
    'lane' in sink
      ? 0
      : sink.memory + blockFinderCost(sink.seeds.length) + laneCursorCost(sink.seeds.lane.shape.frameBytes);
  return (
    own + laneCursorCost(('lane' in sink ? sink.lane : sink.ids).shape.frameBytes) + ENTRY_BUFFER_BYTES + KiB
  );
}

/** Takes entries of 8 bytes. */
class EntryWriter extends BackwardWriter {
  constructor(
    io: TaskIo,
    protected readonly drain: (from: number, bytes: number) => void,
  ) {
    super(io, ENTRY_BUFFER_BYTES);
  }
}

export function openSink(io: TaskIo, sink: Sink, resume?: SinkState): OpenSink {
  if ('output' in sink) {
    const { address } = new OutputWriter(io, sink.output, sink.width, sink.bufferBytes);
    return { address, width: sink.width, state: () => ({ entries: 0 }) };
  }
  const { writeEntries, writeSeeds } = io.kernel(sinkKernel);
  if ('lane' in sink) {
    const out = new LaneWriter(io, sink.lane).address;
    const { address } = new EntryWriter(io, (from, bytes) =>
      writeEntries(from, from + bytes, out, sink.width),
    );
    return { address, width: 8, state: () => ({ entries: 0 }) };
  }
  const { distribution } = sink;
  const fingerprint = openFingerprint(io, resume?.fingerprint ?? sink.fingerprint);
  let entries = resume?.entries ?? 0;
  const tagOf = (count: number): number => Math.floor(((entries += count) - count) / distribution.batch);
  const seeds = new Distributor(io, openStripeBuffers(io, sink.groups), distribution, tagOf);
  const { address } = SeedWriter.create(io.arena, {
    ids: new LaneWriter(io, sink.ids).address,
    idBytes: sink.idBytes,
    fingerprint: fingerprint.address,
    blocks: openBlockFinder(io, sink.seeds, sink.numbersEach),
    seeds: seeds.address,
  });
  const writer = new EntryWriter(io, (from, bytes) => writeSeeds(address, from, from + bytes));
  return {
    address: writer.address,
    width: 8,
    state() {
      writer.sync();
      seeds.sync();
      return { entries, fingerprint: fingerprint.value() };
    },
  };
}
