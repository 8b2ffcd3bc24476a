// Blockwise preinducing (Kärkkäinen et al., "Engineering External Memory Induced Suffix Sorting",
// section 3.2). Inducing a block from its own seeds visits its suffixes in the same order as the
// global scans will (Lemma 3.1), so all that they will ask of it can be written down beforehand:
//
// - For the L scan: the symbol before each seed and L suffix. For suffix 0 that is 0, which
//   induces nothing unless the text is all zeros, which the scan allows for.
// - For the S scan: each suffix's offset doubled, plus 1 if it induces an S suffix. Before that
//   stands the symbol that it induces; for a BWT every suffix has its symbol.
//
// The scans in the output hold positions. For them a seed's record also has its distance from the block's
// end. The S scan's record is just the symbol before an S suffix, and an L suffix's is empty.
//
// Both are written least suffix first, in a slice for each stripe, whose tag counts its records.
//
// Memory: 15 bytes a symbol, or 24 beside two wide ones. Disk: about 4.3n for bytes, or 2.1n for the scans in the output.
import { bytesFor, sum } from '../../../io/numbers.js';
import { defineTask, type TaskIo } from '../../../io/tasks/task.js';
import { defineWork, Team, type TeamOptions } from '../../../io/tasks/team.js';
import { GroupReader, slicesOf } from '../../../io/vectors/groups.js';
import type { Lane } from '../../../io/vectors/lane.js';
import {
  openStripeBuffers,
  StripeWriter,
  type StripeBuffers,
  type StripeLanes,
} from '../../../io/vectors/stripes.js';
import { loadTable } from '../../../io/vectors/table.js';
import { listBlockStars } from '../blocks/block-stars.js';
import { blockAt, loadBlocks, type Block, type Blocks, type LoadedBlocks } from '../blocks/blocks.js';
import { rankSymbols } from '../blocks/ranks.js';
import { laneFrom, TextSource } from '../blocks/text.js';
import { TextWindow } from '../blocks/window.js';
import type { SeedPlan } from '../plan/plan.js';
import { seedPositions } from '../unique/restore.js';
import { failedCheck } from '../verify.js';
import { ByteBlock, preinduceBytesKernel, Records, Slicer } from './kernels/preinduce-bytes.host.js';
import { preinduceWideKernel } from './kernels/preinduce-wide.host.js';
import { preinduceLong } from './long-block.js';

export const BYTE_BUCKETS = 256;
/** For each byte, how many L suffixes start with it; then how many S suffixes, and then how many seeds. */
export const BUCKET_SIZES = 3 * BYTE_BUCKETS;

/** The width of an offset with its flag, for a block of this length. */
export const offsetBytesFor = (blockLength: number): number => bytesFor(2 * blockLength);

interface Setting {
  readonly seeds: SeedPlan;
  readonly lastStripe: number;
  /** Whether the records are for the scans in the output, and whether each has its symbol. */
  readonly inOutput: boolean;
  readonly allSymbols: boolean;
  readonly verify: boolean;
}

/** Addresses in the arena. */
interface Shared extends Setting {
  readonly cursors: number;
  readonly splitters: number;
  readonly blocks: LoadedBlocks;
  readonly l: StripeBuffers;
  readonly s: StripeBuffers;
}

const seedsOf = ({ start, end }: Block): string => `the S* suffixes between ${start} and ${end}`;

function preinduceInRam(io: TaskIo, shared: Shared, source: TextSource, block: Block, records: number): void {
  const { text } = source;
  const { start, end } = block;
  const isBytes = text.symbolBytes === 1;
  const steps = io.kernel(isBytes ? preinduceBytesKernel : preinduceWideKernel);
  const owned = end - start;
  const slots = end === text.length ? owned : owned + 1;
  const window = new TextWindow(io, source, slots);
  window.load(start, start + slots);
  const { list, inner } = listBlockStars(io, block, window.symbols);
  const seedCount = inner + slots - owned;
  const order = io.arena.allocate(4 * seedCount);
  const mark = io.arena.mark();
  const { width } = shared.seeds.distribution;
  const slices = () => slicesOf(io, shared.cursors, block.id);
  // The sentinel is no seed to come back.
  if (slots === owned) io.words[list / 4 + inner] = 0;
  const [table, numbers] = seedPositions(io, list, inner + 1, slices(), shared.seeds);
  let [listed, areSeeds] = [0, true];
  for (const { from, bytes } of slices()) {
    areSeeds &&= !!steps.readSeeds(from, from + bytes, width, table, numbers, order + 4 * listed);
    listed += bytes / width;
  }
  if (!areSeeds || listed !== seedCount) {
    throw failedCheck(`${seedsOf(block)} did not come back from the recursion once each`);
  }
  io.arena.freeTo(mark);

  const ranked = rankSymbols(io, text, [window.symbols, slots]);
  const byteArrays = isBytes ? [slots, 4 * BYTE_BUCKETS, 4 * BYTE_BUCKETS] : [];
  const [before = 0, heads = 0, tails = 0] = byteArrays.map((bytes) => io.arena.allocate(bytes));
  const fields = { window: window.fields.address, records, owned, slots, before, heads, tails, ...ranked };
  const { address } = ByteBlock.create(io.arena, fields);

  steps.placeSeeds(address, order, seedCount);
  steps.preinduceL(address);
  steps.preinduceS(address);
  if (shared.verify && !steps.seedsKeptOrder(address, order, seedCount)) {
    throw failedCheck(`${seedsOf(block)} came back from the recursion in a wrong order`);
  }
  steps.writeSuffixes(address);
}

