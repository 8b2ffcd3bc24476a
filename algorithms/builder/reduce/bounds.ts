// Divides the S*-substrings into stripes by their first eight bytes. The bounds come from the runs of a few
// blocks, which also tell how large all runs will be. Only the stripes' sizes depend on that sample.
import { clamp, KiB } from '../../../io/numbers.js';
import { defineTask } from '../../../io/tasks/task.js';
import { defineWork, Team } from '../../../io/tasks/team.js';
import type { Limits } from '../../../io/tasks/workspace.js';
import { LaneWriter } from '../../../io/vectors/lane-cursors.js';
import type { Lane } from '../../../io/vectors/lane.js';
import { blockAt, loadBlocks, type Blocks, type LoadedBlocks } from '../blocks/blocks.js';
import { TextSource } from '../blocks/text.js';
import { planNaming, planTeam } from '../plan/plan.js';
import { mostRunBytes, sortSubstrings } from './collect.js';
import { collectKernel } from './kernels/collect.host.js';

/** A sampled block is sorted twice, so they are few. */
const SAMPLED = { least: 2, most: 256, oneIn: 48 };
const KEYS = { perBlock: 8 * KiB, inAll: 256 * KiB };

interface Sampling {
  readonly blocks: LoadedBlocks;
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
      const block = blockAt(io, blocks, Math.floor(((index + 0.5) * blocks.count) / sampled));
      const sorted = block.isLong ? undefined : sortSubstrings(io, source, block);
      const { sampleRun } = io.kernel(collectKernel);
      io.words[counts / 4 + index] = sorted
        ? sampleRun(sorted.dictionary, stride, keys + 8 * most * index, most)
        : 0;
      close();
    },
  };
});

/** Writes the least key of each stripe but the first, in 8 bytes. `runBytes` is an estimate for all blocks together. */
export const findBounds = defineTask(
  import.meta.url,
  function findBounds(io, { blocks, limits, bounds }: { blocks: Blocks; limits: Limits; bounds: Lane }) {
    const sampled = Math.min(
      blocks.count,
      clamp(Math.ceil(blocks.count / SAMPLED.oneIn), SAMPLED.least, SAMPLED.most),
    );
    const most = Math.ceil(Math.min(KEYS.perBlock, Math.min(KEYS.inAll, limits.memory / 64) / sampled));
    const stride = Math.ceil(mostRunBytes(blocks.text, Math.min(blocks.size, blocks.text.length)) / most);
    const [keys, counts] = [io.arena.allocate(8 * most * sampled), io.arena.allocate(4 * sampled)];
    const out = new LaneWriter(io, bounds);
    const args = { blocks: loadBlocks(io, blocks), sampled, keys, counts, most, stride };
    Team.open(io, sampling, args, planTeam(limits, blocks)).forEach('block', 0, sampled);

    let total = 0;
    for (let index = 0; index < sampled; total += io.words[counts / 4 + index++]) {
      io.ioKernel.copy(keys + 8 * total, keys + 8 * most * index, 8 * io.words[counts / 4 + index]);
    }
    const sorted = new BigUint64Array(io.arena.buffer, keys, total).sort();
    const runBytes = (total * stride * blocks.count) / sampled;
    const wanted = planNaming(limits, blocks, runBytes).stripes;
    let stripes = 1;
    for (let i = 1, last; i < wanted; i++) {
      const key = sorted[Math.floor((i * total) / wanted)];
      if (key === last) continue;
      out.write((last = key), 8);
      stripes++;
    }
    return { stripes, runBytes };
  },
);
