import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { queuesOf, scanLInOutput, scanSInOutput } from '../../../dist/algorithms/builder/output-scans.js';
import { emptyPrint } from '../../../dist/algorithms/builder/verify.js';
import { build } from '../../../dist/engine/index.js';
import { Files } from '../../../dist/io/files/files.js';
import { LaneWriter } from '../../../dist/io/vectors/lane-cursors.js';
import { loadTask } from '../../../dist/io/tasks/task.js';
import { expectExactBuild } from '../../support/builds.js';
import { forAll, rejection, tiny, useFolder } from '../../support/jobs.js';
import { Bench, stretchAt } from '../../support/task-io.js';
import { noise, unpack } from '../../support/texts.js';

const bySymbol = (counts) => Array.from({ length: 256 }, (_, symbol) => counts[symbol] ?? 0);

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
      threads: fc.nat(1).map((t) => t + 1),
    });
    return forAll([texts, fc.integer({ min: 16, max: 70 }), tunings], 60, async (text, blockSize, tuning) => {
      await expectExactBuild(at, { text }, { ...plain, blockSize, tuning: tiny(tuning) });
    });
  });

  for (const checkpointBytes of [5000, 1e9]) {
    it(`wait for what the courier has yet to write, with checkpoints ${checkpointBytes} bytes apart`, () => {
      const text = [...noise(30_000)].map((byte) => byte % 3);
      const tuning = { limits: { memory: 2 ** 20, minFrameBytes: 64, maxFrameBytes: 200 }, checkpointBytes };
      return expectExactBuild(at, { text }, { ...plain, blockSize: 2000, threads: 2, tuning });
    });
  }

  describe('with scratch on another file system', () => {
    const { statSync } = fs;
    afterEach(() => (fs.statSync = statSync));

    it('leave it to the S scan to write the output', async () => {
      const options = { ...plain, blockSize: 310, tuning: tiny({ checkpointBytes: 1e9 }) };
      const writtenInSScan = async () => {
        const { stats } = await expectExactBuild(at, { text: [5, 4, 3, 2, 1] }, options);
        return stats.phases.find(({ name }) => name === 'level 0: S scan')?.bytesWritten ?? 0;
      };
      expect(await writtenInSScan()).to.equal(0);
      fs.statSync = (file, ...rest) => {
        const stats = statSync(file, ...rest);
        return stats && file.endsWith('.sa5') ? Object.assign(stats, { dev: -1 }) : stats;
      };
      expect(await writtenInSScan()).to.equal(25);
    });
  });

  describe('with a disk that gives back a wrong bit', () => {
    const { read } = Files.prototype;
    afterEach(() => (Files.prototype.read = read));

    it('publish nothing, even without the check', async () => {
      fs.writeFileSync(
        at('text'),
        noise(600).map((byte) => byte % 3),
      );
      const codes = new Set();
      for (let fault = 0; fault < 40; fault++) {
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

  /** Runs both scans on streams for some blocks' ends. A stream is its records, [value, bytes], the last to be read first. */
  async function runScans({ blocks, sizes, lStreams, sStreams, seedIds, firstByte }) {
    const bench = new Bench(at());
    const lane = (name, index = 0) => bench.scratch.vector(name, 48, 1e9).lane(index);
    const io = bench.task();
    for (const [name, lanes] of Object.entries({ l: lStreams, s: sStreams, ids: [seedIds] })) {
      lanes.forEach((records, id) => {
        const writer = new LaneWriter(io, lane(name, id));
        for (const [value, bytes] of records) writer.write(value, bytes);
      });
    }
    bench.checkpoint(io);
    const stretches = new Map();
    const stretch = (origin) =>
      stretches.get(origin) ?? stretches.set(origin, stretchAt(at('sa'), firstByte + origin)).get(origin);
    async function run(task, type, more) {
      const { queues, ...plan } = queuesOf(type, sizes, 6, stretch);
      const moved = queues.map(({ output, goal }) => ({ output, goal: firstByte + goal }));
      const streams = lStreams.map((_, id) => lane(type, id));
      const args = { blocks, idBytes: 1, streams, batch: 9, keptStack: lane('kept'), ...more };
      const own = bench.task();
      const outcome = (await loadTask(task))(own, {
        ...args,
        queues: { ...plan, queues: moved, mostBufferBytes: 48 },
      });
      const { value } = outcome.next();
      bench.checkpoint(own);
      return value;
    }
    const kept = await run(scanLInOutput, 'l', { sortedCounts: sizes.seeds, seedIds: lane('ids') });
    return run(scanSInOutput, 's', { sortedCounts: kept, print: emptyPrint(3n, lStreams.length) });
  }

  for (const far of [2 ** 32, 2 ** 40]) {
    it(`carry positions across 2^${Math.log2(far)}, in an output of that size`, async () => {
      // Of a text that ends in 2 5 1 3 4, where the last block starts with the 1, at `far`.
      const blocks = { starts: [0, far / 4, far / 2, far, far + 3], size: 2 ** 30 };
      const last = blocks.starts.length - 2;
      const only = (before, own) => [...Array(last - 1).fill([]), before, own];
      const seed = 2 ** 40 - 256 + 5;
      const { print } = await runScans({
        blocks,
        sizes: { l: bySymbol({ 4: 1, 5: 1 }), s: bySymbol({ 1: 1, 2: 1, 3: 1 }), seeds: bySymbol({ 1: 1 }) },
        lStreams: only(
          [
            [2, 1],
            [seed, 5],
          ],
          [
            [3, 1],
            [4, 1],
          ],
        ),
        sStreams: only(
          [[9, 1]],
          [
            [5, 1],
            [1, 1],
          ],
        ),
        seedIds: [[last - 1, 1]],
        firstByte: 6 * far,
      });
      const bytes = Buffer.alloc(30);
      new Bench(at()).files.read(at('sa'), 6 * far, bytes);
      expect(unpack(bytes, 6)).to.deep.equal([far, far - 2, far + 1, far + 2, far - 1]);
      // Behind its leading 1, the word has the marks of the 2 and then of the 1, which is the seed of the block before.
      const [, , word, markBits] = print;
      const marks = [1, 2 * (last - 1), 2 * last - 1].map(BigInt);
      expect(word).to.equal(marks.reduce((high, mark) => (high << markBits) | mark));
    });
  }
});
