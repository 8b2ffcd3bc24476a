import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { sortByInducing } from '../../../dist/algorithms/builder/builder.js';
import { nameByMerging } from '../../../dist/algorithms/builder/reduce/name.js';
import { build } from '../../../dist/engine/jobs/build/build.js';
import { crashAtEveryCheckpoint } from '../../support/crashes.js';
import { forAll, tiny, useFolder } from '../../support/jobs.js';
import { anyStringSet, expectArrays, naiveArrays, writeStrings } from '../../support/string-sets.js';
import { fibonacci, fromString, noise, pack, unpack } from '../../support/texts.js';

const run = (symbol, length) => Array(length).fill(symbol);
const ALL = { lcp: true, bwt: true, documentArray: true };

const HARD_SETS = {
  'one empty string': [[]],
  'empty strings alone': run([], 100),
  'empty strings on both sides': [...run([], 40), [3, 1, 2], ...run([], 40), [3], ...run([], 40)],
  'equal strings': run(fromString('GATTACA'), 60),
  'equal strings that recurse deeply': run(fibonacci(233), 4),
  'prefixes of one string': Array.from({ length: 40 }, (_, i) => fibonacci((i * 17) % 40)),
  'single letters': [...noise(200)].map((byte) => [byte % 3]),
  'zeros, and the greatest letter': [run(0, 70), run(254, 70), run(0, 69), [254, 0], [0, 254]],
  'slopes longer than a block': run([...run(1, 50), ...run(9, 50), ...run(2, 50)], 3),
};

describe('build --string-set', () => {
  const at = useFolder();

  async function expectExact(set, options) {
    const input = writeStrings(at(), set);
    const result = await build(input, {
      output: at('x'),
      force: true,
      stringSet: true,
      symbolBytes: set.symbolBytes,
      ...options,
    });
    expectArrays(result, set);
    return result;
  }

  it('gives the arrays of three records of ACGT', async () => {
    fs.writeFileSync(at('r.fa'), '>a\nACGT\n>b\nACGT\n>c\nACGT\n');
    const { files } = await build(at('r.fa'), { stringSet: true, ...ALL });
    const read = (role) => unpack(fs.readFileSync(files[role]), 5).join(' ');
    expect(read('sa')).to.equal('4 9 14 0 5 10 1 6 11 2 7 12 3 8 13');
    expect(read('lcp')).to.equal('0 0 0 0 4 4 0 3 3 0 2 2 0 1 1');
    expect(read('da')).to.equal('0 1 2 0 1 2 0 1 2 0 1 2 0 1 2');
    expect(fs.readFileSync(files.bwt, 'latin1').replaceAll('\xff', '$')).to.equal('TTT$$$AAACCCGGG');
  });

  for (const [name, strings] of Object.entries(HARD_SETS)) {
    it(`sorts ${name}`, async () => {
      const set = { strings, symbolBytes: 1 };
      for (const options of [ALL, { bwt: true }])
        await expectExact(set, { ...options, blockSize: 16, tuning: tiny() });
    });
  }

  it('agrees with a naive sort, whatever the blocks, buffers and threads', () => {
    const settings = fc.record({
      blockSize: fc.oneof(
        fc.integer({ min: 16, max: 40 }),
        fc.integer({ min: 16, max: 400 }),
        fc.constant(undefined),
      ),
      width: fc.constantFrom(4, 5, 6, 8),
      lcp: fc.boolean(),
      bwt: fc.boolean(),
      documentArray: fc.boolean(),
      verify: fc.constantFrom('none', 'fast', 'fast', 'full'),
      tuning: fc
        .record({ frameBytes: fc.integer({ min: 48, max: 150 }), threads: fc.integer({ min: 1, max: 3 }) })
        .map(tiny),
    });
    return forAll(
      [anyStringSet(), settings],
      50,
      async (set, options) => void (await expectExact(set, options)),
    );
  });

  it('cuts equal strings into stripes by their positions, on real threads', async () => {
    const set = { strings: run(fromString('ACCA'), 1500), symbolBytes: 1 };
    const tuning = tiny({ inline: false, threads: 3, frameBytes: 256, partBytes: 1e4, checkpointBytes: 1e5 });
    const { levels } = await expectExact(set, { bwt: true, blockSize: 2000, tuning });
    expect(levels[0].stripes).to.be.above(10);
  });

  it('goes on from any checkpoint', async () => {
    const set = { strings: [...run(fibonacci(21), 9), ...run([], 60), ...run([1], 60)], symbolBytes: 1 };
    const { text, sa, lcp } = naiveArrays(set);
    fs.writeFileSync(at('text'), pack(text, 1));
    const size = 5 * text.length;
    const sort = (job) =>
      sortByInducing(
        job.workspace,
        { naming: nameByMerging, blockSize: 60 },
        {
          text: { path: at('text'), length: text.length, symbolBytes: 1, alphabet: 256, isStringSet: true },
          sink: () => ({ output: job.output(at('sa'), size), width: 5, bufferBytes: 48 }),
          lcp: { output: job.output(at('lcp'), size), width: 5 },
          verifyBase: 12345n,
        },
      );
    expect(await crashAtEveryCheckpoint(at('scratch'), 200, sort)).to.be.above(30);
    expect(['sa', 'lcp'].map((name) => unpack(fs.readFileSync(at(name)), 5))).to.deep.equal([sa, lcp]);
  });
});
