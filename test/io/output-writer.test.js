import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { fromEndOf, OutputWriter } from '../../dist/io/output-writer.js';
import { forAll, useFolder } from '../support/jobs.js';
import { Bench } from '../support/task-io.js';
import { noise } from '../support/texts.js';

const stretchAt = (path, origin) => ({ path, origin, start: origin, end: origin, checksum: 0n });

describe('an output writer', () => {
  const at = useFolder();

  /** Parts of a file from byte `first` on, each after a gap. Gives a route through them, and their bytes. */
  function layOut(parts, first, width, forward) {
    let end = first;
    const legs = parts.map(([gap, entries]) => {
      const start = end + gap * width;
      end = start + entries * width;
      return { output: stretchAt(at('out'), forward ? start : end), goal: forward ? end : start };
    });
    const [source, expected] = [noise(end - first), Buffer.alloc(end - first)];
    const entries = legs.flatMap(({ output, goal }) => {
      const [from, to] = [Math.min(output.origin, goal) - first, Math.max(output.origin, goal) - first];
      expected.set(source.subarray(from, to), from);
      return Array.from({ length: (to - from) / width }, (_, i) =>
        Buffer.concat([expected.subarray(from + i * width, from + (i + 1) * width)], 8).readBigUInt64LE(),
      );
    });
    if (!forward) [legs, entries].forEach((list) => list.reverse());
    return { route: { legs, forward }, entries, expected };
  }

  /** A new task takes over after every `interval` entries, and knows only what the last has reported. */
  function writeAll(newTask, { route, entries }, width, interval) {
    let { legs } = route;
    for (let done = 0; done < entries.length; done += interval) {
      const io = newTask();
      const { address } = new OutputWriter(io, structuredClone({ ...route, legs }), width, 64);
      const write = route.forward ? io.ioKernel.write : io.ioKernel.writeBackward;
      for (const entry of entries.slice(done, done + interval)) write(address, entry, width);
      const reports = io.sync();
      legs = legs.map(({ output, goal }) => ({
        output: reports.findLast(({ origin }) => origin === output.origin) ?? output,
        goal,
      }));
    }
    for (const { output, goal } of legs) expect(route.forward ? output.end : output.start).to.equal(goal);
  }

  const partsUpTo = (most) =>
    fc.array(fc.tuple(fc.integer({ min: 1, max: 50 }), fc.nat(most)), { minLength: 1, maxLength: 4 });
  const widths = fc.integer({ min: 1, max: 8 });

  it('fills the legs of a route in either direction, and nothing between them', () =>
    forAll([partsUpTo(60), widths, fc.boolean(), fc.integer({ min: 5, max: 99 })], 40, async (...drawn) => {
      const [parts, width, forward, interval] = drawn;
      const layout = layOut(parts, 0, width, forward);
      fs.writeFileSync(at('out'), Buffer.alloc(layout.expected.length));
      writeAll(() => new Bench(at()).task(), layout, width, interval);
      expect(fs.readFileSync(at('out')).equals(layout.expected)).to.equal(true);
    }));

  it('hands over direct writes aligned like the file, also past 2^40', () =>
    forAll(
      [partsUpTo(30_000), widths, fc.boolean(), fc.nat(5000), fc.integer({ min: 900, max: 40_000 })],
      12,
      async (parts, width, forward, offset, interval) => {
        const first = width * (2 ** 40 + offset);
        const layout = layOut(parts, first, width, forward);
        const written = Buffer.alloc(layout.expected.length);
        let io;
        const sendDirect = ({ position, from, bytes, busy }) => {
          expect(from % 4096).to.equal(position % 4096);
          written.set(io.arena.bytes(from, bytes), position - first);
          io.words[busy / 4] = 0;
        };
        const newTask = () => (io = new Bench(at()).task(2 ** 21, Infinity, { sendDirect }));
        writeAll(newTask, layout, width, interval);
        expect(written.equals(layout.expected)).to.equal(true);
      },
    ));

  it('refuses an entry past the end of its route', () => {
    const io = new Bench(at()).task();
    const { address } = new OutputWriter(io, fromEndOf(stretchAt(at('out'), 10)), 5, 64);
    const write = () => io.ioKernel.writeBackward(address, 7n, 5);
    [write, write].forEach((fits) => fits());
    expect(write).to.throw('more entries than it has room for');
  });
});
