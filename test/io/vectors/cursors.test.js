import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { VARINT } from '../../../dist/io/wasm/cursor.js';
import { FileReader, FileWriter } from '../../../dist/io/files/file-cursors.js';
import { OutputWriter } from '../../../dist/io/files/output-writer.js';
import { laneAfter } from '../../../dist/io/vectors/lane.js';
import { laneCursorCost, LaneReader, LaneWriter } from '../../../dist/io/vectors/lane-cursors.js';
import { forAll, useFolder } from '../../support/jobs.js';
import { Bench } from '../../support/task-io.js';
import { pack } from '../../support/texts.js';

const field = fc
  .integer({ min: 0, max: 8 })
  .chain((bytes) =>
    fc.tuple(fc.constant(bytes), fc.bigInt({ min: 0n, max: 256n ** BigInt(bytes || 8) - 1n })),
  );
const fields = fc.array(field, { maxLength: 200, size: 'max' });
const between = (min, max) => fc.integer({ min, max });

/** docs/formats.md, word for word. */
function naiveChecksum(bytes, position = 0) {
  let total = 0n;
  bytes.forEach((byte, i) => {
    const seed = (BigInt(Math.floor((position + i) / 4)) * 0x9e3779b1n) % 2n ** 32n;
    total += ((seed ^ (seed >> 15n)) | 1n) * BigInt(byte) * 256n ** BigInt((position + i) % 4);
  });
  return total % 2n ** 64n;
}

describe('lanes', () => {
  const at = useFolder();

  function filled(count, frameBytes = 40) {
    const bench = new Bench(at());
    const vector = bench.scratch.vector('v', frameBytes, 200);
    const io = bench.task();
    const writer = new LaneWriter(io, vector.lane());
    for (let i = 0; i < count; i++) writer.write(i, 4);
    bench.checkpoint(io);
    return { bench, vector };
  }

  it('give back integers and varints from either end, across checkpoints and crashes', () =>
    forAll([fields, between(10, 50), between(1, 300), fc.boolean(), between(3, 40)], 60, async (...drawn) => {
      const [records, frameBytes, partBytes, backward, interval] = drawn;
      const bench = new Bench(at());
      const lane = () => bench.scratch.vector('v', frameBytes, partBytes + 20).lane(3);
      let io = bench.task();
      const writer = new LaneWriter(io, lane());
      records.forEach(([bytes, value], i) => {
        if (backward && bytes === VARINT) writer.writeBackwardVarint(value);
        else writer.write(value, bytes);
        if (i % interval === 0) bench.checkpoint(io);
      });
      bench.checkpoint(io);

      let reader = new LaneReader((io = bench.task()), lane(), { backward });
      (backward ? records.toReversed() : records).forEach(([bytes, value], i) => {
        expect(reader.readBig(bytes)).to.equal(value);
        if (i % interval !== 0) return;
        bench.checkpoint(io);
        bench.crash();
        reader = new LaneReader((io = bench.task()), lane(), { backward });
      });
      expect(reader.more()).to.equal(false);
      bench.checkpoint(io);
      expect([fs.readdirSync(at()), bench.held]).to.deep.equal([[], 0]);
    }));

  for (const backward of [false, true]) {
    it(`free the disk as they are read ${backward ? 'backwards' : 'forwards'}`, () => {
      const { bench, vector } = filled(1000);
      const whole = bench.held;
      const io = bench.task();
      const reader = new LaneReader(io, vector.lane(), { backward });
      for (let i = 0; i < 750; i++) reader.read(4);
      bench.checkpoint(io);
      const onDisk = fs.readdirSync(at()).reduce((bytes, name) => bytes + fs.statSync(at(name)).size, 0);
      expect(onDisk)
        .to.equal(bench.held)
        .and.be.within(whole / 4, whole / 4 + 200);
    });

    it(`notice any damaged byte, read ${backward ? 'backwards' : 'forwards'}`, () => {
      const { bench, vector } = filled(30);
      const file = at(fs.readdirSync(at())[0]);
      const intact = fs.readFileSync(file);
      for (let i = 0; i < intact.length; i++) {
        fs.writeFileSync(
          file,
          intact.map((byte, j) => (j === i ? byte ^ (1 << (i % 8)) : byte)),
        );
        const reader = new LaneReader(bench.task(), vector.lane(), { backward });
        const readAll = () => Array.from({ length: 30 }, () => reader.read(4));
        expect(readAll).to.throw('does not hold what was written');
      }
    });
  }

  it('are entered at any record, without reading those before it', () => {
    const { bench, vector } = filled(95);
    const read = () => bench.files.counters.total('read');
    for (let first = 0; first < 95; first++) {
      const [io, before] = [bench.task(), read()];
      const reader = new LaneReader(io, laneAfter(io, vector.lane(), 4 * first), { keep: true });
      expect(read() - before).to.be.at.most(4 * Math.ceil(first / 10));
      for (let i = first; i < 95; i++) expect(reader.read(4)).to.equal(i);
      expect(reader.more()).to.equal(false);
    }
    const { end } = vector.lane();
    expect(laneAfter(bench.task(), vector.lane(), 4 * 97)).to.include({ start: end, end, skip: 8 });
  });

  it('notice a damaged length on the way to a record', () => {
    const { bench, vector } = filled(30);
    const file = at(fs.readdirSync(at())[0]);
    const intact = fs.readFileSync(file);
    for (let bit = 0; bit < 32; bit++) {
      fs.writeFileSync(
        file,
        intact.map((byte, i) => (i === bit >> 3 ? byte ^ (1 << (bit % 8)) : byte)),
      );
      const io = bench.task();
      const enter = () => new LaneReader(io, laneAfter(io, vector.lane(), 100), { keep: true }).read(4);
      expect(enter).to.throw('does not hold what was written');
    }
  });

  it('hold a varint in one byte for every seven bits, at each length', async () => {
    const values = Array.from({ length: 64 }, (_, bit) => [
      2n ** BigInt(bit),
      2n ** BigInt(bit + 1) - 1n,
    ]).flat();
    const bytesOf = (value) =>
      value < 128n ? [Number(value)] : [Number(value % 128n) + 128, ...bytesOf(value / 128n)];
    const bench = new Bench(at());
    const vector = bench.scratch.vector('v', 40, 200);
    const io = bench.task();
    const writer = new LaneWriter(io, vector.lane());
    for (const value of values) writer.write(value, VARINT);
    bench.checkpoint(io);
    const [reader, stored] = [new LaneReader(bench.task(), vector.lane()), []];
    for (let chunk; (chunk = reader.takeChunk());) stored.push(...chunk);
    expect(stored).to.deep.equal(values.flatMap(bytesOf));
  });

  it('work at offsets up to 2^40', () => {
    const bench = new Bench(at());
    for (const start of [2 ** 32 - 100, 2 ** 40 - 100]) {
      const lane = { ...bench.scratch.vector('v', 40, 1000).lane(), start, end: start };
      const io = bench.task();
      const writer = new LaneWriter(io, lane);
      for (let i = 0; i < 100; i++) writer.write(start + i, 6);
      io.sync();
      const reader = new LaneReader(io, lane, { backward: true });
      for (let i = 99; i >= 0; i--) expect(reader.read(6)).to.equal(start + i);
    }
  });

  it('take no more memory than they state, and no more than there is', () => {
    const { bench, vector } = filled(1, 1000);
    const io = bench.task(2000);
    const before = io.arena.available;
    new LaneReader(io, vector.lane());
    expect(before - io.arena.available).to.equal(laneCursorCost(1000));
    expect(() => new LaneWriter(io, vector.lane(1))).to.throw('Out of memory');
  });
});

