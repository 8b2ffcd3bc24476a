import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { LaneReader, LaneWriter } from '../../../dist/io/vectors/lane-cursors.js';
import { forAll, useFolder } from '../../support/jobs.js';
import { Bench } from '../../support/task-io.js';
import { noise } from '../../support/texts.js';

const KiB = 1024;
const between = (min, max) => fc.integer({ min, max });

describe('aligned frames', () => {
  const at = useFolder();

  it('give back their records and no padding, from either end, across checkpoints and crashes', () => {
    const shapes = fc.record({ frameBytes: between(100, 400), recordBytes: between(1, 32) });
    return forAll([shapes, between(0, 150), between(1, 60), fc.boolean()], 60, async (...drawn) => {
      const [{ frameBytes, recordBytes }, count, interval, backward] = drawn;
      const bench = new Bench(at());
      const lane = () => bench.scratch.vector('v', frameBytes, 1000, true).lane();
      const bytes = noise(count * recordBytes);
      let io = bench.task();
      const writer = new LaneWriter(io, lane());
      for (let i = 0; i < count; i++) {
        writer.writeChunk(bytes.subarray(i * recordBytes, (i + 1) * recordBytes), recordBytes);
        if (i % interval === 0) bench.checkpoint(io);
      }
      bench.checkpoint(io);

      const read = [];
      let reader = new LaneReader((io = bench.task()), lane(), { backward });
      while (reader.more()) {
        if (read.push(reader.read(1)) % 97 !== 0) continue;
        bench.checkpoint(io);
        bench.crash();
        reader = new LaneReader((io = bench.task()), lane(), { backward });
      }
      expect(backward ? read.toReversed() : read).to.deep.equal([...bytes]);
      bench.checkpoint(io);
      expect(fs.readdirSync(at())).to.deep.equal([]);
    });
  });

  /** Where the writes end, in KiB, for records of 11 bytes with a checkpoint after `first` of them. */
  function endsOfWrites(frameBytes, first) {
    const bench = new Bench(at());
    const ends = [];
    bench.files.write = (_file, position, source) => ends.push((position + source.length) / KiB);
    const io = bench.task();
    const writer = new LaneWriter(io, bench.scratch.vector('v', frameBytes, 2 ** 30, true).lane());
    writer.writeChunk(noise(11 * first), 11);
    io.sync();
    writer.writeChunk(noise(11 * 20_000), 11);
    return ends;
  }

  it('end on multiples of a round size that fits the buffer', () => {
    expect(endsOfWrites(64 * KiB, 0)).to.deep.equal([64, 128, 192]);
    expect(endsOfWrites(79 * KiB, 0)).to.deep.equal([64, 128, 192]);
    expect(endsOfWrites(50 * KiB, 0)).to.deep.equal([48, 96, 144, 192]);
  });

  it('find the way back after a checkpoint, with no frame under half that size', () => {
    expect(endsOfWrites(64 * KiB, 100)).to.deep.equal([1117 / KiB, 64, 128, 192]);
    expect(endsOfWrites(64 * KiB, 5000)).to.deep.equal([55_017 / KiB, 96, 128, 192, 256]);
  });
});
