// Divides the S*-substrings into stripes by their first eight bytes. The bounds come from the runs of a few
// blocks, which also tell how large all runs will be. Only the stripes' sizes depend on that sample.
import { clamp, KiB } from '../../../io/numbers.js';
import { defineTask } from '../../../io/tasks/task.js';
import { defineWork, Team } from '../../../io/tasks/team.js';
import type { Limits, Workspace } from '../../../io/tasks/workspace.js';
import { blockAt, type Blocks } from '../blocks/blocks.js';
import { TextSource } from '../blocks/text.js';
import { planNaming, planTeam } from '../plan/plan.js';
import { mostRunBytes, sortSubstrings } from './collect.js';
import { collectKernel } from './kernels/collect.host.js';

/** A sampled block is sorted twice, so they are few. */
const SAMPLED = { least: 2, most: 256, oneIn: 48 };
const KEYS = { perBlock: 8 * KiB, inAll: 256 * KiB };

interface Sampling {
  readonly blocks: Blocks;
  readonly sampled: number;
  /** Each block has room for `most` keys, one for every `stride` bytes of its run, and leaves their number in `counts`. */
  readonly keys: number;
  readonly counts: number;
  readonly most: number;
  readonly stride: number;
}

const sampling = defineWork(import.meta.url, function sampling(io, args: Sampling) {
  const { blocks, sampled, keys, counts, most, stride } = args;
  const source = new TextSource(io, blocks.text);
  return {
    block(index: number): void {
      const close = io.scope();
      const block = blockAt(blocks, Math.floor(((index + 0.5) * blocks.count) / sampled));
      const sorted = block.isLong ? undefined : sortSubstrings(io, source, block);
      const { sampleRun } = io.kernel(collectKernel);
      io.words[counts / 4 + index] = sorted
        ? sampleRun(sorted.dictionary, stride, keys + 8 * most * index, most)
        : 0;
      close();
    },
  };
});

export interface Bounds {
  /** The least key of each stripe but the first. */
  readonly bounds: bigint[];
  /** An estimate, for all blocks together. */
  readonly runBytes: number;
}

const sampleRuns = defineTask(
  import.meta.url,
  function sampleRuns(io, { blocks, limits }: { blocks: Blocks; limits: Limits }): Bounds {
    const sampled = Math.min(
      blocks.count,
      clamp(Math.ceil(blocks.count / SAMPLED.oneIn), SAMPLED.least, SAMPLED.most),
    );
    const most = Math.ceil(Math.min(KEYS.perBlock, Math.min(KEYS.inAll, limits.memory / 64) / sampled));
    const stride = Math.ceil(mostRunBytes(blocks.text, Math.min(blocks.size, blocks.text.length)) / most);
    const [keys, counts] = [io.arena.allocate(8 * most * sampled), io.arena.allocate(4 * sampled)];
    const args = { blocks, sampled, keys, counts, most, stride };
    Team.open(io, sampling, args, planTeam(limits, blocks)).forEach('block', 0, sampled);

    let total = 0;
    for (let index = 0; index < sampled; total += io.words[counts / 4 + index++]) {
      io.ioKernel.copy(keys + 8 * total, keys + 8 * most * index, 8 * io.words[counts / 4 + index]);
    }
    const sorted = new BigUint64Array(io.arena.buffer, keys, total).sort();
    const runBytes = (total * stride * blocks.count) / sampled;
    const { stripes } = planNaming(limits, blocks, runBytes);
    const bounds = Array.from(
      { length: stripes - 1 },
      (_, i) => sorted[Math.floor(((i + 1) * total) / stripes)],
    );
    return { bounds: [...new Set(bounds)], runBytes };
  },
);

export const findBounds = (workspace: Workspace, blocks: Blocks): Promise<Bounds> =>
  workspace.run(sampleRuns, { blocks, limits: workspace.limits }, planTeam(workspace.limits, blocks).size);