const preinducing = defineWork(import.meta.url, function preinducing(io, shared: Shared) {
  const { blocks, inOutput, splitters, lastStripe } = shared;
  const { text, size } = blocks;
  const source = new TextSource(io, text);
  const [l, s] = [shared.l, shared.s].map((buffers) => new StripeWriter(io, buffers));
  const bucketSizes = io.arena.allocateZeroed(8 * BUCKET_SIZES);
  let lVisits = 0;

  /** The S scan goes down, so its stripes are numbered from the top. */
  function openSlicer(writer: StripeWriter, id: number, base: number): number {
    const append = io.callback((stripe, records, bytes) => {
      if (writer === l) lVisits += records;
      writer.append(writer === l ? stripe : lastStripe - stripe, id, records, base, bytes);
    });
    return Slicer.create(io.arena, { splitters, lastStripe, append, base, at: base }).address;
  }

  function block(id: number): void {
    // A string set's last block is separators, which no scan visits.
    if (text.isStringSet && id === blocks.count - 1) return;
    const close = io.scope();
    const block = blockAt(io, blocks, id);
    const length = block.end - block.start;
    // In RAM the two scans' records are written one after the other, and share their room.
    const room = (bytes: number): number =>
      io.arena.allocate((Math.min(size, length) + 2) * (text.symbolBytes + bytes));
    const sBase = room(Math.max(4, offsetBytesFor(length)));
    const { address } = Records.create(io.arena, {
      l: openSlicer(l, id, block.isLong ? room(1) : sBase),
      s: openSlicer(s, id, sBase),
      offsetBytes: inOutput ? 0 : offsetBytesFor(length),
      allSymbols: shared.allSymbols,
      distanceBytes: inOutput ? bytesFor(size) : 0,
      bucketSizes,
    });
    if (block.isLong) preinduceLong(io, source, block, size, address);
    else preinduceInRam(io, shared, source, block, address);
    close();
  }

  return {
    block,
    counts: () => ({
      lVisits,
      bucketSizes: [...new Float64Array(io.arena.buffer, bucketSizes, BUCKET_SIZES)],
    }),
  };
});

export interface Preinduced {
  /** Only for the scans in the output. */
  readonly bucketSizes: readonly number[];
  /** How many suffixes the L scan will visit. */
  readonly lVisits: number;
  /** The text's, which the sentinel induces. */
  readonly lastSymbol: number;
  /** The first block that is not done. */
  readonly next: number;
}

export const NONE_PREINDUCED: Preinduced = {
  bucketSizes: Array(BUCKET_SIZES).fill(0),
  lVisits: 0,
  lastSymbol: 0,
  next: 0,
};

interface PreinduceArgs extends Setting {
  readonly blocks: Blocks;
  readonly team: TeamOptions;
  readonly groups: StripeLanes;
  readonly splitters: Lane;
  readonly l: StripeLanes;
  readonly s: StripeLanes;
}

/** Consumes a text that is a temp vector. */
export const preinduceGroups = defineTask(
  import.meta.url,
  function preinduceGroups(io, args: PreinduceArgs, soFar: Preinduced) {
    const [blocks, splitters] = [loadBlocks(io, args.blocks), loadTable(io, args.splitters)];
    const { text } = blocks;
    const lastSymbol = new TextSource(io, text).symbolAt(text.length - 1);
    const [l, s] = [args.l, args.s].map((stripes) => openStripeBuffers(io, stripes));
    const reader = new GroupReader(io, args.groups, args.seeds.distribution, args.team);
    const team = Team.open(
      io,
      preinducing,
      { ...args, blocks, splitters, l, s, cursors: reader.cursors },
      args.team,
    );
    function preinduceGroup(from: number, to: number): void {
      team.forEach('block', from, to);
      if ('lane' in text) io.report(laneFrom(text, io.arena.integerAt(blocks.starts, to) - 1));
    }
    return reader.forEachGroup(soFar.next, preinduceGroup, (next): Preinduced => {
      const added = team.ask('counts');
      return {
        next,
        lastSymbol,
        lVisits: soFar.lVisits + sum(added.map((own) => own.lVisits)),
        bucketSizes: soFar.bucketSizes.map((size, i) => size + sum(added.map((own) => own.bucketSizes[i]))),
      };
    });
  },
);
