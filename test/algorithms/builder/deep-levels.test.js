// What the levels below the top do beside the plain method: they drop unique names, and split their queue.
import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { sortByInducing } from '../../../dist/algorithms/builder/builder.js';
import { planFarQueue } from '../../../dist/algorithms/builder/plan/plan.js';
import { nameByMerging } from '../../../dist/algorithms/builder/reduce/name.js';
import { expectExactBuild } from '../../support/builds.js';
import { crashAtEveryCheckpoint } from '../../support/crashes.js';
import { forAll, tiny, useFolder } from '../../support/jobs.js';
import { anyText, naiveSuffixArray, noise, pack, unpack } from '../../support/texts.js';

const memory = 2 ** 23;
/** Unique substrings, with repeats between them. */
const mixed = (length) => {
  const bytes = [...noise(length)];
  return [
    ...bytes,
    ...bytes.slice(40, length / 3),
    ...Array(length / 8).fill(7),
    ...bytes.slice(0, length / 5),
  ];
};

describe('the deep levels', () => {
  const at = useFolder();

  it('are shorter by the names that are unique', async () => {
    for (const options of [{}, { lcp: true, verify: 'full' }]) {
      const { levels } = await expectExactBuild(
        at,
        { text: mixed(2400) },
        { ...options, blockSize: 300, tuning: tiny() },
      );
      expect(levels[0].dropped).to.be.within(450, 550);
      expect(levels[1].length).to.be.below(750);
    }
  });

  it('take back dropped names from stripes that are split and paged', async () => {
    const tuning = tiny({ checkpointBytes: 1e5 });
    Object.assign(tuning.limits, { fanOut: 3, maxStripeBytes: 200 });
    await expectExactBuild(at, { text: mixed(4000) }, { blockSize: 200, tuning });
  });

  it('agree with a naive sort when other threads hold the queue', () => {
    expect(
      planFarQueue(tiny({ memory }).limits, { length: 400, symbolBytes: 4, alphabet: 2 ** 32 }),
    ).to.be.an('object');
    const settings = [fc.integer({ min: 16, max: 200 }), fc.constantFrom(2, 3, 8)];
    return forAll([anyText(), ...settings], 40, async (text, blockSize, threads) => {
      await expectExactBuild(at, text, { blockSize, bwt: true, tuning: tiny({ memory, threads }) });
    });
  });

  it('do so on real threads', async () => {
    const text = unpack(noise(40000), 2).map((symbol, i) => (i % 900 < 300 ? symbol % 3 : symbol));
    const tuning = tiny({ memory, threads: 3, inline: false, checkpointBytes: 3e4, partBytes: 1e4 });
    await expectExactBuild(
      at,
      { text: [...text, ...text.slice(0, 1500)], symbolBytes: 2 },
      { blockSize: 4000, tuning },
    );
  });

  it('go on from any checkpoint', async () => {
    const text = mixed(1600).map((symbol, i) => symbol * (i % 500 < 100 ? 0 : 40));
    fs.writeFileSync(at('text'), pack(text, 2));
    const sort = (job) =>
      sortByInducing(
        job.workspace,
        { naming: nameByMerging, blockSize: 300 },
        {
          text: { path: at('text'), length: text.length, symbolBytes: 2, alphabet: 2 ** 16 },
          sink: () => ({ output: job.output(at('sa'), 5 * text.length), width: 5, bufferBytes: 48 }),
          verifyBase: 12345n,
        },
      );
    expect(await crashAtEveryCheckpoint(at('scratch'), 300, sort, { memory, threads: 3 })).to.be.above(50);
    expect(unpack(fs.readFileSync(at('sa')), 5)).to.deep.equal(naiveSuffixArray(text));
  });
});
