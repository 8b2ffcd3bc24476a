// How a level spends the arena: whether it is sorted in RAM, and the sizes of its blocks, stripes and buffers.
import { heapBuckets, heapCost } from '../../../io/heap/radix-heap.js';
import { bytesFor, clamp, KiB, MiB, roundUp } from '../../../io/numbers.js';
import type { TeamOptions } from '../../../io/tasks/team.js';
import { frameBytesFor, plainBufferBytes, type Limits } from '../../../io/tasks/workspace.js';
import { distributorCost, type Distribution } from '../../../io/vectors/groups.js';
import { laneCursorCost } from '../../../io/vectors/lane-cursors.js';
import { GOOD_TRANSFER_BYTES } from '../../../io/vectors/lane.js';
import { leastToRead } from '../../../io/vectors/stripe-reader.js';
import { type TextShape } from '../blocks/text.js';

/** The shares of the arena. Threads that work on blocks get the first, or a single one up to the second. */
const BLOCKS = { ofAll: 0.6, ofOne: 0.75 };
/** A scan has its stripes, its queue, and for each of these the sink's buffers and its batch. */
const SCAN = { stripes: 0.4, queue: 0.2, sink: 0.06 };
/** The write buffers of the names on their way back to the blocks. */
const NAME_BUFFERS = 0.1;
/** The papers' first round has a buffer for each block. */
const LANES = 0.3;

/** The fastest blocks stay in cache. */
const FASTEST_BLOCK = { bytes: 1 * MiB, wide: 512 * KiB };
/** Above this many symbols, blocks are faster than SA-IS, which misses the cache and has one thread. */
const FASTEST_IN_RAM = 2 * MiB;
/** Entries in RAM keep a flag in the top one of 32 bits, and heads double a length in bytes. */
const LARGEST_BLOCK_BYTES = 2 ** 30;
/**
 * A level has at most a block for so many bytes of the arena. A scan then has room for 116 bytes for each of its own and
 * 60 for each above, and a block's group fits beside it even with a slice for each batch of seeds.
 */
const TABLE_BYTES = 320;
/** See scans/kernels/packed-suffix.ts. Any two neighbours are longer than a block, so there can be twice as many. */
const MOST_BLOCKS = 2 ** 18;

/** A stripe is freed as a whole, so it should be a small share of the disk. */
const LEAST_STRIPES = 48;
const LEAST_GROUPS = 8;
export const SLICE_HEADER = 20;

/** A good size for something that is to shrink with the buffers, so that tests reach every path with short texts. */
export const scaled = ({ maxFrameBytes }: Limits, size: number): number =>
  size * Math.min(1, maxFrameBytes / (256 * KiB));

/** Buffers, counts and the like: what a thread takes beside its arrays. */
const OVERHEAD = 80 * KiB;
/** Of a substring in a run. Longer ones that agree this far are compared in the text. */
const LARGEST_RECORD = 16 * KiB;

/** For each symbol of a block. At worst every other one starts a distinct substring, which takes 37 bytes to collect. */
const BLOCK_COSTS = {
  collect: ({ symbolBytes }: TextShape) => (symbolBytes === 1 ? 22.5 : 2.5 * symbolBytes + 28.5),
  translate: () => 10,
  preinduce: ({ symbolBytes }: TextShape) => (symbolBytes === 1 ? 16 : 2 * symbolBytes + 24.5),
};

/** What SA-IS takes for a whole text, with the buffers of its outputs. */
export function inRamMemory(limits: Limits, { length, symbolBytes, isStringSet }: TextShape): number {
  const perSymbol = symbolBytes + (symbolBytes === 1 && !isStringSet ? 8.25 : 16.25);
  return perSymbol * length + 6 * laneCursorCost(plainBufferBytes(limits)) + 32 * KiB;
}

/** `depth` is 0 at the top. Below it the sink needs room too. */
export const fitsInRam = (limits: Limits, text: TextShape, depth: number): boolean =>
  inRamMemory(limits, text) <= limits.memory * (depth === 0 ? 1 : 0.55);

export const isFastestInRam = (limits: Limits, text: TextShape, depth: number): boolean =>
  text.length <= FASTEST_IN_RAM && fitsInRam(limits, text, depth);

function largestBlock(text: TextShape, memory: number): number {
  return Math.floor(
    Math.min((memory - OVERHEAD) / BLOCK_COSTS.collect(text), LARGEST_BLOCK_BYTES / text.symbolBytes),
  );
}

const blocksWithLanes = (limits: Limits, frameBytes: number): number =>
  Math.floor((LANES * limits.memory) / (laneCursorCost(frameBytes) + 128));

/** The block sizes that work for a text; none if `least` is above `most`. `withLanes` is for the papers' first round. */
export function blockSizeRange(
  limits: Limits,
  text: TextShape,
  withLanes = false,
): { least: number; most: number } {
  const blocks = Math.min(
    MOST_BLOCKS,
    withLanes ? (blocksWithLanes(limits, limits.minFrameBytes) - 1) / 2 : limits.memory / TABLE_BYTES,
  );
  return { least: Math.ceil(text.length / blocks), most: largestBlock(text, BLOCKS.ofOne * limits.memory) };
}

