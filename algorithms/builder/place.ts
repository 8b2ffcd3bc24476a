// The second stage of the S scan. It turns packed suffixes (kernels/packed-suffix.ts) into positions
// for the level's sink, and takes the fingerprint of the S* suffixes among them. The scan needs
// nothing of that, so a second thread can do it.
import { placeKernel } from './kernels/place.host.js';
import { defineStage } from '../../io/tasks/stage.js';
import { openSink, type Sink } from './sink.js';
import { openPrint, type SeedPrint } from './verify.js';

export const PACKED_SUFFIX_BYTES = 8;

/** The fingerprints so far. */
export interface Placed {
  /** Of the level's seeds as they come out. */
  readonly print?: SeedPrint;
  readonly sinkPrint?: SeedPrint;
}

interface PlaceArgs extends Placed {
  readonly blockStarts: readonly number[];
  readonly sink: Sink;
}

export const placeSuffixes = defineStage(import.meta.url, function placeSuffixes(io, args: PlaceArgs) {
  const { place } = io.kernel(placeKernel);
  const sink = openSink(io, args.sink, args.sinkPrint);
  const print = openPrint(io, args.print);
  const placer = io.struct(
    [io.arena.allocateIntegers(args.blockStarts), sink.address, sink.width, print.address],
    [1n << BigInt(64 - 8 * sink.width)],
  );
  return {
    take: (from, bytes) => place(placer, from, from + bytes),
    state: (): Placed => ({ print: print.value(), sinkPrint: sink.print() }),
  };
});
