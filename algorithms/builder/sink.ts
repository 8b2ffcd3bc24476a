// Where a level's suffix array goes, from its last entry to its first. The top level writes the
// output. Any other deals its entries straight to the blocks of the level above, as their seeds:
// so no deeper suffix array is ever stored, and none needs sorting.
//
// Memory: a buffer for each block above. Disk: a local seed number and a block id for each entry.
import { BackwardWriter } from '../../io/cursor.js';
import type { OutputFile } from '../../io/file-cursors.js';
import { Kernel } from '../../io/kernel.js';
import type { Lane } from '../../io/lane.js';
import { LaneWriter, writeLanes } from '../../io/lane-cursors.js';
import { KiB } from '../../io/numbers.js';
import { writeFromEnd } from '../../io/output-writer.js';
import type { TaskIo } from '../../io/task.js';
import { openPrint, type SeedPrint } from './verify.js';

const kernel = new Kernel<{
  prepareGuesses(dealer: number, count: number): void;
  deal(dealer: number, from: number, to: number): void;
}>(import.meta.url, 'distribute');

export interface FileSink {
  readonly output: OutputFile;
  readonly width: number;
  readonly bufferBytes: number;
}

interface SeedSink {
  /** Seeds are numbered in text order. Each block's first, then their number with the sentinel. */
  readonly firstSeeds: readonly number[];
  /** For each block: its seeds, counted from its first, greatest suffix first. */
  readonly seeds: readonly Lane[];
  readonly seedBytes: number;
  /** The block of each seed, greatest suffix first. */
  readonly ids: Lane;
  readonly idBytes: number;
  readonly print?: SeedPrint;
}

export type Sink = FileSink | SeedSink;

/** What an entry takes on disk. */
export const entryBytesOf = (sink: Sink): number =>
  'output' in sink ? sink.width : sink.seedBytes + sink.idBytes;

export interface OpenSink {
  /** A backward writer for entries of `width` bytes. */
  readonly address: number;
  readonly width: number;
  /** The fingerprint of all that was written. A task yields it, and hands it back when it resumes. */
  print(): SeedPrint | undefined;
}

const GUESSES_PER_BLOCK = 16;
const DEALING_BUFFER_BYTES = 16 * KiB;

class SeedDealer extends BackwardWriter {
  private readonly dealer: number;

  constructor(io: TaskIo, dealer: number) {
    super(io, DEALING_BUFFER_BYTES);
    this.dealer = dealer;
  }

  protected drain(from: number, bytes: number): void {
    this.io.kernel(kernel).deal(this.dealer, from, from + bytes);
  }
}

export function openSink(io: TaskIo, sink: Sink, printSoFar?: SeedPrint): OpenSink {
  if ('output' in sink) {
    const { address } = writeFromEnd(io, sink.output, sink.width, sink.bufferBytes);
    return { address, width: sink.width, print: () => undefined };
  }
  const seedCount = sink.firstSeeds.at(-1)!;
  const shift = Math.max(0, Math.ceil(Math.log2(seedCount / (GUESSES_PER_BLOCK * sink.seeds.length))));
  const guesses = Math.ceil(seedCount / 2 ** shift);
  const print = openPrint(io, printSoFar ?? sink.print);
  const dealer = io.struct([
    io.arena.allocateIntegers(sink.firstSeeds),
    io.arena.allocate(4 * guesses),
    shift,
    writeLanes(io, sink.seeds),
    sink.seedBytes,
    new LaneWriter(io, sink.ids).address,
    sink.idBytes,
    print.address,
  ]);
  io.kernel(kernel).prepareGuesses(dealer, guesses);
  const writer = new SeedDealer(io, dealer);
  return {
    address: writer.address,
    width: 8,
    print() {
      writer.sync();
      return print.value();
    },
  };
}
