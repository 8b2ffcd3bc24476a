// Values past 2^32 need texts too long for a test, so these take a few suffixes, or made-up matches.
import fs from 'node:fs';
import { expect } from 'chai';
import { sortByInducing } from '../../../dist/algorithms/builder/builder.js';
import { nameByMerging } from '../../../dist/algorithms/builder/reduce/name.js';
import { findSeams } from '../../../dist/algorithms/builder/lcp/seams.js';
import { collectValues } from '../../../dist/algorithms/lcp/pairs.js';
import { bandBuckets, planLcp } from '../../../dist/algorithms/lcp/plan.js';
import { findValues } from '../../../dist/algorithms/lcp/rounds.js';
import { defineTask } from '../../../dist/io/tasks/task.js';
import { LaneWriter } from '../../../dist/io/vectors/lane-cursors.js';
import { VARINT } from '../../../dist/io/wasm/cursor.js';
import { inJob, tiny, useFolder } from '../../support/jobs.js';
import { fromString, naiveLcp, naiveSuffixArray, pack, unpack } from '../../support/texts.js';

const writeMatches = defineTask(import.meta.url, function writeMatches(io, { lane, values }) {
  const writer = new LaneWriter(io, lane);
  for (const value of values) writer.write(value, VARINT);
});

describe('LCP values past 2^32', () => {
  const at = useFolder();

  it('are collected, for positions past 2^32', async () => {
    // A hole that takes no disk, and a last byte that makes the suffixes rise with their positions.
    const length = 2 ** 32 + 2 ** 20;
    const file = fs.openSync(at('text'), 'w');
    fs.writeSync(file, Buffer.of(1), 0, 1, length - 1);
    fs.closeSync(file);
    fs.writeFileSync(at('sa'), pack([length - 9000, length - 700, length - 50], 5));
    const tuning = tiny({ memory: 2 ** 29, threads: 1, frameBytes: 1024, checkpointBytes: Infinity });
    await inJob(at(), tuning, async ({ workspace, output }) => {
      const plan = planLcp(workspace.limits, { path: at('text'), length, symbolBytes: 1 });
      const suffixes = { path: at('sa'), width: 5 };
      const target = (name) => ({ output: output(at(name)), width: 5 });
      await findValues(workspace, { plan, count: 3, diskBytes: 0 }, suffixes, () => target('found'));

      const matches = workspace.vector('matches', { frameBytes: 1024 });
      await workspace.run(writeMatches, { lane: matches.lane(), values: [1, 2 ** 34, 2 ** 39] });
      const ends = Array(bandBuckets(plan).at(-1)).fill(0).with(-1, matches.lane().end);
      const slice = { ...suffixes, from: 0, to: 3 };
      await workspace.run(collectValues, {
        plan,
        slice,
        matches: matches.lane(),
        ends,
        target: target('made up'),
      });
    });
    expect(unpack(fs.readFileSync(at('found')), 5)).to.deep.equal([0, 699, 49]);
    expect(unpack(fs.readFileSync(at('made up')), 5)).to.deep.equal([0, 2 ** 33, 2 ** 38]);
  });

  it('pass through both scans', async () => {
    // The seam is the match "bb", and "xbb" is induced from it. All other matches are shorter.
    const [symbols, extra] = [fromString('xbbayxbbc'), 2 ** 39];
    fs.writeFileSync(at('text'), pack(symbols, 1));
    const lengthen = (seams) => seams.map((value) => (value === 2 ? value + extra : value));
    const withLongRuns = (workspace) =>
      Object.assign(Object.create(workspace), {
        vector: (...args) => workspace.vector(...args),
        map: (...args) => workspace.map(...args),
        phase: (name, share, body) => workspace.phase(name, share, (inner) => body(withLongRuns(inner))),
        async run(task, ...rest) {
          const result = await workspace.run(task, ...rest);
          return task === findSeams
            ? { seeds: lengthen(result.seeds), sSuffixes: lengthen(result.sSuffixes) }
            : result;
        },
      });
    await inJob(at(), tiny(), ({ workspace, output }) => {
      const [sa, lcp] = ['sa', 'lcp'].map((name) => output(at(name), 5 * symbols.length));
      return sortByInducing(
        withLongRuns(workspace),
        { naming: nameByMerging, blockSize: 16 },
        {
          text: { path: at('text'), length: symbols.length, symbolBytes: 1, alphabet: 256 },
          sink: () => ({ output: sa, width: 5, bufferBytes: 48 }),
          lcp: { output: lcp, width: 5 },
        },
      );
    });
    const expected = naiveLcp(symbols, naiveSuffixArray(symbols)).map((value) =>
      value >= 2 ? value + extra : value,
    );
    expect(expected).to.include.members([extra + 2, extra + 3]);
    expect(unpack(fs.readFileSync(at('lcp')), 5)).to.deep.equal(expected);
  });
});
