// Divides the S*-substrings into ranges by their first eight bytes, so that each thread can merge the
// runs of one. The bounds come from a few blocks, and only the balance depends on them.
import { sum } from '../../io/numbers.js';
import { defineTask } from '../../io/tasks/task.js';
import type { Workspace } from '../../io/tasks/workspace.js';
import type { Block, Blocks } from './blocks.js';
import { sortSubstrings } from './collect.js';
import { planMerge } from './plan.js';

/** A sampled block is sorted twice, so they are few. */
const SAMPLED = { most: 12, oneIn: 32 };
const KEYS_PER_BLOCK = 256;

/** A key, and how many of a run's records it stands for. */
interface Sample {
  readonly key: bigint;
  readonly weight: number;
}

const sampleBlock = defineTask(import.meta.url, function sampleBlock(io, block: Block): Sample[] {
  const sorted = block.isLong ? undefined : sortSubstrings(io, block);
  if (!sorted) return [];
  const weight = sorted.distinct / KEYS_PER_BLOCK;
  return Array.from({ length: KEYS_PER_BLOCK }, (_, i) => ({
    key: sorted.keyAt(Math.floor((i + 0.5) * weight)),
    weight,
  }));
});

/** The least key of each range but the first, for ranges of about equal work. */
export async function findRangeBounds(workspace: Workspace, blocks: Blocks): Promise<bigint[]> {
  const { limits, cacheBytes } = workspace;
  const { mostRanges: ranges, memory } = planMerge(limits, blocks.count);
  // No scan has filled the arena yet, so the page cache also has what collecting and merging leave of it.
  const used = Math.max(ranges * memory, limits.threads * blocks.taskMemory);
  const room = cacheBytes + Math.max(0, limits.memory - used);
  // The runs can be twice the text. If they come from the disk, a courier that reads ahead is worth more.
  const { length, symbolBytes } = blocks.text;
  if (ranges === 1 || 2 * length * symbolBytes > room) return [];
  const count = Math.min(SAMPLED.most, Math.ceil(blocks.count / SAMPLED.oneIn));
  const spreadOut = (i: number): Block => blocks.at(Math.floor(((i + 0.5) * blocks.count) / count));
  const samples = (await workspace.map(sampleBlock, count, blocks.taskMemory, spreadOut)).flat();
  samples.sort((a, b) => Number(a.key - b.key));

  const perRange = sum(samples.map(({ weight }) => weight)) / ranges;
  const bounds: bigint[] = [];
  let below = 0;
  for (const { key, weight } of samples) {
    if (below >= perRange * (bounds.length + 1) && key !== bounds.at(-1)) bounds.push(key);
    below += weight;
  }
  return bounds;
}
