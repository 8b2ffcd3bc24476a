// The queue of a scan: the radix heap, keyed by a symbol. For DSA-IS the successor's rank follows
// the symbol in the key. Where the two pass 63 bits the rank's lowest bits are left out, and the
// heap's stability decides in their place.
//
// An item moves once for each byte of its key at most, and takes that many more bytes on disk.
import { heapBuckets, heapCost, RadixHeap, type HeapOptions } from '../../../io/heap/radix-heap.js';
import type { TaskIo } from '../../../io/tasks/task.js';
import type { Workspace } from '../../../io/tasks/workspace.js';
import { heapFrameBytes, mostHeapMemory, planFarQueue } from '../plan/plan.js';
import { symbolBits, type TextShape } from '../blocks/text.js';
import { FarQueue, type FarSetting, type FarState } from './far-queue.js';
import { RankedHeap } from './kernels/scans.host.js';

/** One bit is spare, so that no key is all ones. */
const KEY_BITS = 63;

type HeapPlan = Pick<HeapOptions, 'lanes' | 'saved'>;

export interface QueuePlan extends HeapPlan {
  readonly mostMemory: number;
  /** A rank's high bits, which follow the symbol in the key, and its low bits, which do not. */
  readonly rankBits: number;
  readonly lowBits: number;
  /** With it, the heap above is the near one. */
  readonly far?: HeapPlan & { readonly windowBytes: number };
}

/** Returns a function that gives the queue as it stands. `hasThread` says that another can hold most of it. */
export function planQueue(
  workspace: Workspace,
  text: TextShape,
  { keyByRank = false, hasThread = false } = {},
): () => QueuePlan {
  const { limits } = workspace;
  // Ranks run from 0 for the sentinel to the text's length.
  const allBits = text.length.toString(2).length;
  const rankBits = keyByRank ? Math.min(allBits, KEY_BITS - symbolBits(text)) : 0;
  const keys = text.alphabet * 2 ** rankBits;
  const buckets = heapBuckets(keys);
  const heapOf = (name: string, frameBytes: number): (() => HeapPlan) => {
    const vector = workspace.vector(name, { frameBytes });
    return () => ({ lanes: vector.lanes(buckets), saved: vector.lane(buckets) });
  };
  const split = hasThread && !keyByRank ? planFarQueue(limits, text) : undefined;
  const frameBytes = split?.farFrameBytes ?? heapFrameBytes(limits, { ...text, alphabet: keys });
  const [main, near] = [heapOf('queue', frameBytes), split && heapOf('nearqueue', split.nearFrameBytes)];
  return () => ({
    ...(near ?? main)(),
    far: split && { ...main(), windowBytes: split.windowBytes },
    mostMemory: mostHeapMemory(text, buckets, frameBytes),
    rankBits,
    lowBits: allBits - rankBits,
  });
}

const costOfHeap = ({ lanes }: HeapPlan): number => heapCost(lanes.length, lanes[0].shape.frameBytes);

export const leastForQueue = ({ far, ...near }: QueuePlan): number =>
  far ? 1.1 * (costOfHeap(near) + costOfHeap(far) + FarQueue.cost(far.windowBytes)) : costOfHeap(near);

export interface QueueState {
  readonly bound: bigint;
  readonly clock: bigint;
  readonly far?: FarState;
}

export class Queue {
  /** The address of a `RankedHeap` (kernels/ranked-heap.ts). */
  readonly ranked: number;
  readonly far?: FarQueue;
  private readonly radixHeap: RadixHeap;

  constructor(
    private readonly io: TaskIo,
    { lanes, saved, mostMemory, rankBits, lowBits, far }: QueuePlan,
    {
      valueBytes,
      memory: all,
      left,
    }: Pick<HeapOptions, 'valueBytes' | 'memory'> & Partial<Pick<FarSetting, 'left'>>,
    resume?: QueueState,
  ) {
    const spared = io.arena.available - all;
    const room = (): number => io.arena.available - spared;
    const memory = far
      ? costOfHeap({ lanes }) + Math.min(room(), mostMemory) / 32
      : Math.min(room(), mostMemory);
    this.radixHeap = new RadixHeap(io, { valueBytes, memory, lanes, saved, bound: resume?.bound });
    this.ranked = RankedHeap.create(io.arena, {
      clock: resume?.clock ?? 0,
      rankBits,
      lowBits,
      heap: this.heap,
    }).address;
    if (!far) return;
    const { windowBytes } = far;
    const heap = { ...far, valueBytes, memory: Math.min(room() - FarQueue.cost(windowBytes), mostMemory) };
    this.far = new FarQueue(io, { heap, windowBytes, near: this.heap, left: left! }, resume?.far);
  }

  /** The address of the radix heap itself. */
  get heap(): number {
    return this.radixHeap.address;
  }

  /** Call it before each checkpoint. */
  state(): QueueState {
    return {
      bound: this.radixHeap.bound,
      clock: RankedHeap.at(this.io.arena, this.ranked).clock,
      far: this.far?.state(),
    };
  }
}
