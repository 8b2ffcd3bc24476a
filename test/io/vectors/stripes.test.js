import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { slicesOf } from '../../../dist/io/vectors/groups.js';
import { StripeReader } from '../../../dist/io/vectors/stripe-reader.js';
import { openStripeBuffers, StripeWriter } from '../../../dist/io/vectors/stripes.js';
import { forAll, useFolder } from '../../support/jobs.js';
import { Bench } from '../../support/task-io.js';

describe('stripes', () => {
  const at = useFolder();
  const [STRIPES, BLOCKS] = [3, 4];

  function write(slices) {
    const bench = new Bench(at());
    const lanes = () => bench.scratch.vector('stripes', 24, 2 ** 50).lanes(STRIPES);
    const io = bench.task();
    const writer = new StripeWriter(io, openStripeBuffers(io, { lanes: lanes(), first: 0, span: 1 }));
    for (const { stripe, block, records } of slices) {
      const address = io.arena.allocate(records.length);
      io.arena.bytes(address, records.length).set(records);
      writer.append(stripe, block, records.length, address, records.length);
    }
    bench.checkpoint(io);
    return { bench, lanes };
  }

  /** For each stripe and block, its records as its cursor gives them. `counts` says how many to take. */
  async function read({ bench, lanes }, counts, { backward, above }) {
    const io = bench.task();
    const reader = new StripeReader(io, lanes(), {
      blocks: BLOCKS,
      memory: 2 ** 16,
      backward,
      paging: { largestRecord: 1, above },
    });
    const take = (block) =>
      Number(io.ioKernel[backward ? 'readBackward' : 'read'](reader.cursors + 16 * block, 1));
    const stripes = [];
    for (const [index, blocks] of counts.entries()) {
      expect(await reader.loadAhead(index)).to.equal(blocks.reduce((a, b) => a + b));
      stripes.push(blocks.map((count, block) => Array.from({ length: count }, () => take(block))));
      reader.release(index);
    }
    bench.checkpoint(io);
    return stripes;
  }

  it('give each block its records in order, in RAM or paged, and then go', () => {
    const records = fc.array(fc.nat(255), { minLength: 1, maxLength: 60 });
    const slices = fc.array(fc.record({ stripe: fc.nat(STRIPES - 1), block: fc.nat(BLOCKS - 1), records }), {
      maxLength: 12,
    });
    const reading = fc.record({ backward: fc.boolean(), above: fc.constantFrom(undefined, 1, 7, 80) });
    return forAll([slices, reading], 60, async (written, how) => {
      const expected = Array.from({ length: STRIPES }, () => Array.from({ length: BLOCKS }, () => []));
      for (const { stripe, block, records } of written) expected[stripe][block].push(...records);
      if (how.backward) expected.flat().forEach((list) => list.reverse());
      const counts = expected.map((blocks) => blocks.map((list) => list.length));
      expect(await read(write(written), counts, how)).to.deep.equal(expected);
      expect(fs.readdirSync(at())).to.deep.equal([]);
    });
  });

  it('give a block its slices by their tags, and equal ones as they were written', () => {
    const lengths = fc.array(fc.integer({ min: 1, max: 5 }), { maxLength: 20 });
    return forAll([lengths], 30, async (tags) => {
      const slices = tags.map((tag, i) => ({ stripe: 0, block: 1, records: Array(tag).fill(i) }));
      const { bench, lanes } = write(slices);
      const io = bench.task();
      const reader = new StripeReader(io, lanes(), { blocks: BLOCKS, memory: 2 ** 16, byTag: true });
      reader.load(0);
      const found = [...slicesOf(io, reader.cursors, 1)].map(({ from }) => io.arena.bytes(from, 1)[0]);
      expect(found).to.deep.equal([...tags.keys()].sort((a, b) => tags[a] - tags[b]));
    });
  });

  for (const above of [undefined, 5]) {
    it(`find a wrong bit in any byte${above ? ', when paged' : ''}`, async () => {
      const written = write([0, 1].map((block) => ({ stripe: 0, block, records: [1, 2, 3] })));
      const file = at(fs.readdirSync(at())[0]);
      const bytes = fs.readFileSync(file);
      for (const place of bytes.keys()) {
        fs.writeFileSync(
          file,
          bytes.map((byte, i) => (i === place ? byte ^ (1 << (i % 8)) : byte)),
        );
        const error = await read(written, [[3, 3, 0, 0]], { above }).catch((failure) => failure);
        expect(error.code).to.equal('DAMAGED_SCRATCH');
      }
    });
  }
});
