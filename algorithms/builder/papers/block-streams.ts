// Preinduces a block for the first round, which sorts substrings. Each is induced from its own end,
// so the short ones of DSA-IS+ can be left out; these are collected into a sorted run instead.
//
// - The seeds: the symbols on which the induced substrings end, as a sorted run.
// - The L stream: for each seed and L position, the symbol before it.
// - The S stream: the same for each L* and S position. An S* position also has its substring's
//   first `shortLength` symbols. Both streams are written last record first.
// - The order: the induced substrings' numbers in the block, least substring first. So the scans
//   need no positions at all.
//
// Memory: as for ../preinduce/preinduce.ts or ../reduce/collect.ts. Disk: about 2.7n for bytes.
import { blockStreamsKernel, Buckets, Substrings } from './kernels/block-streams.host.js';
import type { Lane } from '../../../io/vectors/lane.js';
import { LaneWriter } from '../../../io/vectors/lane-cursors.js';
import { bytesFor } from '../../../io/numbers.js';
import { defineTask, type TaskIo } from '../../../io/tasks/task.js';
import { listBlockStars } from '../blocks/block-stars.js';
import { blockAt, loadBlocks, type Block, type Blocks } from '../blocks/blocks.js';
import { sortDistinct } from '../reduce/collect.js';
import { collectKernel, RECORD_EXTRA } from '../reduce/kernels/collect.host.js';
import { rankSymbols } from '../blocks/ranks.js';
import { TextSource } from '../blocks/text.js';

/** How much of a substring its record holds, so that the record fits in a frame. */
export const inlineBytesOf = (run: Lane): number => run.shape.frameBytes - RECORD_EXTRA;

interface StreamArgs {
  readonly block: Block;
  /** The symbols to stream a long block by. */
  readonly chunk: number;
  readonly idBytes: number;
  /** Substrings of up to this many symbols are not induced. At most the block size. */
  readonly shortLength: number;
  readonly seeds: Lane;
  readonly lStream: Lane;
  readonly sStream: Lane;
  readonly order: Lane;
  /** The short substrings, as ../reduce/collect.ts writes them. */
  readonly run: Lane;
  readonly localNames: Lane;
}

export interface Streamed {
  readonly substrings: number;
  readonly short: number;
  readonly distinctShort: number;
  /** How many of the block's positions each scan will visit. */
  readonly lVisits: number;
  readonly sVisits: number;
  /** Whether the L stream starts with the text's last symbol, for the sentinel to induce. */
  readonly fromSentinel: boolean;
}

const NO_SUBSTRINGS: Streamed = {
  substrings: 0,
  short: 0,
  distinctShort: 0,
  lVisits: 0,
  sVisits: 0,
  fromSentinel: false,
};

/** One writer at a time, as a block's memory allows for few buffers. */
function writeTo<Result>(io: TaskIo, lane: Lane, write: (out: number) => Result): Result {
  const close = io.scope();
  const result = write(new LaneWriter(io, lane).address);
  close();
  return result;
}

/** A loaded block. `struct` is its `Substrings` for the kernel. */
interface Loaded {
  readonly struct: number;
  readonly symbols: number;
  readonly slots: number;
  readonly stars: number;
  readonly substrings: number;
}

function induce(io: TaskIo, args: StreamArgs, { struct, symbols, slots, substrings }: Loaded) {
  const { text } = args.block;
  const steps = io.kernel(blockStreamsKernel);
  const close = io.scope();
  const ranked = rankSymbols(io, text, [symbols, slots]);
  const buckets = Buckets.create(io.arena, { slots, ...ranked }).address;
  const short = steps.placeEnds(struct, buckets);
  writeTo(io, args.seeds, (out) =>
    steps.writeSeeds(struct, buckets, out, args.block.id, args.idBytes, text.alphabet - 1),
  );
  const lVisits = writeTo(io, args.lStream, (out) => steps.streamL(struct, buckets, out));
  const sVisits = writeTo(io, args.sStream, (out) => steps.streamS(struct, buckets, out));
  const numbers = io.arena.allocate(2 * slots + 4);
  writeTo(io, args.order, (out) =>
    steps.writeOrder(struct, ranked.sa, substrings - short, numbers, out, bytesFor(substrings)),
  );
  close();
  return { short, lVisits, sVisits };
}

