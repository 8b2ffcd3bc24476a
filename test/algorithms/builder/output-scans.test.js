import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { build } from '../../../dist/engine/index.js';
import { Files } from '../../../dist/io/files/files.js';
import { expectExactBuild } from '../../support/builds.js';
import { forAll, rejection, tiny, useFolder } from '../../support/jobs.js';
import { noise } from '../../support/texts.js';

describe('the scans whose queue is the output', () => {
  const at = useFolder();
  const plain = { lcp: false, bwt: false };

  it('sort runs of any length, in blocks of very different sizes', () => {
    const runs = fc.tuple(
      fc.constantFrom(0, 1, 2, 255),
      fc.oneof(fc.constant(1), fc.integer({ min: 1, max: 30 })),
    );
    const texts = fc
      .array(runs, { minLength: 1, maxLength: 80, size: 'max' })
      .map((list) => list.flatMap(([symbol, length]) => Array(length).fill(symbol)));
    const tunings = fc.record({
      checkpointBytes: fc.constantFrom(300, 1e9),
      threads: fc.integer({ min: 1, max: 3 }),
    });
    return forAll([texts, fc.integer({ min: 16, max: 70 }), tunings], 60, async (text, blockSize, tuning) => {
      await expectExactBuild(at, { text }, { ...plain, blockSize, tuning: tiny(tuning) });
    });
  });

  describe('with a disk that gives back a wrong bit', () => {
    const { read, readAhead } = Files.prototype;
    beforeEach(() => (Files.prototype.readAhead = async () => 0));
    afterEach(() => Object.assign(Files.prototype, { read, readAhead }));

    it('publish nothing, even without the check', async () => {
      fs.writeFileSync(
        at('text'),
        noise(600).map((byte) => byte % 3),
      );
      const codes = new Set();
      for (let fault = 0; fault < 16; fault++) {
        let reads = 0;
        Files.prototype.read = function (file, position, target) {
          read.call(this, file, position, target);
          if (file.endsWith('.sa5') && reads++ === fault) target[fault % 5] ^= 1;
        };
        const options = { blockSize: 200, verify: 'none', tuning: tiny({ checkpointBytes: 1e9 }) };
        codes.add((await rejection(build(at('text'), options))).code);
        expect(fs.readdirSync(at())).to.deep.equal(['text']);
      }
      expect([...codes]).to.have.members(['DAMAGED_SCRATCH', 'WRONG_ARRAY']);
    });
  });
});
