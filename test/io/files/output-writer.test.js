import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { cachedBuffer, OutputWriter, writeFromEnd } from '../../../dist/io/files/output-writer.js';
import { forAll, useFolder } from '../../support/jobs.js';
import { Bench, stretchAt } from '../../support/task-io.js';
import { noise } from '../../support/texts.js';

describe('an output writer', () => {
  const at = useFolder();
  const widths = fc.integer({ min: 1, max: 8 });

  /** A new task takes over after every `interval` entries, and knows only what the last has reported. */
  function writeAll({ newTask, open, output, bytes, width, forward, interval }) {
    const entries = Array.from({ length: bytes.length / width }, (_, i) =>
      Buffer.concat([bytes.subarray(i * width, (i + 1) * width)], 8).readBigUInt64LE(),
    );
    if (!forward) entries.reverse();
    for (let done = 0; done < entries.length; done += interval) {
      const io = newTask();
      const { address } = open(io, { ...output });
      const write = forward ? io.ioKernel.write : io.ioKernel.writeBackward;
      for (const entry of entries.slice(done, done + interval)) write(address, entry, width);
      output = io.sync().at(-1);
    }
    expect(output.end - output.start).to.equal(bytes.length);
  }

  it('fills a stretch in either direction, and nothing around it', () =>
    forAll(
      [fc.nat(50), fc.nat(60), widths, fc.boolean(), fc.integer({ min: 5, max: 99 })],
      40,
      async (gap, count, width, forward, interval) => {
        const [start, end] = [gap * width, (gap + count) * width];
        const expected = Buffer.alloc(end + 9);
        fs.writeFileSync(at('out'), expected);
        const bytes = noise(end - start);
        const goal = forward ? end : start;
        const open = (io, output) => new OutputWriter(io, { output, goal }, cachedBuffer(io, 7 * width));
        const output = stretchAt(at('out'), forward ? start : end);
        writeAll({ newTask: () => new Bench(at()).task(), open, output, bytes, width, forward, interval });
        expected.set(bytes, start);
        expect(fs.readFileSync(at('out')).equals(expected)).to.equal(true);
      },
    ));

  it('hands over direct writes aligned like the file, also past 2^40', () =>
    forAll(
      [fc.nat(90_000), widths, fc.nat(5000), fc.integer({ min: 900, max: 40_000 })],
      12,
      async (count, width, offset, interval) => {
        const first = width * (2 ** 40 + offset);
        const [bytes, written] = [noise(count * width), Buffer.alloc(count * width)];
        let io;
        const sendDirect = ({ position, from, bytes: length, busy }) => {
          expect(from % 4096).to.equal(position % 4096);
          written.set(io.arena.bytes(from, length), position - first);
          io.words[busy / 4] = 0;
        };
        const newTask = () => (io = new Bench(at()).task(2 ** 21, Infinity, { sendDirect }));
        const open = (task, output) => writeFromEnd(task, output, width, 64);
        const output = stretchAt(at('out'), first + bytes.length);
        writeAll({ newTask, open, output, bytes, width, forward: false, interval });
        expect(written.equals(bytes)).to.equal(true);
      },
    ));

  it('refuses an entry past its goal', () => {
    const io = new Bench(at()).task();
    const { address } = writeFromEnd(io, stretchAt(at('out'), 10), 5, 64);
    const write = () => io.ioKernel.writeBackward(address, 7n, 5);
    [write, write].forEach((fits) => fits());
    expect(write).to.throw('more entries than it has room for');
  });
});
