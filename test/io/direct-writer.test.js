import { expect } from 'chai';
import fc from 'fast-check';
import { openBackwardOutput } from '../../dist/io/direct-writer.js';
import { forAll, useFolder } from '../support/jobs.js';
import { Bench } from '../support/task-io.js';
import { noise } from '../support/texts.js';

describe('writing past the page cache', () => {
  const at = useFolder();

  it('hands over every entry at its place, aligned like the file, also past 2^40 and across checkpoints', () =>
    forAll(
      [fc.integer({ min: 1, max: 8 }), fc.nat(5000), fc.integer({ min: 900, max: 40_000 })],
      8,
      async (...drawn) => {
        const [width, offset, interval] = drawn;
        const expected = noise(30_000 * width);
        const origin = width * (2 ** 40 + offset);
        const output = { path: 'out', origin, start: origin, end: origin, checksum: 0n };
        const written = Buffer.alloc(expected.length);
        const sendDirect = ({ position, from, bytes, busy }) => {
          expect(from % 4096).to.equal(position % 4096);
          written.set(io.arena.bytes(from, bytes), position - origin + expected.length);
          io.words[busy / 4] = 0;
        };
        const io = new Bench(at()).task(2 ** 21, Infinity, { sendDirect });
        const writer = openBackwardOutput(io, output, width, 64);
        for (let end = expected.length; end > 0; end -= width) {
          const entry = Buffer.concat([expected.subarray(end - width, end)], 8);
          io.ioKernel.writeBackward(writer, entry.readBigUInt64LE(), width);
          if ((end / width) % interval === 0) io.sync();
        }
        expect(io.sync().at(-1)).to.include({ start: origin - expected.length, end: origin });
        expect(written.equals(expected)).to.equal(true);
      },
    ));
});
