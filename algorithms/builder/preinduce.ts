// Blockwise preinducing (Kärkkäinen et al., "Engineering External Memory Induced Suffix Sorting",
// section 3.2). Inducing a block from its own seeds visits its suffixes in the same order as the
// global scans will (Lemma 3.1), so all that they will ask of it can be written down beforehand:
//
// - The L stream: for each seed and L suffix, the symbol before it. For suffix 0 that is 0, which
//   induces nothing unless the text is all zeros, which the scan allows for.
// - The S stream: for each suffix, its offset doubled, plus 1 if it induces an S suffix. Before that
//   stands the symbol that it induces; for a BWT every suffix has its symbol. Where the block
//   deals the seeds of the level above (spans.ts), the number of a span stands for the offset.
//
// The scans of output-scans.ts hold positions. For them a seed's record has the offset of its symbol too,
// a negative one from the block's end, and the S stream has just the symbol before each S suffix.
//
// Both are stacks, written last record first, so that the scans free them by truncation.
//
// Memory: 10 bytes a symbol, or 20 beside a wide one. Disk: about 4.3n for bytes, or 2n for output-scans.ts.
import { preinduceBytesKernel } from './kernels/preinduce-bytes.host.js';
import { preinduceWideKernel } from './kernels/preinduce-wide.host.js';
import { slopesKernel } from './kernels/slopes.host.js';
import type { Lane } from '../../io/vectors/lane.js';
import { LaneReader, LaneWriter } from '../../io/vectors/lane-cursors.js';
import { bytesFor } from '../../io/numbers.js';
import { defineTask, type TaskIo } from '../../io/tasks/task.js';
import { listBlockStars } from './block-stars.js';
import type { Block } from './blocks.js';
import { BYTE_BUCKETS, stackBucketSizes, type BucketSizes } from './bucket-sizes.js';
import { preinduceRuns, type RunsState } from './preinduce-runs.js';
import { rankSymbols } from './ranks.js';
import { dealSeeds, type Dealing } from './spans.js';
import { TextSource } from './text.js';
import { failedCheck } from './verify.js';

/** The width of an offset with its flag, in the S stream of a block of this length. */
export const offsetBytesFor = (blockLength: number): number => bytesFor(2 * blockLength);

export interface PreinduceArgs {
  readonly block: Block;
  readonly seeds: Lane;
  readonly seedBytes: number;
  readonly lStream: Lane;
  readonly sStream: Lane;
  readonly allSymbols: boolean;
  /** For output-scans.ts, and only for that: the width of a seed's offset. */
  readonly seedOffsetBytes?: number;
  /** Where blocks of the level above are nested in this one. Not for bytes, nor for a long block. */
  readonly dealing?: Dealing;
  readonly verify: boolean;
}

const seedsOf = ({ start, end }: Block): string => `the S* suffixes between ${start} and ${end}`;

/** From the arrays of a block of bytes after its L pass. `endSeed` is the symbol of the slot that it does not own. */
function bucketSizesOf(
  { words }: TaskIo,
  arrays: [starts: number, heads: number, tails: number],
  endSeed?: number,
): BucketSizes {
  const [first, firstS, firstSeed] = arrays.map((address) => words.subarray(address / 4));
  const symbols = [...Array(BYTE_BUCKETS).keys()];
  return {
    l: symbols.map((symbol) => firstS[symbol] - first[symbol]),
    s: symbols.map((symbol) => first[symbol + 1] - firstS[symbol] - Number(symbol === endSeed)),
    seeds: symbols.map((symbol) => first[symbol + 1] - firstSeed[symbol]),
  };
}

