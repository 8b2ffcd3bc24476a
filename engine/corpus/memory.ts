// What reading makes of --mem. A thread's arena holds one record. The packages that unpack keep
// their windows and pages beside the arena, in what the thread's share leaves.
import { MiB } from '../../io/numbers.js';
import { MAX_ARENA_BYTES } from '../../io/wasm/arena.js';
import { StreamFault, type MemoryCheck } from './chunks.js';

export interface ReadingMemory {
  readonly mem: number;
  readonly threads: number;
  /** What each thread sets aside for a record. */
  readonly recordBytes: number;
}

/** Node and our modules; and a reading thread with its packages and small buffers. */
const [PROCESS_BYTES, THREAD_BYTES] = [72 * MiB, 24 * MiB];
/** Covers `zstd -19` and `xz -7`, in case a later frame of an archive needs more than its first. */
const USUAL_WINDOW_BYTES = 16 * MiB;
/** Beside the record: buffers, a label and a name. */
const BUFFER_BYTES = 7 * MiB;

export const arenaBytesFor = (recordBytes: number): number => recordBytes + BUFFER_BYTES;

export const budgetForRecord = (recordBytes: number): number => PROCESS_BYTES + THREAD_BYTES + recordBytes;

const roomOf = ({ mem, threads, recordBytes }: ReadingMemory): number =>
  (mem - PROCESS_BYTES) / threads - THREAD_BYTES - recordBytes;

/** On as many of `threads` as can each hold a window of this size. */
export function shareAmong(memory: ReadingMemory, threads: number, windowBytes: number): ReadingMemory {
  const fits = (): boolean =>
    roomOf({ ...memory, threads }) >= Math.max(windowBytes, USUAL_WINDOW_BYTES) &&
    threads * arenaBytesFor(memory.recordBytes) <= MAX_ARENA_BYTES;
  while (threads > 1 && !fits()) threads--;
  return { ...memory, threads };
}

export const memoryCheck =
  (memory: ReadingMemory): MemoryCheck =>
  (bytes, what) => {
    if (bytes <= roomOf(memory)) return;
    // By default an eighth of any more memory goes to the record.
    const lacking = Math.max(0, bytes - roomOf({ ...memory, threads: 1 }));
    const mem = `--mem ${Math.ceil((memory.mem + (8 / 7) * lacking) / MiB)}Mi`;
    const wayOut = memory.threads > 1 ? `${mem} and --threads 1` : `${mem} or more`;
    throw new StreamFault(`${what} of ${Math.ceil(bytes / MiB)} MiB. Give ${wayOut}.`);
  };