describe('plain files', () => {
  const at = useFolder();

  it('are written and read from either end, with the documented checksum', () => {
    const values = fc.array(fc.nat(255), { minLength: 1, maxLength: 100, size: 'max' });
    const place = fc.constantFrom(0, 3, 2 ** 32 - 9, 2 ** 40 - 1);
    return forAll([values, between(1, 8), between(8, 50), fc.boolean(), place], 60, async (...drawn) => {
      const [small, width, bufferBytes, backward, near] = drawn;
      // An array's entries stand at multiples of their width.
      const start = backward ? near - (near % width) : near;
      const numbers = small.map((value) => value * 256 ** (Math.min(width, 6) - 1) + (width > 1 ? value : 0));
      const [path, end] = [at('file'), start + numbers.length * width];
      const bench = new Bench(at());
      const io = bench.task();
      const origin = backward ? end : start;
      const output = { path, origin, start: origin, end: origin, checksum: 0n };
      const writer = backward
        ? new OutputWriter(io, output, width, bufferBytes)
        : new FileWriter(io, output, bufferBytes);
      const write = backward ? io.ioKernel.writeBackward : io.ioKernel.write;
      const inTurn = backward ? numbers.toReversed() : numbers;
      for (const value of inTurn) write(writer.address, BigInt(value), width);
      io.sync();
      expect(output).to.include({ start, end, checksum: naiveChecksum(pack(numbers, width), start) });

      const reader = new FileReader(io, output, { recordBytes: width, bufferBytes, backward: !backward });
      expect(numbers.map(() => reader.read(width))).to.deep.equal(inTurn.toReversed());
      expect(reader.more()).to.equal(false);
      const { counters } = bench.files;
      expect([counters.total('read'), counters.total('written')]).to.deep.equal([end - start, end - start]);
      fs.rmSync(path);
    });
  });
});
