// Where a level's suffix array goes, from its last entry to its first. The top level writes the
// output. Any other deals its entries straight to the blocks of the level above, as their seeds:
// so no deeper suffix array is ever stored, and none needs sorting. Where those blocks are nested
// (nesting.ts) they have their seeds already, and only the sequence of their ids is left to write.
//
// Memory: a buffer for each block above. Disk: a local seed number and a block id for each entry.
import { BackwardWriter } from '../../io/wasm/cursor.js';
import type { OutputFile } from '../../io/files/file-cursors.js';
import { distributeKernel } from './kernels/distribute.host.js';
import type { Lane } from '../../io/vectors/lane.js';
import { LaneWriter, writeLanes } from '../../io/vectors/lane-cursors.js';
import { KiB } from '../../io/numbers.js';
import { writeFromEnd } from '../../io/files/output-writer.js';
import type { TaskIo } from '../../io/tasks/task.js';
import { openBlockFinder } from './block-finder.js';
import { openPrint, type SeedPrint } from './verify.js';

export interface FileSink {
  readonly output: OutputFile;
  readonly width: number;
  readonly bufferBytes: number;
}

interface SeedIds {
  /** The block of each seed, greatest suffix first. */
  readonly ids: Lane;
  readonly idBytes: number;
  readonly print?: SeedPrint;
}

/** Its entries are not positions, but the numbers of spans (spans.ts). */
interface SpanSink extends SeedIds {
  readonly marks: readonly number[];
  /** Of each block of the level that writes, and then their number. */
  readonly firstSpans: readonly number[];
}

interface SeedSink extends SeedIds {
  /** Seeds are numbered in text order. Each block's first, then their number with the sentinel. */
  readonly firstSeeds: readonly number[];
  /** For each block: its seeds, counted from its first, greatest suffix first. */
  readonly seeds: readonly Lane[];
  readonly seedBytes: number;
}

export type Sink = FileSink | SeedSink | SpanSink;

/** What an entry takes on disk. */
export const entryBytesOf = (sink: Sink): number =>
  'output' in sink ? sink.width : sink.idBytes + ('seeds' in sink ? sink.seedBytes : 0);

export interface OpenSink {
  /** A backward writer for entries of `width` bytes. */
  readonly address: number;
  readonly width: number;
  /** The fingerprint of all that was written. A task yields it, and hands it back when it resumes. */
  print(): SeedPrint | undefined;
}

const DEALING_BUFFER_BYTES = 16 * KiB;

/** Hands its entries, which lie in [from, to), to `take`. */
class EntryWriter extends BackwardWriter {
  private readonly take: (from: number, to: number) => void;

  constructor(io: TaskIo, take: (from: number, to: number) => void) {
    super(io, DEALING_BUFFER_BYTES);
    this.take = take;
  }

  protected drain(from: number, bytes: number): void {
    this.take(from, from + bytes);
  }
}

/** The fields that a `Dealer` of the kernel has beside those of an `IdWriter`. */
function dealerFields(io: TaskIo, { firstSeeds, seeds, seedBytes }: SeedSink): number[] {
  const halfTheMean = firstSeeds[seeds.length] / seeds.length / 2;
  return [openBlockFinder(io, { starts: firstSeeds, size: halfTheMean }), writeLanes(io, seeds), seedBytes];
}

export function openSink(io: TaskIo, sink: Sink, printSoFar?: SeedPrint): OpenSink {
  if ('output' in sink) {
    const { address } = writeFromEnd(io, sink.output, sink.width, sink.bufferBytes);
    return { address, width: sink.width, print: () => undefined };
  }
  const print = openPrint(io, printSoFar ?? sink.print);
  const { deal, writeIds } = io.kernel(distributeKernel);
  const [step, ownFields] =
    'marks' in sink ? [writeIds, [io.struct(sink.marks)]] : [deal, dealerFields(io, sink)];
  const fields = io.struct([new LaneWriter(io, sink.ids).address, sink.idBytes, print.address, ...ownFields]);
  const writer = new EntryWriter(io, (from, to) => step(fields, from, to));
  return {
    address: writer.address,
    width: 8,
    print() {
      writer.sync();
      return print.value();
    },
  };
}
