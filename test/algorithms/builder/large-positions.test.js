// Steps of the builder, with positions and seed numbers up to 2^40. Files are sparse.
import fs from 'node:fs';
import { expect } from 'chai';
import { blockAt, cutBlocks, loadBlocks } from '../../../dist/algorithms/builder/blocks/blocks.js';
import { laneFrom } from '../../../dist/algorithms/builder/blocks/text.js';
import { openSink } from '../../../dist/algorithms/builder/preinduce/sink.js';
import { nameByMerging } from '../../../dist/algorithms/builder/reduce/name.js';
import { partsOf, scanInOutput, FIRST_STATE } from '../../../dist/algorithms/builder/scans/output-scans.js';
import { scanS } from '../../../dist/algorithms/builder/scans/scans.js';
import { emptyFingerprint } from '../../../dist/algorithms/builder/verify.js';
import { loadTask } from '../../../dist/io/tasks/task.js';
import { slicesOf } from '../../../dist/io/vectors/groups.js';
import { LaneReader, LaneWriter } from '../../../dist/io/vectors/lane-cursors.js';
import { StripeReader } from '../../../dist/io/vectors/stripe-reader.js';
import { openStripeBuffers, StripeWriter } from '../../../dist/io/vectors/stripes.js';
import { VARINT } from '../../../dist/io/wasm/cursor.js';
import { inJob, tiny, useFolder } from '../../support/jobs.js';
import { Bench, regionAt } from '../../support/task-io.js';
import { pack, unpack } from '../../support/texts.js';

