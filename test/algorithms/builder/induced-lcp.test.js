import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { sortByInducing } from '../../../dist/algorithms/builder/builder.js';
import { nameByMerging } from '../../../dist/algorithms/builder/reduce/name.js';
import { expectExactBuild } from '../../support/builds.js';
import { crashAtEveryCheckpoint } from '../../support/crashes.js';
import { forAll, tiny, useFolder } from '../../support/jobs.js';
import {
  anyText,
  fibonacci,
  fromString,
  naiveLcp,
  naiveSuffixArray,
  pack,
  skyline,
  unpack,
} from '../../support/texts.js';

const range = (length) => [...Array(length).keys()];
const run = (symbol, length) => Array(length).fill(symbol);

const HARD_TEXTS = {
  'one symbol': [0],
  zeros: run(0, 300),
  'zeros that rise at the end': [...run(0, 300), 1],
  'a Fibonacci string': fibonacci(987),
  'a skyline': skyline(9),
  'a seed whose match ends in a run': fromString('bacaca'),
  'L, S and S* runs of three lengths, and a longer one at the end': fromString(
    'cbbbcabbbbbbcbbbbbacbbcbbbbbbbb',
  ),
  'every byte value, twice': range(512).map((i) => (i * 167 + 13) % 256),
  // In suffix order the values rise all along, while the symbol before changes each time.
  'more rising minima than the stack holds': [
    200,
    1,
    ...range(75).flatMap((i) => [100 + (i % 7), ...run(5, i + 1), 2]),
  ],
};

describe('LCP induction', () => {
  const at = useFolder();

  async function expectInduced(text, options) {
    const { stats } = await expectExactBuild(at, { text }, { lcp: true, ...options });
    const phases = stats.phases.map(({ name }) => name).join();
    if (text.length > 0) expect(phases).to.include('seed LCP');
  }

  for (const [name, text] of Object.entries(HARD_TEXTS)) {
    it(`gives the values of ${name}`, () =>
      expectInduced(text, { blockSize: 16 + (text.length >> 4), tuning: tiny() }));
  }

  it('agrees with a naive LCP array, whatever the blocks and buffers', () => {
    const bytes = anyText().filter(({ symbolBytes }) => symbolBytes === 1);
    const settings = fc.record({
      blockSize: fc.integer({ min: 16, max: 200 }),
      width: fc.constantFrom(4, 5, 6, 8),
      bwt: fc.boolean(),
      tuning: fc
        .record({ frameBytes: fc.integer({ min: 48, max: 150 }), checkpointBytes: fc.constantFrom(500, 1e9) })
        .map(tiny),
    });
    return forAll([bytes, settings], 30, ({ text }, options) => expectInduced(text, options));
  });

  it('goes on from any checkpoint', async () => {
    const text = [...fc.sample(fc.nat(5), { seed: 1, numRuns: 500 }), ...fibonacci(300)];
    fs.writeFileSync(at('text'), pack(text, 1));
    const crashes = await crashAtEveryCheckpoint(at('scratch'), 300, ({ workspace, output }) => {
      const [sa, lcp] = ['sa', 'lcp'].map((name) => output(at(name), 5 * text.length));
      const level = {
        text: { path: at('text'), length: text.length, symbolBytes: 1, alphabet: 256 },
        sink: () => ({ output: sa, width: 5, bufferBytes: 48 }),
        lcp: { output: lcp, width: 5 },
      };
      return sortByInducing(workspace, { naming: nameByMerging, blockSize: 300 }, level);
    });
    expect(crashes).to.be.above(60);
    expect(unpack(fs.readFileSync(at('lcp')), 5)).to.deep.equal(naiveLcp(text, naiveSuffixArray(text)));
  });

  it('leaves wide symbols and texts sorted in RAM to the Φ routine', () =>
    forAll([anyText(), fc.constantFrom(32, undefined)], 15, async (text, blockSize) => {
      await expectExactBuild(at, text, { lcp: true, blockSize, tuning: tiny() });
    }));
});
