// What outlives a few batches lands in a thread's old heap, which V8 lets grow by 10 MiB and more before it collects.
// That is resident, and a small budget does not have it. Measuring eagerly is Node's one way to ask for a
// collection without a V8 flag. It calls that experimental, so threads that come here start with --no-warnings.
import { getHeapStatistics } from 'node:v8';
import { measureMemory } from 'node:vm';
import { MiB } from '../numbers.js';

const LEAST_GROWTH = 2 * MiB;
/** Keeps the time for collections in proportion to the garbage. */
const GROWTH_SHARE = 1 / 4;

const usedBytes = (): number => getHeapStatistics().used_heap_size;

let limit = 0;

/** Collects this thread's garbage, if there can be much. */
export async function limitHeapGrowth(): Promise<void> {
  if (usedBytes() <= limit) return;
  const isFirst = limit === 0;
  limit = Infinity;
  if (!isFirst) await measureMemory({ execution: 'eager' });
  const live = usedBytes();
  limit = live + Math.max(LEAST_GROWTH, GROWTH_SHARE * live);
}