for (const far of [2 ** 32, 2 ** 40]) {
  describe(`the builder's steps near 2^${Math.log2(far)}`, () => {
    const at = useFolder();
    let bench;
    beforeEach(() => (bench = new Bench(at())));
    const lane = (name) => bench.scratch.vector(name, 48, 1e9).lane();
    const stripe = (name) => ({ lanes: [lane(name)], first: 0, span: 1 });

    function sparseText(start, symbols) {
      const file = fs.openSync(at('text'), 'w');
      fs.writeSync(file, Buffer.from(symbols), 0, symbols.length, start);
      fs.closeSync(file);
      return { path: at('text'), length: start + symbols.length, symbolBytes: 1, alphabet: 256 };
    }

    async function run(task, args, state) {
      const io = bench.task();
      const result = await (await loadTask(task))(io, args, state);
      bench.checkpoint(io);
      return result;
    }

    /** The table of blocks with these starts. */
    function lengthsOf(starts) {
      const io = bench.task();
      const writer = new LaneWriter(io, lane('lengths'));
      starts.slice(1).forEach((end, id) => writer.write(end - starts[id], VARINT));
      const [written] = io.sync();
      return { lane: written, length: starts.length - 1, total: starts.at(-1) };
    }

    function readAll(source, bytes) {
      const [reader, values] = [new LaneReader(bench.task(), source), []];
      while (reader.more()) values.push(reader.read(bytes));
      return values;
    }

    /** A slice is a block's records, each a value and its size. */
    function writeStripe(name, slices, backward) {
      const io = bench.task();
      const writer = new StripeWriter(io, openStripeBuffers(io, stripe(name)));
      for (const [block, records] of Object.entries(slices)) {
        const bytes = Buffer.concat(records.map(([value, size]) => pack(size ? [value] : [], size)));
        const address = io.arena.allocate(bytes.length);
        io.arena.bytes(address, bytes.length).set(bytes);
        writer.append(0, Number(block), records.length, address, bytes.length);
      }
      bench.checkpoint(io);
      return {
        lanes: [lane(name)],
        blocks: 1 + Number(Object.keys(slices).at(-1)),
        backward,
        memory: 2 ** 16,
      };
    }

    it('cut at an S* position', async () => {
      const text = sparseText(
        far - 256,
        Array.from({ length: 400 }, (_, i) => [5, 1, 2, 3][i % 4]),
      );
      const workspace = { limits: tiny().limits, run, phase: (_name, _share, body) => body(workspace) };
      const blocks = await cutBlocks(workspace, text, far + 3, () => lane('lengths'));
      const io = bench.task();
      expect(blocks.count).to.equal(2);
      expect(blockAt(io, loadBlocks(io, blocks), 1)).to.include({ start: far + 1, end: text.length });
    });

    it('name long substrings, by reading the text', async () => {
      // Three substrings that differ only past what their records hold, and the last.
      const substring = (peak) => [...Array(40).fill(1), peak];
      const start = far - 50;
      const text = sparseText(start - 1, [9, ...substring(4), ...substring(3), ...substring(4), 1, 2, 0]);
      const names = await inJob(at(), tiny(), async ({ workspace }, folder) => {
        const [reduced, seedBuckets, seeds, kept] = ['text', 'buckets', 'seeds', 'kept'].map((name) =>
          workspace.vector(name, { frameBytes: 48 }),
        );
        bench = new Bench(folder);
        const lengths = lengthsOf([0, start, start + 41, start + 82, start + 123, text.length]);
        await nameByMerging(
          workspace,
          { text, size: 20, lengths, count: 5 },
          { reduced, seedBuckets, seeds, kept },
        );
        return readAll(reduced.lane(), 1);
      });
      expect(names).to.deep.equal([1, 0, 1, 2]);
    });

    it('find the frames of a text of that length', () => {
      const text = { lane: lane('text'), symbolBytes: 4 };
      // 12 symbols in 64 bytes.
      expect(laneFrom(text, 12 * far + 13).start).to.equal(64 * (far + 1));
    });

    it('distribute seeds to their blocks', () => {
      const firstSeeds = Array.from({ length: 1026 }, (_, id) => (id * far) / 1024);
      const distribution = { blocks: 1025, blocksPerGroup: 1025, width: 4, batch: 9 };
      const seeds = lengthsOf(firstSeeds);
      const io = bench.task();
      const sink = openSink(io, {
        seeds,
        groups: stripe('seeds'),
        distribution,
        ids: lane('ids'),
        idBytes: 2,
      });
      for (const seed of [far + 5, far - 1, far, 7])
        io.ioKernel.writeBackward(sink.address, BigInt(seed), sink.width);
      bench.checkpoint(io);
      expect(readAll(lane('ids'), 2)).to.deep.equal([1024, 1023, 1024, 0]);
      const next = bench.task();
      const reader = new StripeReader(next, [lane('seeds')], { blocks: 1025, memory: 2 ** 16 });
      reader.load(0);
      const seedsOf = (id) =>
        [...slicesOf(next, reader.cursors, id)].flatMap(({ from, bytes }) =>
          unpack(Buffer.from(next.arena.bytes(from, bytes)), 4),
        );
      expect([1024, 1023, 0].map(seedsOf)).to.deep.equal([[5, 0], [far / 1024 - 1], [7]]);
    });

    it('take the offsets of a block of that length through the S scan', async () => {
      // Two L suffixes of one bucket that induce nothing, of which the scan meets the last first.
      const width = far === 2 ** 32 ? 5 : 6;
      const stripes = writeStripe('s', { 1: [far - 1, far + 1].map((offset) => [2 * offset, width]) }, true);
      const io = bench.task();
      const [ids, buckets] = ['ids', 'buckets'].map((name) => new LaneWriter(io, lane(name)));
      ids.write(0x101, 2);
      buckets.write(0, 1);
      buckets.writeBackwardVarint(2);
      bench.checkpoint(io);
      await run(
        scanS,
        {
          text: { length: far + 2, symbolBytes: 1, alphabet: 1 },
          visits: 2,
          stripes,
          queue: { lanes: [lane('queue')], mostMemory: Infinity, rankBits: 0, lowBits: 0 },
          idBytes: 1,
          lSuffixes: lane('ids'),
          lBuckets: lane('buckets'),
          lengths: lengthsOf([0, 3, far + 5]),
          sink: { output: regionAt(at('sa'), 12), width: 6, bufferBytes: 48 },
        },
        {},
      );
      expect(unpack(fs.readFileSync(at('sa')), 6)).to.deep.equal([far + 2, far + 4]);
    });

    it('carry positions through the scans in an output of that size', async () => {
      // Of a text that ends in 9 2 5 1 3 4, where the last block starts with the 1, at `far`.
      const sizes = Array(768).fill(0);
      for (const index of [4, 5, 256 + 1, 256 + 2, 256 + 3, 512 + 1]) sizes[index] = 1;
      const io = bench.task();
      new LaneWriter(io, lane('ids')).write(2, 1);
      bench.checkpoint(io);
      const bytes = (...symbols) => symbols.map((symbol) => [symbol, 1]);
      const lengths = lengthsOf([0, far / 4, far / 2, far, far + 3]);
      function scan(stripes, state, seeds) {
        const parts = partsOf(sizes, 6, stripes.backward).map((part) => ({
          ...part,
          origin: part.origin + 6 * far,
        }));
        const regions = [];
        for (const { kind, symbol, origin } of parts)
          if (kind === 'queue') regions[symbol] = regionAt(at('sa'), origin);
        const batches = { threads: 1, least: 1, most: 9 };
        return run(
          scanInOutput,
          {
            text: { length: far + 3 },
            stripes,
            lengths,
            idBytes: 1,
            lSuffixes: lane('symbols'),
            parts,
            regions,
            path: at('sa'),
            width: 6,
            bufferBytes: 48,
            batches,
            seeds,
          },
          state,
        );
      }
      const seeds = { ids: lane('ids'), recordBytes: 5, lastSymbol: 4 };
      await scan(
        writeStripe(
          'l',
          {
            2: [
              [5, 5],
              [2, 1],
            ],
            3: bytes(3),
          },
          false,
        ),
        FIRST_STATE,
        seeds,
      );
      const state = { ...FIRST_STATE, fingerprint: emptyFingerprint(3n, 4) };
      const { fingerprint } = await scan(
        writeStripe(
          's',
          {
            2: [
              [9, 1],
              [0, 0],
            ],
            3: [...bytes(5, 1), [0, 0]],
          },
          true,
        ),
        state,
      );
      const entries = Buffer.alloc(30);
      bench.files.read(at('sa'), 6 * far, entries);
      expect(unpack(entries, 6)).to.deep.equal([far, far - 2, far + 1, far + 2, far - 1]);
      // Behind its leading 1, the word has the marks of the 2 and then of the 1, which is the seed of the block before.
      expect(fingerprint.word).to.equal(
        [1n, 4n, 5n].reduce((high, mark) => (high << fingerprint.markBits) | mark),
      );
    });
  });
}
