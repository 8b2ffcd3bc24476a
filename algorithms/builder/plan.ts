// How a level spends the arena: whether it is sorted in RAM, and the sizes of its blocks and buffers.
import { FRAME_OVERHEAD, GOOD_TRANSFER_BYTES } from '../../io/vectors/lane.js';
import { laneCursorCost } from '../../io/vectors/lane-cursors.js';
import { clamp, KiB, MiB, roundDown } from '../../io/numbers.js';
import { heapBuckets, heapCost } from '../../io/heap/radix-heap.js';
import { mergerBytes } from '../../io/sorter/sorter.js';
import { frameBytesFor, plainBufferBytes, tasksAtOnce, type Limits } from '../../io/tasks/workspace.js';
import { symbolBits, type TextShape } from './text.js';

/** A scan holds a buffer for each of its blocks, for each block of the level above, and the heap. */
const BUFFER_SHARE = 0.3;
/** Where blocks cannot grow any more, their buffers may take this much to keep a good size. */
const MOST_BUFFER_SHARE = 0.36;
/**
 * Buffers past a good size only save calls to the system, so they get little. They also free the disk later, which
 * holds up the scans of a text of bytes, as those run at the disk's peak.
 */
const LARGE_BUFFERS = { share: BUFFER_SHARE / 4, mostForBytes: 32 * MiB };
/** The fastest blocks stay in cache. */
const FASTEST_BLOCK = { bytes: 1 * MiB, wide: 512 * KiB };
/** More streams than this slow the scans, so blocks of bytes grow to that size before there are more. */
const FASTEST_COUNT = { blocks: 512, upToBytes: 2 * MiB };
/** The arena never gives a page back. More for the heap saves little, and takes it from the page cache for good. */
const HEAP_SPARE = { leastBytes: 48 * MiB, ofText: 1 / 16 };
/** Above this many symbols, blocks are faster than SA-IS, which misses the cache and has one thread. */
const FASTEST_IN_RAM = 2 * MiB;
/** So much longer than usual a nested block may be. Without that, each cut below would add a block. */
const NESTED_GROWTH = 1.5;
/** Nesting may cost the blocks' buffers this share of their size, unless they then fall short of a good one. */
const NESTED_SHRINKAGE = 0.3;
/** Entries in RAM keep a flag in the top one of 32 bits, and heads double a length in bytes. */
const LARGEST_BLOCK_BYTES = 2 ** 30;

/** Buffers, counts and the like: what a task on one block takes beside its arrays. */
const blockOverhead = (limits: Limits): number => 4 * laneCursorCost(limits.maxFrameBytes) + 32 * KiB;

/** The bytes that a task on a block takes for each symbol. */
type BlockCost = (text: TextShape) => number;

export const PREINDUCING: BlockCost = ({ symbolBytes }) => symbolBytes + (symbolBytes === 1 ? 9.2 : 20.2);

/** At worst every other symbol starts a distinct substring, which takes 37 bytes to collect. */
const ANY_TASK: BlockCost = (text) => Math.max(text.symbolBytes + 18.7, PREINDUCING(text));

export const blockMemory = (limits: Limits, text: TextShape, blockSize: number, cost = ANY_TASK): number =>
  blockOverhead(limits) + cost(text) * Math.min(blockSize, text.length);

/** What SA-IS takes for a whole text, with the buffers of its outputs. */
export function inRamMemory(limits: Limits, { length, symbolBytes }: TextShape): number {
  const perSymbol = symbolBytes + (symbolBytes === 1 ? 8.25 : 16.25);
  return perSymbol * length + 6 * laneCursorCost(plainBufferBytes(limits)) + 32 * KiB;
}

/** `depth` is 0 at the top. Below it the parent's blocks need their buffers too. */
export const fitsInRam = (limits: Limits, text: TextShape, depth: number): boolean =>
  inRamMemory(limits, text) <= limits.memory * (depth === 0 ? 1 : 0.95 - MOST_BUFFER_SHARE);

export const isFastestInRam = (limits: Limits, text: TextShape, depth: number): boolean =>
  text.length <= FASTEST_IN_RAM && fitsInRam(limits, text, depth);

function largestBlock(limits: Limits, text: TextShape, threads: number, cost = ANY_TASK): number {
  const fitting = (limits.memory / threads - 64 - blockOverhead(limits)) / cost(text);
  // Compacting the alphabet packs a symbol and an offset into 64 bits.
  return Math.floor(
    Math.min(fitting, LARGEST_BLOCK_BYTES / text.symbolBytes, 2 ** (64 - symbolBits(text)) - 1),
  );
}

const blocksWithFrames = (limits: Limits, frameBytes: number): number =>
  Math.floor((BUFFER_SHARE * limits.memory) / (laneCursorCost(frameBytes) + 128));

/** The block sizes that work for a text; none if `least` is above `most`. */
export function blockSizeRange(limits: Limits, text: TextShape): { least: number; most: number } {
  // Any two neighbours are together longer than a block, so there can be twice as many as usual.
  const least = Math.ceil((2 * text.length) / (blocksWithFrames(limits, limits.minFrameBytes) - 1));
  return { least, most: largestBlock(limits, text, 1) };
}

