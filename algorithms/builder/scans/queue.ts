// The queue of a scan: the radix heap, keyed by a symbol. For DSA-IS the successor's rank follows
// the symbol in the key. Where the two pass 63 bits the rank's lowest bits are left out, and the
// heap's stability decides in their place.
//
// An item moves once for each byte of its key at most, and takes that many more bytes on disk.
import type { Lane } from '../../../io/vectors/lane.js';
import { heapBuckets, RadixHeap, type HeapOptions } from '../../../io/heap/radix-heap.js';
import type { TaskIo } from '../../../io/tasks/task.js';
import type { Workspace } from '../../../io/tasks/workspace.js';
import { heapFrameBytes, mostHeapMemory } from '../plan/plan.js';
import { symbolBits, type TextShape } from '../blocks/text.js';
import { RankedHeap } from './kernels/scans.host.js';

/** One bit is spare, so that no key is all ones. */
const KEY_BITS = 63;

export interface QueuePlan {
  readonly lanes: Lane[];
  readonly saved: Lane;
  readonly mostMemory: number;
  /** A rank's high bits, which follow the symbol in the key, and its low bits, which do not. */
  readonly rankBits: number;
  readonly lowBits: number;
}

/** Returns a function that gives the queue as it stands. */
export function planQueue(workspace: Workspace, text: TextShape, keyByRank = false): () => QueuePlan {
  // Ranks run from 0 for the sentinel to the text's length.
  const allBits = text.length.toString(2).length;
  const rankBits = keyByRank ? Math.min(allBits, KEY_BITS - symbolBits(text)) : 0;
  const keys = text.alphabet * 2 ** rankBits;
  const frameBytes = heapFrameBytes(workspace.limits, { ...text, alphabet: keys });
  const [vector, buckets] = [workspace.vector('queue', { frameBytes }), heapBuckets(keys)];
  return () => ({
    lanes: vector.lanes(buckets),
    saved: vector.lane(buckets),
    mostMemory: mostHeapMemory(text, buckets, frameBytes),
    rankBits,
    lowBits: allBits - rankBits,
  });
}

export interface QueueState {
  readonly bound: bigint;
  readonly clock: bigint;
}

export class Queue {
  /** The address of a `RankedHeap` (kernels/ranked-heap.ts). */
  readonly ranked: number;
  private readonly io: TaskIo;
  private readonly radixHeap: RadixHeap;

  constructor(
    io: TaskIo,
    { lanes, saved, mostMemory, rankBits, lowBits }: QueuePlan,
    { valueBytes, memory }: Pick<HeapOptions, 'valueBytes' | 'memory'>,
    resume?: QueueState,
  ) {
    this.io = io;
    this.radixHeap = new RadixHeap(io, {
      valueBytes,
      memory: Math.min(memory, mostMemory),
      lanes,
      saved,
      bound: resume?.bound,
    });
    this.ranked = RankedHeap.create(io.arena, {
      clock: resume?.clock ?? 0,
      rankBits,
      lowBits,
      heap: this.heap,
    }).address;
  }

  /** The address of the radix heap itself. */
  get heap(): number {
    return this.radixHeap.address;
  }

  get state(): QueueState {
    return { bound: this.radixHeap.bound, clock: RankedHeap.at(this.io.arena, this.ranked).clock };
  }
}
