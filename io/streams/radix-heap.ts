// The builder's radix heap on the calling thread, with the checks that its kernel leaves to the caller.
import { badInput } from '../errors.js';
import { heapBuckets, RadixHeap } from '../heap/radix-heap.js';
import { clamp, KiB, roundDown } from '../numbers.js';
import { checkOptions, NUMBER, objectOf, PATH, SIZE, type Schema } from '../options/arguments.js';
import { MIN_MEMORY, NODE_BYTES, parseBudget } from '../options/budget.js';
import { wholeNumber } from '../options/values.js';
import type { TaskIo } from '../tasks/task.js';
import type { Lane } from '../vectors/lane.js';
import { MAX_ARENA_BYTES } from '../wasm/arena.js';
import { setKernelHost } from '../wasm/kernel.js';
import { TempSpace, type Tuning } from './temp-space.js';

export interface RadixHeapOptions {
  /** The widths of a key and of a value, unsigned integers of 1 to 8 bytes. */
  readonly keyBytes: number;
  readonly valueBytes: number;
  /** The most resident memory of the whole process: bytes, or text such as "1G". At least 128Mi, the default. */
  readonly mem?: number | string;
  /** Where its private temp folder goes. Default: the current folder. */
  readonly tmp?: string;
}

const HEAP_OPTIONS: Schema<RadixHeapOptions & Tuning> = {
  keyBytes: NUMBER,
  valueBytes: NUMBER,
  mem: SIZE,
  tmp: PATH,
  tuning: objectOf(undefined),
};

/** The rest is for the JavaScript heap, which every bigint passes through. */
const ARENA_SHARE = 0.5;
const FRAMES_PER_PART = 64;

function planFor(mem: number | string, buckets: number): NonNullable<Tuning['tuning']> {
  const arenaBytes = Math.min(
    MAX_ARENA_BYTES,
    Math.floor(ARENA_SHARE * (parseBudget(mem, 'mem') - NODE_BYTES)),
  );
  return { arenaBytes, frameBytes: clamp(roundDown(arenaBytes / buckets / 2, 16), KiB, 256 * KiB) };
}

/** A stable, monotone priority queue: the keys that leave it never fall, and equal ones leave in their order. */
export class ExternalHeap {
  private readonly space: TempSpace;
  private readonly io: TaskIo;
  private readonly heap: RadixHeap;
  private readonly lanes: Lane[];
  private readonly largest: { readonly key: bigint; readonly value: bigint };
  private count = 0;
  private isDestroyed = false;

  constructor({ keyBytes, valueBytes, mem = MIN_MEMORY, tmp, tuning }: RadixHeapOptions & Tuning) {
    this.largest = { key: 256n ** BigInt(keyBytes) - 1n, value: 256n ** BigInt(valueBytes) - 1n };
    const buckets = heapBuckets(this.largest.key + 1n);
    const { arenaBytes, frameBytes } = tuning ?? planFor(mem, buckets);
    this.space = new TempSpace(tmp);
    this.io = this.space.openIo(arenaBytes);
    this.io.checkpointBytes = 2 * FRAMES_PER_PART * frameBytes;
    this.lanes = this.space.scratch.vector('heap', frameBytes, FRAMES_PER_PART * frameBytes).lanes(buckets);
    this.heap = new RadixHeap(this.io, { lanes: this.lanes, valueBytes, memory: this.io.arena.available });
  }

  get size(): number {
    return this.count;
  }

  /** No key below it may be pushed. */
  get bound(): bigint {
    return this.heap.bound;
  }

  push(key: number | bigint, value: number | bigint): void {
    const item = [this.integer('key', key, this.bound), this.integer('value', value, 0n)] as const;
    this.use(() => this.heap.push(...item));
    this.count++;
  }

  /** Min-comp: is there a key of at most `limit`? The bound rises to the least key if so, and else to `limit`. */
  minAtMost(limit: number | bigint): boolean {
    const most = this.integer('key', limit, 0n);
    return most >= this.bound && this.use(() => this.heap.minAtMost(most));
  }

  /** The oldest item of the least key, to which the bound rises. */
  pop(): { key: bigint; value: bigint } | undefined {
    if (this.count === 0 || !this.minAtMost(this.largest.key)) return undefined;
    this.count--;
    return { key: this.bound, value: this.heap.pop() };
  }

  /** Deletes its files. */
  destroy(): void {
    this.isDestroyed = true;
    this.space.close();
  }

  private integer(role: 'key' | 'value', given: number | bigint, least: bigint): bigint {
    const isWhole = typeof given === 'bigint' || Number.isSafeInteger(given);
    if (isWhole && given >= least && given <= this.largest[role]) return BigInt(given);
    throw badInput(`The heap takes a ${role} from ${least} to ${this.largest[role]}, not ${String(given)}.`);
  }

  private use<Result>(step: () => Result): Result {
    if (this.isDestroyed) throw badInput('This heap is destroyed. Create another.');
    setKernelHost(this.io);
    try {
      const result = step();
      if (this.io.checkpointDue) this.freeParts();
      return result;
    } catch (error) {
      // A failed transfer leaves a kernel in the middle of its work.
      this.destroy();
      throw error;
    }
  }

  /** Unlike a checkpoint, this sends no full buffer to the disk. */
  private freeParts(): void {
    this.space.settle(this.lanes.filter(({ end }) => end > 0));
    this.io.checkpointBytes += 2 * this.lanes[0].shape.partBytes;
  }
}

export function createRadixHeap(options: RadixHeapOptions): ExternalHeap {
  checkOptions('createRadixHeap', options, HEAP_OPTIONS);
  for (const name of ['keyBytes', 'valueBytes'] as const) wholeNumber(options?.[name], 1, name, 8);
  return new ExternalHeap(options);
}