/** The fastest size, or more where that keeps the transfers good. */
export function chooseBlockSize(limits: Limits, text: TextShape): number {
  const fewEnough = Math.ceil(text.length / FASTEST_COUNT.blocks);
  const fastest =
    text.symbolBytes === 1
      ? clamp(fewEnough, FASTEST_BLOCK.bytes, FASTEST_COUNT.upToBytes)
      : FASTEST_BLOCK.wide;
  // Blocks come out a little short, as they end on an S* position.
  const withGoodTransfers = Math.ceil((1.001 * text.length) / blocksWithFrames(limits, GOOD_TRANSFER_BYTES));
  const size = Math.max(
    Math.min(fastest, largestBlock(limits, text, limits.threads)),
    Math.min(withGoodTransfers, largestBlock(limits, text, Math.min(2, limits.threads))),
  );
  const { least, most } = blockSizeRange(limits, text);
  return clamp(size, least, most);
}

const framesWithin = (limits: Limits, bytes: number, blocks: number): number =>
  frameBytesFor(limits, bytes - 128 * blocks, blocks);

/** A frame for each of so many blocks: of a good size, or as near to it as the budget allows. */
const goodFrameBytes = (limits: Limits, blocks: number): number =>
  framesWithin(limits, MOST_BUFFER_SHARE * limits.memory, blocks) < GOOD_TRANSFER_BYTES
    ? framesWithin(limits, BUFFER_SHARE * limits.memory, blocks)
    : GOOD_TRANSFER_BYTES;

/** The frames of a vector with a lane for each block. They grow past a good size where blocks are few for the budget. */
export function blockFrameBytes(limits: Limits, text: TextShape, blocks: number): number {
  const most = text.symbolBytes === 1 ? LARGE_BUFFERS.mostForBytes : Infinity;
  const large = framesWithin(limits, Math.min(most, LARGE_BUFFERS.share * limits.memory), blocks);
  return Math.max(large, goodFrameBytes(limits, blocks));
}

/** Whether a level's blocks may deal the seeds above. Bytes have their own kernel, and wider names leave the disk no room. */
export const canHoldNested = ({ symbolBytes }: TextShape): boolean => symbolBytes > 1 && symbolBytes <= 4;

/** How long blocks of `size` may grow when they are nested. As many as before can then be preinduced at once. */
export function nestedBlockSize(limits: Limits, text: TextShape, size: number): number {
  const atOnce = tasksAtOnce(limits, blockMemory(limits, text, size, PREINDUCING));
  return clamp(largestBlock(limits, text, atOnce, PREINDUCING), size, Math.floor(NESTED_GROWTH * size));
}

/** Whether the scans can follow so many blocks about as well as the `planned` ones. */
export function affordsBlocks(limits: Limits, blocks: number, planned: number): boolean {
  const before = goodFrameBytes(limits, planned);
  const least = before >= GOOD_TRANSFER_BYTES ? GOOD_TRANSFER_BYTES : (1 - NESTED_SHRINKAGE) * before;
  return blocks <= blocksWithFrames(limits, limits.minFrameBytes) && goodFrameBytes(limits, blocks) >= least;
}

/** How the runs of so many blocks are merged: in how many ranges at once, and what each range takes. */
export function planMerge(limits: Limits, blocks: number) {
  // Two windows on the text, the writer of the seeds' buckets, the tree, and a copy of one record.
  const others =
    3 * laneCursorCost(plainBufferBytes(limits)) +
    2 * laneCursorCost(textFrameBytes(limits)) +
    mergerBytes(blocks) +
    KiB;
  const frameBytes = goodFrameBytes(limits, blocks);
  const memory = (2 * blocks + 1) * laneCursorCost(frameBytes) + others;
  return {
    mostRanges: clamp(blocks, 1, tasksAtOnce(limits, memory)),
    frameBytes,
    memory,
  };
}

export const heapFrameBytes = (limits: Limits, { alphabet }: TextShape): number =>
  Math.min(
    GOOD_TRANSFER_BYTES,
    frameBytesFor(limits, (BUFFER_SHARE / 2) * limits.memory, heapBuckets(alphabet)),
  );

/** Of what the blocks leave, the heap takes up to this, with buffers that spare the disk. */
export const mostHeapMemory = (text: TextShape, buckets: number, frameBytes: number): number =>
  heapCost(buckets, frameBytes) +
  Math.max(HEAP_SPARE.leastBytes, HEAP_SPARE.ofText * text.length * text.symbolBytes);

/** The least for a scan whose sink needs no buffer a block, with so many `buffers` for each of its own. */
export function scanMemory(limits: Limits, text: TextShape, blocks: number, buffers: number): number {
  const streams = blocks * (buffers * laneCursorCost(blockFrameBytes(limits, text, blocks)) + 128);
  const heap = heapCost(heapBuckets(text.alphabet), heapFrameBytes(limits, text));
  // The seeds' buckets come in a lane for each thread.
  return streams + heap + (6 + limits.threads) * laneCursorCost(plainBufferBytes(limits)) + 64 * KiB;
}

/** Small, because cutting the text into blocks reads a whole frame for each cut. */
export const textFrameBytes = (limits: Limits): number =>
  Math.min(GOOD_TRANSFER_BYTES - FRAME_OVERHEAD, plainBufferBytes(limits));

/** The symbols in a buffer that streams through a text. */
export const chunkSymbols = (limits: Limits, { symbolBytes }: TextShape): number =>
  roundDown(plainBufferBytes(limits), symbolBytes) / symbolBytes;
