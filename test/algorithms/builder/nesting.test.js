// Blocks nest only where the level below has more than 256 names, so these texts are longer than most.
import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { sortByInducing } from '../../../dist/algorithms/builder/builder.js';
import { preinduceBlock } from '../../../dist/algorithms/builder/preinduce.js';
import { methodOf } from '../../../dist/engine/jobs/build/methods.js';
import { build, check } from '../../../dist/engine/index.js';
import { runJob } from '../../../dist/engine/runtime/job.js';
import { JobWorkspace } from '../../../dist/engine/runtime/job-workspace.js';
import { expectExactBuild } from '../../support/builds.js';
import { crashAtEveryCheckpoint } from '../../support/crashes.js';
import { forAll, tiny, useFolder } from '../../support/jobs.js';
import { naiveSuffixArray, noise, pack, unpack } from '../../support/texts.js';

const drawn = (length, alphabet) => [...noise(length)].map((byte) => byte % alphabet);
/** With a repeat, so that the names below are not all distinct. */
const repeating = (length, alphabet) => [...drawn(length, alphabet), ...drawn(length / 10, alphabet)];
const period = (times) => Array.from({ length: 2 * times }, (_, i) => 1 + (i % 2));
const phasesOf = ({ stats }) => stats.phases.map(({ name }) => name);

describe('blocks nested in those below', () => {
  const at = useFolder();
  const roomy = (more) => tiny({ checkpointBytes: 20_000, partBytes: 4000, ...more });

  const { map } = JobWorkspace.prototype;
  /** The lengths of the texts whose blocks have dealt the seeds above. */
  let dealers;
  beforeEach(() => {
    dealers = new Set();
    JobWorkspace.prototype.map = function (task, count, memory, argsOf, ...rest) {
      if (task === preinduceBlock && argsOf(0).dealing) dealers.add(argsOf(0).block.text.length);
      return map.call(this, task, count, memory, argsOf, ...rest);
    };
  });
  afterEach(() => (JobWorkspace.prototype.map = map));
  const isNested = ({ levels }, depth = 0) => dealers.delete(levels[depth + 1].length);

  async function sorting(text, blockSize) {
    fs.writeFileSync(at('text'), pack(text, 1));
    const method = await methodOf({ algorithm: 'blockwise', blockSize });
    return ({ workspace, output }) => {
      const sa = output(at('sa'), 5 * text.length);
      return sortByInducing(workspace, method, {
        text: { path: at('text'), length: text.length, symbolBytes: 1, alphabet: 256 },
        sink: () => ({ output: sa, width: 5, bufferBytes: 48 }),
        verifyBase: 12345n,
      });
    };
  }

  const expectSorted = (text) =>
    expect(unpack(fs.readFileSync(at('sa')), 5)).to.deep.equal(naiveSuffixArray(text));

  it('give the array of a naive sort, whatever the options, and with runs longer than a block', () => {
    const settings = fc.record({
      blockSize: fc.oneof(fc.integer({ min: 40, max: 90 }), fc.integer({ min: 90, max: 1500 })),
      lcp: fc.boolean(),
      bwt: fc.boolean(),
      verify: fc.constantFrom('none', 'fast', 'fast', 'full'),
      tuning: fc
        .record({ frameBytes: fc.integer({ min: 48, max: 300 }), threads: fc.integer({ min: 1, max: 4 }) })
        .map(roomy),
    });
    const runs = fc.array(fc.tuple(fc.nat(4000), fc.nat(200), fc.constantFrom(0, 3, 255)), { maxLength: 6 });
    const texts = fc.tuple(fc.integer({ min: 300, max: 500 }), fc.constantFrom(9, 20, 256), runs);
    return forAll(
      [texts, fc.constantFrom(1, 1, 4), settings],
      15,
      async ([tens, alphabet, inserts], symbolBytes, options) => {
        const text = repeating(10 * tens, alphabet);
        for (const [where, length, symbol] of inserts) text.splice(where, 0, ...Array(length).fill(symbol));
        expect(isNested(await expectExactBuild(at, { text, symbolBytes }, options))).to.equal(true);
      },
    );
  });

  it('find a cut where the S* positions crowd at the end of a block', async () => {
    const rise = Array.from({ length: 150 }, (_, i) => i);
    const text = repeating(3000, 20).flatMap((symbol, i) => (i % 50 === 0 ? [...rise, symbol] : symbol));
    const built = await expectExactBuild(at, { text }, { blockSize: 200, tuning: roomy() });
    expect(isNested(built)).to.equal(true);
  });

  for (const [blocks, nests] of [
    [150, true],
    [260, false],
  ]) {
    it(`are ${nests ? 'used' : 'given up'} where one block below holds the seeds of about ${blocks}`, async () => {
      const long = Array.from({ length: blocks }, (_, i) => [...Array(600).fill(i % 3), 9 + (i % 5)]);
      const text = [...repeating(1500, 256), ...long.flat()];
      const tuning = roomy({ frameBytes: 1000, memory: 2 ** 22, checkpointBytes: 1e6, partBytes: 1e6 });
      const options = { blockSize: 1000, verify: 'full', tuning };
      fs.writeFileSync(at('text'), pack(text, 1));
      // Too repetitive for the naive sort, so the exact checker judges.
      const built = await build(at('text'), options);
      expect(await check(built.files.manifest, { method: 'exact' })).to.include({ ok: true });
      expect(isNested(built)).to.equal(nests);
    });
  }

  it('are given up where a block below is a single long substring', async () => {
    const text = [...repeating(3000, 20), ...period(150), ...drawn(100, 5)];
    const built = await expectExactBuild(at, { text }, { blockSize: 100, tuning: roomy() });
    expect([isNested(built, 0), isNested(built, 1)]).to.deep.equal([false, true]);
  });

  for (const [threads, inline] of [
    [2, true],
    [2, false],
    [4, false],
  ]) {
    it(`are preinduced beside the scans below, on ${threads} threads${inline ? ' that take turns' : ''}`, async () => {
      const text = repeating(9000, 6);
      const options = { tuning: roomy({ threads, inline, checkpointBytes: 2000 }) };
      const ended = await runJob(
        { options, inputBytes: 0, diskTarget: Infinity, near: at() },
        await sorting(text, 150),
      );
      expectSorted(text);
      expect(phasesOf(ended)).to.include.members([
        'level 2: L scan + level 1: preinduce',
        'level 1: L scan + level 0: preinduce',
      ]);
    });
  }

  it('outlast a crash at every checkpoint', async () => {
    const text = repeating(3000, 20);
    const body = await sorting(text, 300);
    const crashes = await crashAtEveryCheckpoint(at('scratch'), 1500, body, { diskTarget: Infinity });
    expect(crashes).to.be.above(50);
    expectSorted(text);
  });
});
