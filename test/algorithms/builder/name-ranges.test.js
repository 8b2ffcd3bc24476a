import { expect } from 'chai';
import fc from 'fast-check';
import { JobWorkspace } from '../../../dist/engine/runtime/job-workspace.js';
import { expectExactBuild } from '../../support/builds.js';
import { tiny, useFolder } from '../../support/jobs.js';

describe('naming in ranges', () => {
  const at = useFolder();
  const { map } = JobWorkspace.prototype;
  let merges;

  beforeEach(() => {
    merges = [];
    JobWorkspace.prototype.map = async function (task, ...rest) {
      const results = await map.call(this, task, ...rest);
      if (task.name === 'mergeRuns') merges.push(results);
      return results;
    };
  });
  afterEach(() => {
    JobWorkspace.prototype.map = map;
    delete process.env.SLURM_MEM_PER_NODE;
  });

  const random = (symbols, length) => fc.sample(fc.nat(symbols - 1), { seed: 1, numRuns: length });
  const onThreads = (threads, memory) => ({
    blockSize: 1000,
    mem: '128Mi',
    tuning: tiny({ threads, memory }),
  });

  for (const [symbols, symbolBytes] of [
    [4, 1],
    [256, 1],
    [2 ** 31, 4],
  ]) {
    it(`gives each thread about as many names, with ${symbols} symbols`, async () => {
      await expectExactBuild(at, { text: random(symbols, 6000), symbolBytes }, onThreads(5));
      const [names] = merges;
      expect(names).to.have.length(5);
      expect(Math.max(...names)).to.be.below(2 * Math.min(...names));
    });
  }

  it('puts a substring longer than a block in its range', async () => {
    const long = (symbol) => [255, ...Array(1100).fill(symbol), 254];
    const text = [...long(3), ...long(250), ...random(256, 3000), ...long(128), ...long(3)];
    await expectExactBuild(at, { text }, onThreads(4));
    expect(merges[0]).to.have.length(4);
  });

  it('allows for ranges that stay empty', async () => {
    const text = [...Array.from({ length: 5000 }, (_, i) => i % 2), 5, 2, 7];
    await expectExactBuild(at, { text }, onThreads(4));
    expect(merges[0]).to.include(0);
  });

  /** The ranges of each level that has several, in an arena of `memory` bytes, with so many MiB beside the budget. */
  async function rangesWith(memory, spareMebibytes) {
    process.env.SLURM_MEM_PER_NODE = String(128 + spareMebibytes);
    await expectExactBuild(at, { text: random(256, 3000) }, onThreads(4, memory));
    return merges.splice(0).map((names) => names.length);
  }

  it('leaves the merge to one thread and its courier where the page cache is too small', async () => {
    expect(await rangesWith(200_000, 0)).to.deep.equal([]);
    expect(await rangesWith(200_000, 1)).to.include(4);
  });

  it('counts the part of the arena that naming leaves as page cache', async () => {
    expect(await rangesWith(2 ** 20, 0)).to.include(4);
  });
});
