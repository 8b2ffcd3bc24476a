// Each step of the builder, with positions, names and seed numbers up to 2^40. Files are sparse.
import fs from 'node:fs';
import { expect } from 'chai';
import { Blocks, cutBlocks } from '../../../dist/algorithms/builder/blocks.js';
import { collectBlock } from '../../../dist/algorithms/builder/collect.js';
import { mergeRuns } from '../../../dist/algorithms/builder/name.js';
import { nestBlocks } from '../../../dist/algorithms/builder/nesting.js';
import { offsetBytesFor, preinduceBlock } from '../../../dist/algorithms/builder/preinduce.js';
import { scanS } from '../../../dist/algorithms/builder/scans.js';
import { openSink } from '../../../dist/algorithms/builder/sink.js';
import { Spans } from '../../../dist/algorithms/builder/spans.js';
import { build } from '../../../dist/engine/index.js';
import { JobWorkspace } from '../../../dist/engine/runtime/job-workspace.js';
import { LaneReader, LaneWriter } from '../../../dist/io/vectors/lane-cursors.js';
import { loadTask } from '../../../dist/io/tasks/task.js';
import { tiny, useFolder } from '../../support/jobs.js';
import { Bench } from '../../support/task-io.js';
import { fibonacci, naiveSuffixArray, pack, unpack } from '../../support/texts.js';