function preinduceInRam(io: TaskIo, args: PreinduceArgs): number {
  const { block, dealing } = args;
  const { text, start, end } = block;
  const isBytes = text.symbolBytes === 1;
  const steps = isBytes ? io.kernel(preinduceBytesKernel) : io.kernel(preinduceWideKernel);
  const owned = end - start;
  const slots = end === text.length ? owned : owned + 1;
  const loaded = new TextSource(io, text).load(start, start + slots);
  const { list, inner } = listBlockStars(io, steps, block, loaded);
  const { symbols, alphabet, starts, sa } = rankSymbols(io, io.kernel(preinduceWideKernel), text, [
    loaded,
    slots,
  ]);
  const byteArrays = isBytes ? [slots, 4 * BYTE_BUCKETS, 4 * BYTE_BUCKETS] : [];
  const [before = 0, heads = 0, tails = 0] = byteArrays.map((bytes) => io.arena.allocate(bytes));
  const inRam = io.struct([
    loaded,
    text.symbolBytes,
    symbols,
    alphabet,
    starts,
    sa,
    owned,
    slots,
    ...[before, heads, tails, args.seedOffsetBytes ?? 0],
  ]);

  const seedCount = inner + slots - owned;
  const order = io.arena.allocate(4 * seedCount);
  if (!steps.readSeeds(new LaneReader(io, args.seeds).address, args.seedBytes, list, seedCount, order)) {
    throw failedCheck(`${seedsOf(block)} did not come back from the recursion once each`);
  }
  steps.placeSeeds(inRam, order, seedCount);
  const lStream = new LaneWriter(io, args.lStream);
  const visits = steps.preinduceL(inRam, lStream.address);
  if (args.seedOffsetBytes) {
    const endSeed = slots > owned ? io.arena.bytes(loaded, slots)[owned] : undefined;
    stackBucketSizes(lStream, bucketSizesOf(io, [starts, heads, tails], endSeed));
  }
  steps.preinduceS(inRam);
  if (args.verify && !steps.seedsKeptOrder(inRam, order, seedCount)) {
    throw failedCheck(`${seedsOf(block)} came back from the recursion in a wrong order`);
  }
  // The ranks have served, and make room for the seeds.
  const labels = dealing ? dealSeeds(io, io.kernel(preinduceWideKernel), inRam, symbols, dealing) : sa;
  const labelBytes = offsetBytesFor(dealing?.owners.length ?? owned);
  steps.writeSuffixes(inRam, new LaneWriter(io, args.sStream).address, labelBytes, args.allSymbols, labels);
  return visits;
}

/** The offsets [low, high] are not in the S stream yet; then the L stream has `copied` symbols. */
interface SlopeState {
  low: number;
  high: number;
  copied: number;
}

/** A single substring rises and then falls, so its suffix order is a merge of its two slopes. */
function* preinduceLong(
  io: TaskIo,
  args: PreinduceArgs,
  resume?: SlopeState,
): Generator<SlopeState, number, void> {
  const { text, start, end, chunk } = args.block;
  const { symbolBytes } = text;
  const length = end - start;
  const source = new TextSource(io, text);
  const [rise, fall] = [0, 1].map(() => io.arena.allocate((chunk + 1) * symbolBytes));
  const state = resume ?? { low: 0, high: length - 1, copied: 0 };

  const close = io.scope();
  const sStream = new LaneWriter(io, args.sStream).address;
  while (state.low <= state.high) {
    const steps = Math.min(chunk, state.high - state.low + 1);
    source.read(start + state.low - 1, steps + 1, rise);
    source.read(start + state.high - steps, steps + 1, fall);
    const slopes = [rise + symbolBytes, fall + steps * symbolBytes, state.low, state.high] as const;
    const risen = io
      .kernel(slopesKernel)
      .mergeSlopes(...slopes, steps, symbolBytes, sStream, offsetBytesFor(length), args.allSymbols);
    state.low += risen;
    state.high -= steps - risen;
    if (io.checkpointDue) yield state;
  }
  close();

  // The L scan goes from the end to the peak, where the merge stopped. The sentinel is no visit.
  const records = length - state.low + 1;
  const lStream = new LaneWriter(io, args.lStream);
  while (state.copied < records) {
    const count = Math.min(chunk, records - state.copied);
    source.read(start + state.low - 1 + state.copied, count, rise);
    lStream.writeChunk(io.arena.bytes(rise, count * symbolBytes), symbolBytes);
    state.copied += count;
    if (io.checkpointDue) yield state;
  }
  return end === text.length ? records - 1 : records;
}

/** Returns how many of the block's suffixes the L scan will visit. */
export const preinduceBlock = defineTask(
  import.meta.url,
  function* preinduceBlock(
    io,
    args: PreinduceArgs,
    resume?: SlopeState | RunsState,
  ): Generator<SlopeState | RunsState, number, void> {
    if (!args.block.isLong) return preinduceInRam(io, args);
    if (args.seedOffsetBytes)
      return yield* preinduceRuns(io, args, args.seedOffsetBytes, resume as RunsState);
    return yield* preinduceLong(io, args, resume as SlopeState);
  },
);
