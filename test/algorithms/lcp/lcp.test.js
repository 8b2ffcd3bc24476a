import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { forecastLcpArray, writeLcpArray } from '../../../dist/algorithms/lcp/lcp-array.js';
import { lcpFits, planLcp } from '../../../dist/algorithms/lcp/plan.js';
import { writeStarLcp } from '../../../dist/algorithms/lcp/star-lcp.js';
import { limitsFor } from '../../../dist/engine/runtime/resources.js';
import { VARINT } from '../../../dist/io/wasm/cursor.js';
import { sumFile } from '../../../dist/engine/format/pages.js';
import { LaneReader, LaneWriter } from '../../../dist/io/vectors/lane-cursors.js';
import { GiB, MiB } from '../../../dist/io/numbers.js';
import { defineTask } from '../../../dist/io/tasks/task.js';
import { crashAtEveryCheckpoint } from '../../support/crashes.js';
import { forAll, inJob, rejection, tiny, useFolder } from '../../support/jobs.js';
import {
  anyText,
  commonPrefix,
  fibonacci,
  naiveLcp,
  naiveSuffixArray,
  noise,
  pack,
  skyline,
  unpack,
} from '../../support/texts.js';

const writeLane = defineTask(import.meta.url, function writeLane(io, { lane, values, width }) {
  const writer = new LaneWriter(io, lane);
  for (const value of values) writer.write(value, width);
});

const readLane = defineTask(import.meta.url, function readLane(io, lane) {
  const [reader, values] = [new LaneReader(io, lane), []];
  while (reader.more()) values.push(reader.read(VARINT));
  return values;
});

const anyTuning = fc.record({
  segments: fc.integer({ min: 1, max: 7 }),
  shortStride: fc.constantFrom(8, 16, 64),
  threads: fc.integer({ min: 1, max: 3 }),
});

function starsOf(text, sa) {
  const rank = [];
  sa.forEach((p, i) => (rank[p] = i));
  return sa.filter((p) => p > 0 && rank[p - 1] > rank[p] && rank[p] < rank[p + 1]);
}