/** Returns how many are distinct. It spoils the loaded block. */
function collectShort(
  io: TaskIo,
  args: StreamArgs,
  { struct, symbols, slots, stars }: Loaded,
  short: number,
) {
  const { text } = args.block;
  const { symbolBytes } = text;
  const steps = io.kernel(collectKernel);
  steps.turnBigEndian(symbols, slots, symbolBytes);
  const find = (dictionary: number): number => io.kernel(blockStreamsKernel).findShort(struct, dictionary);
  const { dictionary, distinct } = sortDistinct(io, text, short, find);
  writeTo(io, args.localNames, (out) =>
    steps.writeLocalNames(dictionary, stars, short, out, bytesFor(distinct)),
  );
  writeTo(io, args.run, (out) =>
    steps.writeRun(
      dictionary,
      0,
      distinct,
      symbols,
      args.block.start,
      symbolBytes,
      out,
      inlineBytesOf(args.run),
    ),
  );
  return distinct;
}

function streamInRam(io: TaskIo, args: StreamArgs): Streamed {
  const { block, shortLength } = args;
  const { text, start, end } = block;
  const endsText = end === text.length;
  const slots = end - start + (endsText ? 0 : 1);
  const symbols = new TextSource(io, text).load(start, start + slots);
  const { list, inner } = listBlockStars(io, block, symbols);
  const [stars, substrings] = start === 0 ? [list, inner] : [list - 4, inner + 1];
  if (substrings === 0) return NO_SUBSTRINGS;

  const struct = Substrings.create(io.arena, {
    text: symbols,
    symbolBytes: text.symbolBytes,
    stars,
    count: substrings,
    endsText,
    shortLength,
  }).address;
  const loaded = { struct, symbols, slots, stars, substrings };
  const fromSentinel = endsText && slots - io.words[stars / 4 + substrings - 1] > shortLength;
  const induced = induce(io, args, loaded);
  const distinctShort = induced.short && collectShort(io, args, loaded, induced.short);
  return { substrings, distinctShort, fromSentinel, ...induced };
}

/** Positions in the text. */
interface SlopeState {
  /** The L* position, as far as the search has come. */
  peak: number;
  searched: number;
  /** The positions before this one have their records. */
  streamed: number;
}

/** A single substring is visited from its end to its start: by the L scan to its peak, then by the S scan. */
async function streamLong(io: TaskIo, args: StreamArgs, resume?: SlopeState): Promise<Streamed> {
  const { text, start, end } = args.block;
  const { chunk } = args;
  // What lies before the text's first S* position is no substring.
  if (start === 0) return NO_SUBSTRINGS;
  const { symbolBytes } = text;
  const { lastRise, writePrefix } = io.kernel(blockStreamsKernel);
  const fromSentinel = end === text.length;
  const source = new TextSource(io, text);
  const buffer = io.arena.allocate(chunk * symbolBytes);
  const [lStream, sStream] = [args.lStream, args.sStream].map((lane) => new LaneWriter(io, lane));

  if (!resume) {
    writePrefix(sStream.address, source.load(start, start + args.shortLength), args.shortLength, symbolBytes);
    const close = io.scope();
    new LaneWriter(io, args.order).write(0, 1);
    if (!fromSentinel) {
      const seeds = new LaneWriter(io, args.seeds);
      seeds.write(text.alphabet - 1 - source.symbolAt(end), symbolBytes);
      seeds.write(args.block.id, args.idBytes);
      seeds.write(1, 1);
    }
    close();
  }

  const state = resume ?? { peak: start, searched: start, streamed: start };
  while (state.searched < end - 1) {
    const count = Math.min(chunk, end - state.searched);
    source.read(state.searched, count, buffer);
    const rise = lastRise(buffer, count, symbolBytes);
    if (rise > 0) state.peak = state.searched + rise;
    state.searched += count - 1;
    if (io.checkpointDue) await io.checkpoint(state);
  }
  const { peak } = state;
  while (state.streamed <= end) {
    const from = state.streamed;
    const count = Math.min(chunk, (from <= peak ? peak : end) + 1 - from);
    source.read(from - 1, count, buffer);
    const symbols = io.arena.bytes(buffer, count * symbolBytes);
    (from <= peak ? sStream : lStream).writeChunk(symbols, symbolBytes);
    state.streamed += count;
    // Both scans visit the peak.
    if (state.streamed === peak + 1) lStream.writeChunk(symbols.subarray(-symbolBytes), symbolBytes);
    if (io.checkpointDue) await io.checkpoint(state);
  }
  const visits = { lVisits: end - peak + (fromSentinel ? 0 : 1), sVisits: peak - start + 1 };
  return { ...NO_SUBSTRINGS, ...visits, substrings: 1, fromSentinel };
}

export const streamBlock = defineTask(
  import.meta.url,
  function streamBlock(
    io,
    given: Omit<StreamArgs, 'block'> & { blocks: Blocks; id: number },
    resume?: SlopeState,
  ) {
    const close = io.scope();
    const args = { block: blockAt(io, loadBlocks(io, given.blocks), given.id), ...given };
    close();
    return args.block.isLong ? streamLong(io, args, resume) : streamInRam(io, args);
  },
);
