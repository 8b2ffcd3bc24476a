import fs from 'node:fs';
import { expect } from 'chai';
import { Adviser, WILL_NEED, WONT_NEED } from '../../../dist/io/files/advice.js';
import { createMemory } from '../../../dist/io/wasm/arena.js';
import { adviceBytesFor, LaneReader, LaneWriter } from '../../../dist/io/vectors/lane-cursors.js';
import { useFolder } from '../../support/jobs.js';
import { Bench } from '../../support/task-io.js';

describe('advice to the system', () => {
  const at = useFolder();

  it('is taken for a file, past 2^32 too, and is no error for a missing one', () => {
    const adviser = new Adviser(createMemory(0));
    for (const name of ['first', 'second']) {
      fs.writeFileSync(at(name), name);
      for (const advice of [WILL_NEED, WONT_NEED])
        expect(adviser.advise(at(name), 2 ** 40, 4096, advice)).to.equal(true);
    }
    expect(adviser.advise(at('missing'), 0, 4096, WILL_NEED)).to.equal(false);
  });

  /** Reads a lane of three parts. Returns its size, and each piece of advice with the bytes read until then. */
  function adviceWhileReading(cacheBytes, reading) {
    const bench = new Bench(at());
    const vector = bench.scratch.vector('v', 40, 2000);
    const writing = bench.task();
    const writer = new LaneWriter(writing, vector.lane());
    for (let i = 0; i < 1000; i++) writer.write(i, 4);
    bench.checkpoint(writing);

    const advice = [];
    const advise = (file, position, bytes) => {
      const start = 2000 * Number(file.split('.').at(-1)) + position;
      advice.push({ start, end: start + bytes, read: bench.files.counters.total('read') });
    };
    const { end } = vector.lane();
    const reader = new LaneReader(
      bench.task(2 ** 20, Infinity, { adviser: { advise }, cacheBytes }),
      vector.lane(),
      reading,
    );
    for (let i = 0; i < 1000; i++) expect(reader.read(4)).to.equal(reading.backward ? 999 - i : i);
    return { end, advice };
  }

  it('covers a backward lane once, a little ahead of its reader', () => {
    const { end, advice } = adviceWhileReading(8 * 300, { backward: true });
    const frameBytes = 56;
    const ascending = advice.toSorted((a, b) => a.start - b.start);
    expect([0, ...ascending.map((piece) => piece.end)]).to.deep.equal([
      ...ascending.map((piece) => piece.start),
      end - frameBytes,
    ]);
    for (const piece of advice) {
      // Each transfer brings a frame and the next one's edge.
      const reached = end - frameBytes * Math.floor(piece.read / (frameBytes + 8));
      expect(reached - piece.end).to.be.at.least(0);
      expect(reached - piece.start).to.be.at.most(2 * 300);
    }
  });

  it('is not given forwards, nor where the cache has no room for a frame of each reader', () => {
    expect(adviceWhileReading(1e9, { backward: false }).advice).to.deep.equal([]);
    expect(adviceWhileReading(8 * 300, { backward: true, among: 10 }).advice).to.deep.equal([]);
  });

  it('is given for large frames wherever it is for those of 64 KiB, a whole frame at a time', () => {
    const adviceFor = (cacheBytes) =>
      [2 ** 16, 2 ** 18].map((frame) => adviceBytesFor(cacheBytes, 512, frame));
    expect(adviceFor(2 ** 28)).to.deep.equal([2 ** 16, 2 ** 18]);
    expect(adviceFor(2 ** 28 - 1)).to.deep.equal([0, 0]);
  });
});
