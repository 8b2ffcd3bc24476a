import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { ALGORITHMS } from '../../../dist/engine/jobs/build/settings.js';
import { info } from '../../../dist/engine/index.js';
import { expectExactBuild } from '../../support/builds.js';
import { forAll, tiny, useFolder } from '../../support/jobs.js';
import { anyText, fibonacci, fromString, skyline, unpack } from '../../support/texts.js';

const range = (length) => [...Array(length).keys()];
const run = (symbol, length) => Array(length).fill(symbol);
const TOP = 2 ** 32 - 1;

const HARD_TEXTS = {
  'an empty text': { text: [] },
  'one symbol': { text: [7] },
  zeros: { text: run(0, 300) },
  'all ones': { text: run(255, 300) },
  'a rise': { text: range(256) },
  'a fall': { text: range(256).reverse() },
  'every byte value, shuffled': { text: range(700).map((i) => (i * 167 + 13) % 256) },
  'a Fibonacci string': { text: fibonacci(987) },
  'a skyline': { text: skyline(10) },
  'a period': { text: range(500).map((i) => i % 3) },
  'equal and nearly equal substrings longer than a frame': {
    text: [2, 2, 3, 2, 4, 2].flatMap((peak, i) => [9, ...run(1, i === 3 ? 151 : 150), peak]),
  },
  'the extremes of 32 bits': {
    symbolBytes: 4,
    text: range(300).map((i) => [0, TOP, 2 ** 31, TOP - 1, 2 ** 31 - 1, 1][(i * i + (i >> 3)) % 6]),
  },
  'distinct wide symbols': { symbolBytes: 4, text: range(900).map((i) => (i * 2654435761) % 2 ** 32) },
};

// As printed, less the sentinel's entry.
const PAPERS_EXAMPLES = {
  banana: [5, 3, 1, 0, 4, 2],
  mississippi: [10, 7, 4, 1, 0, 9, 8, 6, 3, 5, 2],
  mmiisiisiippii: [13, 12, 8, 5, 2, 9, 6, 3, 1, 0, 11, 10, 7, 4],
  mmiissiissiippii: [15, 14, 10, 6, 2, 11, 7, 3, 1, 0, 13, 12, 9, 5, 8, 4],
  yabbadabbado: [1, 6, 4, 9, 3, 8, 2, 7, 5, 10, 11, 0],
};

const settings = fc.record({
  blockSize: fc.oneof(fc.integer({ min: 16, max: 40 }), fc.integer({ min: 16, max: 400 })),
  width: fc.constantFrom(4, 5, 6, 8),
  lcp: fc.boolean(),
  bwt: fc.boolean(),
  verify: fc.constantFrom('none', 'fast', 'fast', 'full'),
  tuning: fc
    .record({
      frameBytes: fc.integer({ min: 48, max: 150 }),
      threads: fc.integer({ min: 1, max: 3 }),
      checkpointBytes: fc.constantFrom(300, 5000, 1e9),
    })
    .map(tiny),
});

for (const algorithm of ALGORITHMS) {
  describe(`build with ${algorithm}`, () => {
    const at = useFolder();
    const canBwt = algorithm !== 'dc3';
    const small = { algorithm, blockSize: 16, bwt: canBwt, tuning: tiny() };

    for (const [name, text] of Object.entries(HARD_TEXTS)) {
      it(`sorts ${name}`, () => expectExactBuild(at, text, small));
    }

    it("gives the papers' examples", async () => {
      for (const [text, sa] of Object.entries(PAPERS_EXAMPLES)) {
        const { files } = await expectExactBuild(at, { text: fromString(text) }, small);
        expect(unpack(fs.readFileSync(files.sa), 5)).to.deep.equal(sa);
      }
    });

    it('agrees with a naive sort, whatever the blocks, buffers and threads', () =>
      forAll([anyText(), settings], algorithm === 'blockwise' ? 150 : 40, async (text, options) => {
        await expectExactBuild(at, text, { ...options, algorithm, bwt: canBwt && options.bwt });
      }));
  });
}

