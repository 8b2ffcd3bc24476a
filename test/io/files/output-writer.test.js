import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { OutputWriter } from '../../../dist/io/files/output-writer.js';
import { forAll, useFolder } from '../../support/jobs.js';
import { Bench, regionAt } from '../../support/task-io.js';
import { noise } from '../../support/texts.js';

describe('an output writer', () => {
  const at = useFolder();

  it('fills a region from its end, and nothing around it', () => {
    const sizes = [fc.nat(50), fc.nat(60), fc.integer({ min: 1, max: 8 }), fc.integer({ min: 5, max: 99 })];
    return forAll(sizes, 40, async (gap, count, width, interval) => {
      const bytes = noise(count * width);
      const expected = Buffer.alloc(gap + bytes.length + 9);
      fs.writeFileSync(at('out'), expected);
      let output = regionAt(at('out'), gap + bytes.length);
      // A new task takes over after every `interval` entries, and knows only what the last has reported.
      for (let left = count; left > 0;) {
        const io = new Bench(at()).task();
        const { address } = new OutputWriter(io, output, width, 7 * width);
        for (const stop = Math.max(0, left - interval); left > stop; left--) {
          const entry = Buffer.concat([bytes.subarray((left - 1) * width, left * width)], 8);
          io.ioKernel.writeBackward(address, entry.readBigUInt64LE(), width);
        }
        output = io.sync().at(-1);
      }
      expected.set(bytes, gap);
      expect(fs.readFileSync(at('out')).equals(expected)).to.equal(true);
    });
  });

  it('refuses an entry in front of the file', () => {
    const io = new Bench(at()).task();
    const { address } = new OutputWriter(io, regionAt(at('out'), 10), 5, 64);
    for (const entry of [1n, 2n, 3n]) io.ioKernel.writeBackward(address, entry, 5);
    expect(() => io.sync()).to.throw('more entries than it has room for');
  });
});
