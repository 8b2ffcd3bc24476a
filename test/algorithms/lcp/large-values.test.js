// Values past 2^32 need texts too long for a test, so these give the steps made-up long matches.
import fs from 'node:fs';
import { expect } from 'chai';
import { sortByInducing } from '../../../dist/algorithms/builder/builder.js';
import { nameByMerging } from '../../../dist/algorithms/builder/name.js';
import { findSeams } from '../../../dist/algorithms/builder/seams.js';
import { collectValues, comparePairs, dealPairs } from '../../../dist/algorithms/lcp/pairs.js';
import { planLcp } from '../../../dist/algorithms/lcp/plan.js';
import { LaneWriter } from '../../../dist/io/vectors/lane-cursors.js';
import { defineTask } from '../../../dist/io/tasks/task.js';
import { inJob, tiny, useFolder } from '../../support/jobs.js';
import { fromString, naiveLcp, naiveSuffixArray, pack, unpack } from '../../support/texts.js';

const writeReaches = defineTask(import.meta.url, function writeReaches(io, { lane, plan, reaches }) {
  const writer = new LaneWriter(io, lane);
  for (let i = 0; i <= plan.intervals; i++) writer.write(reaches[i] ?? 0, plan.reachBytes);
});

describe('LCP values past 2^32', () => {
  const at = useFolder();

  it('are dealt, compared and collected', async () => {
    const [length, reach, interval] = [2 ** 32 + 2 ** 20, 2 ** 32 + 2 ** 18, 2 ** 16];
    // A hole that takes no disk, with one mismatch after the place where the sample's bound ends.
    const file = fs.openSync(at('text'), 'w');
    fs.writeSync(file, Buffer.of(1), 0, 1, reach + 700);
    fs.ftruncateSync(file, length);
    fs.closeSync(file);
    const sa = [3 * interval, interval + 5, 9];
    fs.writeFileSync(at('sa'), pack(sa, 5));

    await inJob(
      at(),
      tiny({ memory: 2 ** 26, threads: 1, frameBytes: 1024, partBytes: 2 ** 20 }),
      async (job) => {
        const { workspace } = job;
        const plan = planLcp(
          workspace.limits,
          { path: at('text'), length, symbolBytes: 1 },
          { intervalShift: 16 },
        );
        const [reaches, route, pairs, matches] = ['a', 'b', 'c', 'd'].map((name) =>
          workspace.vector(name, { frameBytes: plan.bucketFrameBytes }),
        );
        await workspace.run(writeReaches, { lane: reaches.lane(), plan, reaches: [reach, reach] });
        await workspace.run(dealPairs, {
          plan,
          suffixes: { path: at('sa'), width: 5, count: sa.length },
          ranks: { from: 0, to: sa.length },
          diskBytes: Infinity,
          reaches: reaches.lane(),
          buckets: pairs.lanes(plan.buckets),
          route: route.lane(),
        });
        const row = plan.segments - 1;
        const columns = [...Array(plan.segments).keys()].map((column) => {
          const bucket = plan.buckets - plan.segments + column;
          return [{ pairs: pairs.lane(bucket), matches: matches.lane(bucket) }];
        });
        await workspace.run(comparePairs, { plan, row, columns });
        const sink = { stretch: job.output(at('lcp')), width: 5 };
        await workspace.run(collectValues, {
          plan,
          route: route.lane(),
          matches: matches.lanes(plan.buckets),
          sink,
        });
      },
    );
    expect(unpack(fs.readFileSync(at('lcp')), 5)).to.deep.equal([0, reach + 700 - sa[1], reach - sa[2]]);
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
        async run(task, args) {
          const result = await workspace.run(task, args);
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
