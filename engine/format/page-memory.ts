// The memory in which the calling thread verifies pages outside any job. There is one for all open
// files, since Node reserves 10 GiB of addresses for each.
import { KiB, MiB } from '../../io/numbers.js';
import { ARENA_START, createMemory } from '../../io/wasm/arena.js';
import { pagesKernel, type PagesKernel } from './kernels/pages.host.js';

export const PAGE_BYTES = 4 * KiB;
const ENTRY_BYTES = 8;
export const BUFFER_BYTES = 256 * KiB;
export const CACHE_BYTES = 16 * MiB;

export const entryBytesFor = (bytes: number): number => ENTRY_BYTES * Math.ceil(bytes / PAGE_BYTES);

// Addresses. No use of the first two lasts across a wait.
export const ENTRIES = ARENA_START;
export const BUFFER = ENTRIES + entryBytesFor(BUFFER_BYTES);
export const CACHE = BUFFER + BUFFER_BYTES;

export interface PageMemory {
  /** Indexed by address. */
  readonly bytes: Uint8Array;
  readonly kernel: PagesKernel;
}

let shared: PageMemory | undefined;

export function pageMemory(): PageMemory {
  if (shared) return shared;
  const memory = createMemory(CACHE + CACHE_BYTES - ARENA_START);
  return (shared = { bytes: new Uint8Array(memory.buffer), kernel: pagesKernel.on(memory) });
}
