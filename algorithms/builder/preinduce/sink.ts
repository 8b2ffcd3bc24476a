// Where a level's suffix array goes, from its last entry to its first. The top level writes the
// output. Any other distributes its entries to the blocks of the level above, as their seeds:
// so no deeper suffix array is ever stored, and none needs sorting.
//
// Disk: a seed's number in its block, and the block's id, for each entry.
import type { OutputFile } from '../../../io/files/file-cursors.js';
import { OutputWriter } from '../../../io/files/output-writer.js';
import { KiB } from '../../../io/numbers.js';
import type { TaskIo } from '../../../io/tasks/task.js';
import { Distributor, type Distribution } from '../../../io/vectors/groups.js';
import { laneCursorCost, LaneWriter } from '../../../io/vectors/lane-cursors.js';
import type { Lane } from '../../../io/vectors/lane.js';
import { openStripeBuffers, type StripeLanes } from '../../../io/vectors/stripes.js';
import { BackwardWriter } from '../../../io/wasm/cursor.js';
import { blockFinderCost, openBlockFinder } from '../blocks/block-finder.js';
import { openFingerprint, type Fingerprint } from '../verify.js';
import { SeedWriter, sinkKernel } from './kernels/sink.host.js';

export interface FileSink {
  readonly output: OutputFile;
  readonly width: number;
  readonly bufferBytes: number;
}

interface SeedSink {
  /** The block of each seed, greatest suffix first. */
  readonly ids: Lane;
  readonly idBytes: number;
  /** Seeds are numbered in text order. Each block's first, then their number with the sentinel. */
  readonly firstSeeds: readonly number[];
  /** For each block: its seeds, counted from its first, greatest suffix first. A tag counts the whole batches before. */
  readonly groups: StripeLanes;
  readonly distribution: Distribution;
  /** What the groups' buffers and the distributor take. */
  readonly memory: number;
  readonly fingerprint?: Fingerprint;
}

export type Sink = FileSink | SeedSink;

/** A task yields it, and hands it back when it resumes. */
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

export const sinkMemory = (sink: Sink): number =>
  'output' in sink
    ? laneCursorCost(sink.bufferBytes)
    : sink.memory +
      laneCursorCost(sink.ids.shape.frameBytes) +
      blockFinderCost(sink.firstSeeds.length) +
      ENTRY_BUFFER_BYTES +
      KiB;

class EntryWriter extends BackwardWriter {
  private readonly seeds: number;

  /** `seeds` is the address of a `SeedWriter`. */
  constructor(io: TaskIo, seeds: number) {
    super(io, ENTRY_BUFFER_BYTES);
    this.seeds = seeds;
  }

  protected drain(from: number, bytes: number): void {
    this.io.kernel(sinkKernel).writeSeeds(this.seeds, from, from + bytes);
  }
}

export function openSink(io: TaskIo, sink: Sink, resume?: SinkState): OpenSink {
  if ('output' in sink) {
    const { address } = new OutputWriter(io, sink.output, sink.width, sink.bufferBytes);
    return { address, width: sink.width, state: () => ({ entries: 0 }) };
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
    blocks: openBlockFinder(io, sink.firstSeeds),
    seeds: seeds.address,
  });
  const writer = new EntryWriter(io, address);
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
