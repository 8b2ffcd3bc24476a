// The builder with stripes, batches and buffers so small that short texts take every path.
import fs from 'node:fs';
import { serialize } from 'node:v8';
import { expect } from 'chai';
import fc from 'fast-check';
import { sortByInducing } from '../../../dist/algorithms/builder/builder.js';
import { nameByMerging } from '../../../dist/algorithms/builder/reduce/name.js';
import { Batches } from '../../../dist/algorithms/builder/scans/batches.js';
import { runJob } from '../../../dist/engine/runtime/job.js';
import { expectExactBuild } from '../../support/builds.js';
import { crashAtEveryCheckpoint } from '../../support/crashes.js';
import { forAll, tiny, useFolder } from '../../support/jobs.js';
import { anyText, naiveSuffixArray, noise, pack, unpack } from '../../support/texts.js';

const withLimits = (tuning, limits) => ({ ...tuning, limits: { ...tuning.limits, ...limits } });
const letters = (length) => [...noise(length)].map((byte) => byte % 4);
const run = (symbol, length) => Array(length).fill(symbol);

describe('the builder on stripes', () => {
  const at = useFolder();
  const roomy = { memory: 2 ** 21, checkpointBytes: 1e9, partBytes: 1e5 };

  it('agrees with a naive sort, whatever the stripes, passes and threads', () => {
    const settings = fc.record({
      blockSize: fc.integer({ min: 16, max: 200 }),
      threads: fc.constantFrom(1, 2, 3, 8),
      fanOut: fc.constantFrom(3, 5, 100),
      maxStripeBytes: fc.constantFrom(200, 500, 1e9),
      lcp: fc.boolean(),
    });
    return forAll([anyText(), settings], 25, async (text, { blockSize, threads, lcp, ...limits }) => {
      const tuning = withLimits(tiny({ ...roomy, threads }), limits);
      await expectExactBuild(at, text, { blockSize, lcp, bwt: true, tuning });
    });
  });

  it('takes more passes where there are more stripes than buffers', async () => {
    const tuning = withLimits(tiny(roomy), { fanOut: 3 });
    const { levels } = await expectExactBuild(at, { text: letters(5000) }, { blockSize: 500, tuning });
    expect(levels[0]).to.include({ queue: 'output', stripes: 25, passes: 3 });
  });

  for (const lcp of [false, true]) {
    it(`takes a first pass in which the L scan has nothing to visit${lcp ? ', with LCP values' : ''}`, () => {
      const text = [...run(0, 3000), ...letters(2000).map((letter) => letter + 1)];
      const tuning = withLimits(tiny(roomy), { fanOut: 3 });
      return expectExactBuild(at, { text }, { blockSize: 500, lcp, tuning });
    });

    it(`reads a stripe that no splitter can cut in pieces${lcp ? ', with LCP values' : ''}`, () => {
      const text = Array.from({ length: 1500 }, (_, i) => i % 2);
      const tuning = withLimits(tiny(roomy), { maxStripeBytes: 301 });
      return expectExactBuild(at, { text }, { blockSize: 400, lcp, tuning });
    });
  }

  it('cuts runs into stripes, in blocks of both kinds', async () => {
    const text = [...run(5, 2500), 9, ...run(5, 350), 1, ...run(5, 2000), 2, ...run(5, 300)];
    const sizes = [];
    const { unlink } = fs.promises;
    fs.promises.unlink = (file) => (
      file.includes('sstripes') && sizes.push(fs.statSync(file).size),
      unlink(file)
    );
    await expectExactBuild(at, { text }, { blockSize: 400, tuning: tiny(roomy) }).finally(
      () => (fs.promises.unlink = unlink),
    );
    expect(sizes.length).to.be.above(20);
    expect(Math.max(...sizes)).to.be.below(text.length / 6);
  });

  it('scans in batches on all threads', async () => {
    const { visit } = Batches.prototype;
    let shared = 0;
    Batches.prototype.visit = function (first, count, ...rest) {
      shared += count;
      return visit.call(this, first, count, ...rest);
    };
    const options = { blockSize: 300, tuning: tiny({ ...roomy, threads: 8 }) };
    await expectExactBuild(at, { text: letters(3000) }, options).finally(
      () => (Batches.prototype.visit = visit),
    );
    expect(shared).to.be.above(4500);
  });

  it('gives the same on worker threads', () => {
    const tuning = {
      limits: { memory: 2 ** 22, minFrameBytes: 64, maxFrameBytes: 2000 },
      checkpointBytes: 50_000,
    };
    const options = { blockSize: 1000, bwt: true, mem: '256Mi', threads: 3, tuning };
    return expectExactBuild(at, { text: letters(30_000) }, options);
  });

  function sorting(text, blockSize) {
    fs.writeFileSync(at('text'), pack(text, 1));
    return ({ workspace, output }) => {
      const regionAt = (origin) => output(at('sa'), origin);
      const sink = () => ({ output: regionAt(5 * text.length), width: 5, bufferBytes: 48 });
      const top = { path: at('text'), length: text.length, symbolBytes: 1, alphabet: 256 };
      return sortByInducing(
        workspace,
        { naming: nameByMerging, blockSize },
        { text: top, sink, regionAt, verifyBase: 3n },
      );
    };
  }

  it('keeps its checkpoints as small for many blocks and passes as for few', async () => {
    async function largestCheckpoint(blockSize, limits) {
      let largest = 0;
      const store = {
        save: async ({ steps }) => void (largest = Math.max(largest, serialize(steps).length)),
      };
      const options = { tuning: withLimits(tiny(roomy), limits) };
      await runJob(
        { options, inputBytes: 0, diskTarget: 0, folder: at(), store },
        sorting(letters(20_000), blockSize),
      );
      return largest;
    }
    const few = await largestCheckpoint(2000, {});
    expect(await largestCheckpoint(20, { fanOut: 20, maxStripeBytes: 400 })).to.be.below(1.5 * few);
  });

  for (const [threads, fanOut] of [
    [1, 100],
    [2, 2],
    [3, 100],
    [8, 3],
  ]) {
    it(`goes on after a crash at every checkpoint, on ${threads} threads with ${fanOut} buffers`, async () => {
      const text = [...letters(400), ...run(1, 150), ...letters(400)];
      const body = sorting(text, 100);
      const { limits } = withLimits(tiny({ ...roomy, threads }), { fanOut });
      expect(await crashAtEveryCheckpoint(at('scratch'), 300, body, { limits })).to.be.above(40);
      expect(unpack(fs.readFileSync(at('sa')), 5)).to.deep.equal(naiveSuffixArray(text));
    });
  }
});