describe('the builder', () => {
  const at = useFolder();

  it('recurses on disk for as many levels as it takes', async () => {
    const { levels } = await expectExactBuild(at, { text: skyline(11) }, { blockSize: 16, tuning: tiny() });
    expect(levels.filter((level) => level.sortedBy === 'blocks').length).to.be.at.least(9);
  });

  it('hands over to SA-IS once a level fits, with ids of two bytes above it', async () => {
    const text = fc.sample(fc.nat(4), { seed: 1, numRuns: 60000 });
    const { levels } = await expectExactBuild(
      at,
      { text },
      { tuning: tiny({ memory: 400000, checkpointBytes: 1e5, partBytes: 1e5 }) },
    );
    expect([levels[0].sortedBy, levels.at(-1).sortedBy]).to.deep.equal(['blocks', 'ram']);
    const many = await expectExactBuild(
      at,
      { text: text.slice(0, 6000) },
      { blockSize: 16, tuning: tiny({ checkpointBytes: 1e5 }) },
    );
    expect(many.levels[0].blocks).to.be.above(256);
  });

  describe('with the output as its queue', () => {
    /** Returns what the top level's scans wrote. */
    async function expectExactScans(text, options) {
      const { stats } = await expectExactBuild(at, { text }, { lcp: false, bwt: false, ...options });
      const wrote = (name) =>
        stats.phases.find((phase) => phase.name === `level 0: ${name}`)?.bytesWritten ?? 0;
      return { l: wrote('L scan'), s: wrote('S scan') };
    }

    for (const [name, { text, symbolBytes }] of Object.entries(HARD_TEXTS)) {
      if (symbolBytes || text.length === 0) continue;
      it(`sorts ${name}`, () => expectExactScans(text, { blockSize: 310, tuning: tiny() }));
    }

    it('writes a falling text in the L scan, and a rising one in the S scan', async () => {
      const options = { blockSize: 310, tuning: tiny({ checkpointBytes: 1e9 }) };
      expect((await expectExactScans(range(256).reverse(), options)).s).to.equal(0);
      expect((await expectExactScans(range(256), options)).s).to.equal(5 * 255);
    });

    it('agrees with a naive sort', () => {
      const alphabets = fc.constantFrom([0, 1], [0, 1, 2, 3], [0, 7, 254, 255], range(256));
      const texts = alphabets.chain((symbols) =>
        fc.array(fc.constantFrom(...symbols), { minLength: 1, maxLength: 900, size: 'max' }),
      );
      return forAll([texts, settings], 80, async (text, { blockSize, width, tuning }) => {
        await expectExactScans(text, { blockSize, width, tuning });
      });
    });
  });

  it('gives the same on worker threads', () =>
    expectExactBuild(at, { text: fibonacci(3000) }, { blockSize: 100, threads: 3, mem: '256Mi', bwt: true }));

  it('writes a BWT that inverts to the text', () =>
    forAll([anyText(), fc.constantFrom(16, undefined)], 30, async (given, blockSize) => {
      const { files, symbolBytes } = await expectExactBuild(at, given, {
        bwt: true,
        blockSize,
        tuning: tiny(),
      });
      const { bwt } = await info(files.manifest);
      if (given.text.length === 0) return void expect(bwt).to.equal(undefined);
      // With the sentinel's row in front, this is the textbook transform.
      const last = [bwt.lastSymbol, ...unpack(fs.readFileSync(files.bwt), symbolBytes)];
      last[bwt.primaryIndex + 1] = -1;
      const next = range(last.length).sort((a, b) => last[a] - last[b]);
      let row = bwt.primaryIndex + 1;
      expect(given.text.map(() => last[(row = next[row])])).to.deep.equal(given.text);
    }));
});