/** The fastest size. On a small budget blocks grow, at the cost of threads, until their tables and slices are few. */
export function chooseBlockSize(limits: Limits, text: TextShape, withLanes = false): number {
  const { least, most } = blockSizeRange(limits, text, withLanes);
  const fastest = Math.min(
    text.symbolBytes === 1 ? FASTEST_BLOCK.bytes : FASTEST_BLOCK.wide,
    largestBlock(text, (BLOCKS.ofAll * limits.memory) / limits.threads),
  );
  const fewEnough = withLanes
    ? text.length / blocksWithLanes(limits, GOOD_TRANSFER_BYTES)
    : Math.max(
        (3 * TABLE_BYTES * text.length) / limits.memory,
        128 * stripesToFit(limits, text, text.symbolBytes + 3),
      );
  return clamp(Math.ceil(Math.max(fastest, fewEnough)), least, most);
}

/** What plans depend on. */
export interface LevelShape {
  readonly text: TextShape;
  /** Of a block, and how many there are. */
  readonly size: number;
  readonly count: number;
}

/** The threads that work on blocks at once, and what each takes. What a step needs less is left for a large group. */
export function planTeam(
  limits: Limits,
  { text, size, count }: LevelShape,
  step: keyof typeof BLOCK_COSTS = 'collect',
): TeamOptions & { size: number } {
  const memoryAt = (cost: number): number => Math.ceil(OVERHEAD + cost * Math.min(size, text.length));
  const fitting = Math.floor((BLOCKS.ofAll * limits.memory) / memoryAt(BLOCK_COSTS.collect(text)));
  return {
    size: clamp(Math.min(count, fitting), 1, limits.threads),
    memory: memoryAt(BLOCK_COSTS[step](text)),
  };
}

/** What that team leaves, beside a cursor and a count for each block. */
function besideTeam(limits: Limits, level: LevelShape): number {
  const team = planTeam(limits, level);
  return limits.memory - team.size * (team.memory + 64) - 24 * level.count - 4 * KiB;
}

/** Of 64 values or more for each block, where `memory` allows. */
const batchFor = (limits: Limits, blocks: number, memory: number): number =>
  Math.max(
    1,
    Math.floor(Math.min(Math.max(scaled(limits, 256 * KiB), scaled(limits, 64) * blocks), memory / 16)),
  );

/** For up to `values` values a block, in about so many `slices`. Two groups fit in half of what the team leaves. */
function blocksPerGroup(
  limits: Limits,
  level: LevelShape,
  values: number,
  width: number,
  slices: number,
): number {
  const fitting =
    besideTeam(limits, level) / 4 / (values * width + SLICE_HEADER * Math.min(values, slices) + 1);
  const { size } = planTeam(limits, level);
  return clamp(Math.floor(fitting), 1, roundUp(Math.ceil(level.count / LEAST_GROUPS), size));
}

/** Enough for the disk's sake, but not so many that slices or files are tiny. */
const wantedStripes = (limits: Limits, wanted: number, bytes: number, blocks: number): number =>
  Math.min(
    wanted,
    bytes / blocks / Math.max(3, scaled(limits, 128)),
    bytes / Math.max(200, scaled(limits, 128 * KiB)),
  );

/** Each thread that names has a lane of the seeds' buckets, and the L scan reads them all. */
export const bucketFrameBytes = (limits: Limits): number =>
  Math.min(plainBufferBytes(limits), frameBytesFor(limits, limits.memory / 32, limits.threads));

/** How the blocks' runs are merged, if they take `runBytes` together. */
export function planNaming(limits: Limits, level: LevelShape, runBytes: number) {
  const { count: blocks } = level;
  const room = (1 - NAME_BUFFERS) * limits.memory - 16 * KiB;
  const tables = 48 * blocks + laneCursorCost(bucketFrameBytes(limits)) + OVERHEAD;
  const threads = clamp(
    Math.floor(Math.min(blocks, room / (2 * (tables + leastToRead(blocks, 256))))),
    1,
    limits.threads,
  );
  const memory = Math.floor(room / threads) - 64;
  const batch = batchFor(limits, blocks / 4, memory / 4);
  const stripeBytes = 0.95 * memory - tables - 13 * batch;
  // A stripe that does not fit is read through a window for each block, which has to hold a record.
  const window = (stripeBytes - leastToRead(blocks, 0)) / (blocks + 4) / 2;
  const inlineBytes = Math.floor(clamp(window, 48, Math.min(LARGEST_RECORD, limits.maxFrameBytes))) - 20;
  // The sample is small, so stripes are planned at half of what fits.
  const needed = runBytes / Math.min(stripeBytes / 2, limits.maxStripeBytes ?? Infinity);
  const stripes = Math.ceil(
    Math.max(1, needed, wantedStripes(limits, Math.max(24, 6 * threads), runBytes, blocks)),
  );
  const slices = stripes + runBytes / 4 / batch;
  return {
    team: { size: threads, memory },
    stripes,
    inlineBytes,
    batch,
    blocksPerGroup: blocksPerGroup(limits, level, level.size / 2 + 1, 7, slices),
    nameBuffers: NAME_BUFFERS * limits.memory,
    runBuffers: 0.9 * besideTeam(limits, level) - NAME_BUFFERS * limits.memory,
  };
}