describe('the external Φ routine', () => {
  const at = useFolder();

  function save(symbols, symbolBytes, { segments, shortStride }) {
    fs.writeFileSync(at('text'), pack(symbols, symbolBytes));
    const text = { path: at('text'), length: symbols.length, symbolBytes };
    return { text, tuning: { segmentLength: Math.ceil(symbols.length / segments), shortStride } };
  }

  async function writeAll(job, request, width) {
    const output = job.output(at('lcp'));
    await writeLcpArray(job.workspace, { ...request, sa: { path: at('sa'), width }, output });
    expect(output.end).to.equal(request.text.length * width);
    expect(output.checksum).to.equal(await sumFile(output.path));
  }

  async function expectAll(symbols, symbolBytes, width, shape) {
    const sa = naiveSuffixArray(symbols);
    fs.writeFileSync(at('sa'), pack(sa, width));
    fs.rmSync(at('lcp'), { force: true });
    const request = save(symbols, symbolBytes, shape);
    const tuning = tiny({ threads: shape.threads });
    await inJob(at(), { ...tuning, limits: shape.limits ?? tuning.limits }, (job) =>
      writeAll(job, request, width),
    );
    expect(unpack(fs.readFileSync(at('lcp')), width)).to.deep.equal(naiveLcp(symbols, sa));
  }

  function starValues(request, stars, tuning, frameBytes = 48) {
    return inJob(at(), tuning, async ({ workspace, files }) => {
      const [vector, values] = ['stars', 'values'].map((name) => workspace.vector(name, { frameBytes }));
      await workspace.run(writeLane, { lane: vector.lane(), values: stars, width: 5 });
      await writeStarLcp(workspace, {
        diskBytes: 0,
        ...request,
        stars: { vector, count: stars.length, width: 5 },
        values,
      });
      return { values: await workspace.run(readLane, values.lane()), traffic: files.counters.traffic };
    });
  }

  async function expectStars(symbols, symbolBytes, shape) {
    const stars = starsOf(symbols, naiveSuffixArray(symbols));
    const { values } = await starValues(
      save(symbols, symbolBytes, shape),
      stars,
      tiny({ threads: shape.threads }),
    );
    expect(values).to.deep.equal(naiveLcp(symbols, stars));
  }

  it('agrees with a naive LCP array', () =>
    forAll([anyText(), fc.constantFrom(4, 5, 6, 8), anyTuning], 40, ({ text, symbolBytes }, width, shape) =>
      expectAll(text, symbolBytes, width, shape),
    ));

  it('agrees with naive values for the S* suffixes', () =>
    forAll([anyText(), anyTuning], 60, ({ text, symbolBytes }, shape) =>
      expectStars(text, symbolBytes, shape),
    ));

  it('takes further memories for a budget beyond the arena', () =>
    forAll([anyText(100), fc.integer({ min: 36, max: 44 })], 2, async ({ text, symbolBytes }, segments) => {
      const symbols = [...text, ...fibonacci(400), ...text];
      const limits = { ...tiny().limits, spareMemory: MiB };
      const { text: file, tuning } = save(symbols, symbolBytes, { segments });
      expect(planLcp(limits, file, tuning).rows.length).to.be.above(1);
      await expectAll(symbols, symbolBytes, 5, { segments, shortStride: 8, limits });
    }));

  it('refuses every array but the right one', () =>
    forAll([anyText(200), fc.nat(), fc.nat(), anyTuning], 25, async ({ text, symbolBytes }, a, b, shape) => {
      const sa = naiveSuffixArray(text);
      const [i, j] = [a % sa.length, (a + 1 + (b % 3)) % sa.length];
      fc.pre(sa.length > 3);
      const wrong = b % 2 ? sa.with(i, sa[j]).with(j, sa[i]) : sa.with(i, sa[j]);
      fs.writeFileSync(at('sa'), pack(wrong, 5));
      const request = save(text, symbolBytes, shape);
      const error = await rejection(inJob(at(), tiny(), (job) => writeAll(job, request, 5)));
      expect(error.message).to.match(/is not the suffix array of .*in the wrong order/);
    }));

  it('reads a long repeat about once, on threads that run together', async () => {
    const half = Buffer.from(noise(15000));
    const request = save([...half, ...half], 1, { segments: 12, shortStride: 16 });
    const symbols = Buffer.concat([half, half]);
    const sa = [...symbols.keys()].sort((p, q) => Buffer.compare(symbols.subarray(p), symbols.subarray(q)));
    fs.writeFileSync(at('sa'), pack(sa, 5));
    const tuning = tiny({ inline: false, threads: 3, frameBytes: 160, checkpointBytes: 1e7 });
    const traffic = await inJob(at(), tuning, async (job) => {
      await writeAll(job, request, 5);
      return job.files.counters.traffic;
    });
    const common = (p, q) => (p - q === half.length ? symbols.length - p : commonPrefix(symbols, p, q));
    const expected = sa.map((q, rank) => (rank === 0 ? 0 : common(sa[rank - 1], q)));
    expect(fs.readFileSync(at('lcp')).equals(pack(expected, 5))).to.equal(true);
    expect(traffic / request.text.length).to.be.below(55);
  });

  it('follows long repeats over segments and rounds', async () => {
    const word = Array.from({ length: 300 }, (_, i) => (i * i * i) % 251);
    for (const symbols of [skyline(10), fibonacci(1200), [9, 9, 7, ...word, ...word, ...word, ...word]]) {
      await expectAll(symbols, 2, 5, { segments: 5, shortStride: 8 });
      await expectStars(symbols, 1, { segments: 5, shortStride: 8 });
    }
  });

  it('moves little more data on many threads than on one', async () => {
    const symbols = fc.sample(fc.nat(255), { seed: 1, numRuns: 40000 });
    const stars = starsOf(symbols, naiveSuffixArray(symbols));
    const request = { ...save(symbols, 1, { segments: 2 }), diskBytes: MiB };
    const trafficOn = async (threads) => {
      const tuning = tiny({ threads, frameBytes: 1000, memory: 8 * MiB, partBytes: MiB });
      return (await starValues(request, stars, tuning, 1000)).traffic;
    };
    expect(await trafficOn(32)).to.be.below(1.5 * (await trafficOn(1)));
  });

  it('goes on from any checkpoint', async () => {
    const symbols = [...fibonacci(500), ...skyline(8)];
    const sa = naiveSuffixArray(symbols);
    fs.writeFileSync(at('sa'), pack(sa, 5));
    const request = save(symbols, 1, { segments: 14, shortStride: 16 });
    const crashes = await crashAtEveryCheckpoint(at('scratch'), 600, (job) => writeAll(job, request, 5));
    expect(crashes).to.be.above(15);
    expect(unpack(fs.readFileSync(at('lcp')), 5)).to.deep.equal(naiveLcp(symbols, sa));
  });

  it('plans 100 GiB under 100n, and fewer passes with more memory on any number of threads', () => {
    const text = { path: 'text', length: 100 * GiB, symbolBytes: 1 };
    const plan = (memory, threads) => forecastLcpArray(limitsFor(memory, threads), text, 5);
    for (const threads of [1, 2, 16]) {
      expect(plan(3.5 * GiB, threads).ioBytes / text.length).to.be.below(85);
      expect(plan(12 * GiB, threads).textPasses).to.be.below(plan(4.5 * GiB, threads).textPasses / 2);
      expect(plan(12 * GiB, threads).textPasses).to.be.at.most(plan(12 * GiB, 1).textPasses);
    }
  });

  it('plans 1 TiB within 3.5G, and knows what is too long', () => {
    const text = (length) => ({ path: 'text', length, symbolBytes: 1 });
    expect(lcpFits(limitsFor(3.5 * GiB, 16), text(1024 * GiB))).to.equal(true);
    expect(lcpFits(limitsFor(128 * MiB, 2), text(100 * GiB))).to.equal(false);
  });
});
