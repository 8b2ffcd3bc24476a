// The one memory budget. A job has a single WebAssembly memory that all its threads share; each
// task gets a region of it, and takes every buffer from there.
import { SuffixmillError } from '../errors.js';
import { formatBytes, GiB, KiB, MiB, roundUp } from '../numbers.js';

const PAGE_BYTES = 64 * KiB;
const ALIGNMENT = 16;
// Kernels move 8 or 16 bytes at a time, so they touch a little more than they use.
const MARGIN = 16;

/** Addresses are 32 bits wide. */
export const MAX_ARENA_BYTES = 4 * GiB - 4 * MiB;

/** Below it lie the null address and what the compiler reserves. */
export const ARENA_START = PAGE_BYTES;

export interface Region {
  readonly start: number;
  readonly bytes: number;
}

/** Pages become resident when first touched, and stay so. */
export function createMemory(arenaBytes: number): WebAssembly.Memory {
  const pages = Math.ceil((ARENA_START + arenaBytes) / PAGE_BYTES) + 1;
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
  } catch (cause) {
    const wayOut = 'Lower --mem; under ulimit -v, start Node with --disable-wasm-trap-handler.';
    throw new SuffixmillError('RESOURCE', `Cannot reserve ${formatBytes(arenaBytes)} of memory. ${wayOut}`, {
      cause,
    });
  }
}

/** What an allocation takes from the budget. */
export const costOf = (bytes: number): number => roundUp(bytes, ALIGNMENT) + MARGIN;

export const outOfMemory = (needed: number, left: number): SuffixmillError =>
  new SuffixmillError(
    'RESOURCE',
    `Out of memory: ${needed} bytes were needed and ${left} were left. Raise --mem.`,
  );

/** Hands out a region from its low end. What is allocated last is freed first. */
export class Arena {
  readonly buffer: SharedArrayBuffer;
  readonly data: DataView;
  /** Of the whole region. */
  readonly size: number;
  private readonly end: number;
  private next: number;

  constructor(memory: WebAssembly.Memory, region: Region) {
    this.buffer = memory.buffer as SharedArrayBuffer;
    this.data = new DataView(this.buffer);
    this.next = roundUp(region.start, ALIGNMENT) + MARGIN;
    this.size = region.bytes;
    this.end = region.start + region.bytes;
  }

  get available(): number {
    return this.end - this.next;
  }

  /** The address of `bytes` bytes of any content. 16 bytes on either side may be touched as well. */
  allocate(bytes: number): number {
    if (costOf(bytes) > this.available) throw outOfMemory(bytes, this.available);
    const address = this.next;
    this.next += costOf(bytes);
    return address;
  }

  allocateZeroed(bytes: number): number {
    const address = this.allocate(bytes);
    this.bytes(address, bytes).fill(0);
    return address;
  }

  /** Copies global counts or offsets in, as 64-bit integers. */
  allocateIntegers(values: readonly number[]): number {
    const address = this.allocate(8 * values.length);
    const view = new BigUint64Array(this.buffer, address, values.length);
    values.forEach((value, i) => (view[i] = BigInt(value)));
    return address;
  }

  /** An entry of such a table. */
  integerAt(table: number, index: number): number {
    return (
      this.data.getUint32(table + 8 * index, true) +
      2 ** 32 * this.data.getUint32(table + 8 * index + 4, true)
    );
  }

  /** Copies a table of 32-bit integers in. */
  allocateWords(values: readonly number[]): number {
    const address = this.allocate(4 * values.length);
    new Uint32Array(this.buffer, address, values.length).set(values);
    return address;
  }

  mark(): number {
    return this.next;
  }

  freeTo(mark: number): void {
    this.next = mark;
  }

  bytes(address: number, length: number): Uint8Array {
    return new Uint8Array(this.buffer, address, length);
  }
}