/** For the names that a level drops: ../unique/drop.ts. A stripe has 8 bytes in RAM for each name in its range. */
export function planDropping(limits: Limits, level: LevelShape) {
  const { length } = level.text;
  const needed = (8 * (length / 2 + 1)) / (SCAN.queue * limits.memory);
  const stripes = Math.ceil(
    Math.max(1, needed, wantedStripes(limits, LEAST_STRIPES / 2, length, level.count)),
  );
  return { stripes, buffers: besideTeam(limits, level) / 4 };
}

export type SeedPlan = ReturnType<typeof planSeeds>;

/** How seeds get to their blocks. `most` is the number in any one, and `total` in all. `memory` is what their writer takes. */
export function planSeeds(limits: Limits, level: LevelShape, most: number, total: number, numbersEach = 1) {
  const [blocks, width, buffers] = [level.count, bytesFor(numbersEach * most), SCAN.sink * limits.memory];
  const batch = batchFor(limits, blocks, 2 * buffers);
  // A checkpoint ends a batch early.
  const grouped = blocksPerGroup(limits, level, most, width, (2 * total) / batch + LEAST_STRIPES);
  const distribution: Distribution = { blocks, blocksPerGroup: grouped, width, batch };
  return { distribution, numbersEach, buffers, memory: buffers + distributorCost(distribution) };
}

export const stripeMemory = (limits: Limits, blocks: number): number =>
  Math.max(SCAN.stripes * limits.memory, leastToRead(blocks, 16) + KiB);

const stripesToFit = (limits: Limits, { length }: TextShape, bytesPerSuffix: number): number =>
  (length * bytesPerSuffix) /
  Math.min(0.85 * SCAN.stripes * limits.memory, limits.maxStripeBytes ?? Infinity);

/** For the two scans of a level. The largest records fill a stripe's memory, and usual ones half of it. */
export function planScans(
  limits: Limits,
  level: LevelShape,
  inOutput: boolean,
): { stripes: number; buffers: number } {
  const { text, size, count } = level;
  const bytesPerSuffix = inOutput ? 1 + bytesFor(size) : text.symbolBytes + 2 * bytesFor(2 * size);
  const wanted = wantedStripes(limits, LEAST_STRIPES, text.length, count);
  const stripes = Math.ceil(Math.max(1, stripesToFit(limits, text, bytesPerSuffix), wanted));
  // The splitters take 40 bytes each, and the seeds' groups half of the rest.
  return { stripes, buffers: (besideTeam(limits, level) - 40 * stripes) / 4 };
}

/** The frames of a vector with a lane for each block, in the papers' first round. */
export const blockFrameBytes = (limits: Limits, blocks: number): number =>
  frameBytesFor(
    limits,
    Math.min(LANES * limits.memory - 128 * blocks, 4 * GOOD_TRANSFER_BYTES * blocks),
    blocks,
  );

/** Each checkpoint saves the part-filled buffers, so they stay a small share of the text. */
export function heapFrameBytes(limits: Limits, { length, symbolBytes, alphabet }: TextShape): number {
  const fitting = frameBytesFor(limits, SCAN.queue * limits.memory, heapBuckets(alphabet) + 4);
  return Math.min(fitting, Math.max(GOOD_TRANSFER_BYTES, roundUp((length * symbolBytes) / 2048, 16)));
}

/** The frames of the two heaps of ../scans/far-queue.ts, and its windows. None if the queue's memory is too small for that. */
export function planFarQueue(limits: Limits, text: TextShape) {
  const [memory, buckets] = [SCAN.queue * limits.memory, heapBuckets(text.alphabet)];
  if (heapCost(buckets, limits.minFrameBytes) + 16 * KiB > memory / 5) return undefined;
  return {
    farFrameBytes: Math.min(heapFrameBytes(limits, text), frameBytesFor(limits, 0.7 * memory, buckets + 4)),
    nearFrameBytes: Math.min(32 * KiB, frameBytesFor(limits, memory / 5, buckets + 4)),
    windowBytes: roundUp(Math.min(scaled(limits, 512 * KiB), memory / 64), 8),
  };
}

/** Spare buffers keep the queue off the disk. The arena never gives a page back, so they are bounded. */
export const mostHeapMemory = (text: TextShape, buckets: number, frameBytes: number): number =>
  heapCost(buckets, frameBytes) + Math.max(48 * MiB, (text.length * text.symbolBytes) / 8);

/** Small, because a frame is the least that can be read of a text. */
export const textFrameBytes = (limits: Limits): number => Math.min(16 * KiB, plainBufferBytes(limits));