for (const far of [2 ** 32, 2 ** 40]) {
  describe(`the builder's steps near 2^${Math.log2(far)}`, () => {
    const at = useFolder();
    let bench;
    beforeEach(() => (bench = new Bench(at())));
    const lane = (name, index = 0) => bench.scratch.vector(name, 48, 1000).lane(index);

    function sparseText(start, symbols) {
      const file = fs.openSync(at('text'), 'w');
      fs.writeSync(file, Buffer.from(symbols), 0, symbols.length, start);
      fs.closeSync(file);
      return { path: at('text'), length: start + symbols.length, symbolBytes: 1, alphabet: 256 };
    }

    async function run(task, args, resume) {
      const body = await loadTask(task);
      const io = bench.task();
      const outcome = body(io, args, resume);
      const result = outcome.next ? outcome.next().value : outcome;
      bench.checkpoint(io);
      return result;
    }

    function readAll(source, bytes) {
      const [reader, values] = [new LaneReader(bench.task(), source), []];
      while (reader.more()) values.push(reader.read(bytes));
      return values;
    }

    it('cut at an S* position', async () => {
      const text = sparseText(
        far - 256,
        Array.from({ length: 400 }, (_, i) => [5, 1, 2, 3][i % 4]),
      );
      const workspace = { limits: tiny().limits, run, phase: (_name, _share, body) => body(workspace) };
      expect((await cutBlocks(workspace, text, far + 3)).starts).to.deep.equal([0, far + 1, text.length]);
    });

    it('name long substrings, by reading the text', async () => {
      // Three substrings that differ only past what their records hold.
      const substring = (peak) => [...Array(40).fill(1), peak];
      const start = far - 50;
      const text = sparseText(start - 1, [9, ...substring(4), ...substring(3), ...substring(4), 1, 2, 0]);
      for (const id of [0, 1, 2]) {
        const block = {
          text,
          start: start + 41 * id,
          end: start + 41 * (id + 1),
          isLong: id === 1,
          chunk: 48,
        };
        await run(collectBlock, {
          block,
          runs: [lane('runs', id)],
          bounds: [],
          localNames: lane('local', id),
        });
      }
      const lanes = (name) => [0, 1, 2].map((id) => lane(name, id));
      const args = {
        text,
        chunk: 48,
        runs: lanes('runs'),
        names: lanes('names'),
        nameBytes: 6,
        seedBuckets: lane('buckets'),
      };
      expect(await run(mergeRuns, args, far - 1)).to.equal(far + 1);
      expect(lanes('names').flatMap((names) => readAll(names, 6))).to.deep.equal([far, far - 1, far]);
    });

    it('deal seeds to their blocks', () => {
      const firstSeeds = Array.from({ length: 1026 }, (_, id) => (id * far) / 1024);
      const seeds = firstSeeds.slice(1).map((_, id) => lane('seeds', id));
      const io = bench.task();
      const sink = openSink(io, { firstSeeds, seeds, seedBytes: 4, ids: lane('ids'), idBytes: 2 });
      for (const seed of [far + 5, far - 1, far, 7])
        io.ioKernel.writeBackward(sink.address, BigInt(seed), sink.width);
      bench.checkpoint(io);
      expect(readAll(lane('ids'), 2)).to.deep.equal([1024, 1023, 1024, 0]);
      expect([1024, 1023, 0].map((id) => readAll(lane('seeds', id), 4))).to.deep.equal([
        [5, 0],
        [far / 1024 - 1],
        [7],
      ]);
    });

    it('nest blocks in those below, and give them their spans', async () => {
      // The last block has the seeds 1, 5, 9 and so on past `far`, and the level below starts one at the fourth.
      const text = sparseText(
        far,
        Array.from({ length: 40 }, (_, i) => [5, 1, 2, 3][i % 4]),
      );
      const map = async (task, count, _memory, argsOf) => (count === 1 ? [await run(task, argsOf(0))] : []);
      const workspace = { limits: tiny().limits, map, phase: (_name, _share, body) => body(workspace) };
      const level = {
        blocks: new Blocks(workspace, text, 40, [0, far + 1, text.length]),
        firstSeeds: [0, far, far + 10],
      };
      const names = { length: far + 9, symbolBytes: 4, alphabet: 1000 };
      const below = new Blocks(workspace, names, 2 * far, [0, far + 3, names.length]);
      const { blocks, firstSeeds } = await nestBlocks(workspace, {}, level, below);
      expect(blocks.starts).to.deep.equal([0, far + 1, far + 13, text.length]);
      expect(firstSeeds).to.deep.equal([0, far, far + 3, far + 10]);
      expect({ ...new Spans(below.starts, firstSeeds) }).to.deep.equal({
        starts: [0, far - 1, far, far + 2, far + 3, far + 9],
        marks: [0, 1, 2, 3, 4],
        firsts: [0, 4, 5],
      });
    });

    it('merge the slopes of a substring of that length', async () => {
      const text = sparseText(far - 1, [2, 4, 3]);
      const args = {
        block: { text, start: 0, end: text.length, isLong: true, chunk: 48 },
        lStream: lane('l'),
        sStream: lane('s'),
      };
      // All but the last three suffixes are written already.
      expect(await run(preinduceBlock, args, { low: far - 1, high: far + 1, copied: 0 })).to.equal(2);
      const width = far === 2 ** 32 ? 5 : 6;
      const reader = new LaneReader(bench.task(), lane('s'));
      const records = [1, width, width, 1, width].map((bytes) => reader.read(bytes));
      expect(records).to.deep.equal([0, 2 * (far - 1) + 1, 2 * (far + 1), 2, 2 * far + 1]);
      expect(readAll(lane('l'), 1)).to.deep.equal([2, 4, 3]);
    });

    it('take the offsets of a block of that length through the S scan', async () => {
      // Two L suffixes of one bucket that induce nothing, of which the scan meets the last first.
      const width = offsetBytesFor(far + 2);
      const io = bench.task();
      const [stream, ids, buckets] = ['s', 'ids', 'buckets'].map((name) => new LaneWriter(io, lane(name)));
      for (const offset of [far - 1, far + 1]) {
        stream.write(2 * offset, width);
        ids.write(0, 1);
      }
      buckets.write(0, 1);
      buckets.writeBackwardVarint(2);
      bench.checkpoint(io);
      await run(scanS, {
        text: { length: far + 2, symbolBytes: 1, alphabet: 1 },
        visits: 2,
        batch: 2,
        streams: [lane('s')],
        queue: { lanes: [lane('queue')], mostMemory: Infinity, rankBits: 0, lowBits: 0 },
        idBytes: 1,
        lIds: lane('ids'),
        lBuckets: lane('buckets'),
        blockStarts: [3, far + 5],
        sink: {
          output: { path: at('sa'), origin: 12, start: 12, end: 12, checksum: 0n },
          width: 6,
          bufferBytes: 48,
        },
      });
      expect(unpack(fs.readFileSync(at('sa')), 6)).to.deep.equal([far + 2, far + 4]);
    });

    it('write positions', async () => {
      const { run: runTask } = JobWorkspace.prototype;
      JobWorkspace.prototype.run = function (task, args) {
        const isTop = args.sink?.output;
        return runTask.call(
          this,
          task,
          isTop ? { ...args, blockStarts: args.blockStarts.map((p) => p + far - 99) } : args,
        );
      };
      const text = fibonacci(200);
      fs.writeFileSync(at('text'), pack(text, 1));
      const { files } = await build(at('text'), {
        width: 6,
        blockSize: 16,
        bwt: true,
        tuning: tiny(),
      }).finally(() => (JobWorkspace.prototype.run = runTask));
      expect(unpack(fs.readFileSync(files.sa), 6)).to.deep.equal(
        naiveSuffixArray(text).map((p) => p + far - 99),
      );
    });
  });
}
