import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { sortByInducing } from '../../../dist/algorithms/builder/builder.js';
import { methodOf } from '../../../dist/engine/jobs/build/methods.js';
import { build } from '../../../dist/engine/index.js';
import { runJob } from '../../../dist/engine/runtime/job.js';
import { expectExactBuild } from '../../support/builds.js';
import { forAll, rejection, tiny, useFolder } from '../../support/jobs.js';
import { anyText, naiveSuffixArray, pack, skyline, unpack } from '../../support/texts.js';

const PAPERS = ['fsais', 'dsais', 'dsais+'];

const randomText = (alphabet, length) => fc.sample(fc.nat(alphabet - 1), { seed: 1, numRuns: length });

/** The S*-substrings with both their ends, by the definition. The last has no end, and is marked. */
function naiveSubstrings(text) {
  const rank = [];
  naiveSuffixArray(text).forEach((position, i) => (rank[position] = i));
  const stars = [...text.keys()].filter((p) => rank[p - 1] > rank[p] && rank[p] < rank[p + 1]);
  return stars.map((star, i) => ({
    symbols: text.slice(star, (stars[i + 1] ?? text.length) + 1),
    isLast: i === stars.length - 1,
  }));
}

/** Sorts in a job that dies after every `lives` checkpoints and is resumed. Returns how often. */
async function sortWithCrashes(at, { text, symbolBytes }, settings, tuning, lives) {
  fs.writeFileSync(at('text'), pack(text, symbolBytes));
  fs.mkdirSync(at('scratch'), { recursive: true });
  const shape = { length: text.length, symbolBytes, alphabet: 256 ** symbolBytes };
  const method = await methodOf(settings);
  const sort = ({ workspace, output }) => {
    const sa = output(at('sa'), 5 * text.length);
    return sortByInducing(workspace, method, {
      text: { ...shape, path: at('text') },
      sink: () => ({ output: sa, width: 5, bufferBytes: 50 }),
    });
  };

  const crash = new Error('crash');
  let crashes = 0;
  let record;
  for (let done = false; !done;) {
    let left = lives;
    const save = async (next) => {
      if (left-- <= 0) throw crash;
      record = structuredClone(next);
    };
    const resumable = { folder: at('scratch'), store: { save }, record };
    try {
      await runJob({ options: { tuning }, inputBytes: 0, diskTarget: 0, ...resumable }, sort);
      done = true;
    } catch (error) {
      if (error !== crash) throw error;
      crashes++;
    }
  }
  expect(unpack(fs.readFileSync(at('sa')), 5)).to.deep.equal(naiveSuffixArray(text));
  return crashes;
}

describe("the papers' algorithms", () => {
  const at = useFolder();
  const calm = tiny({ checkpointBytes: 1e9 });

  it('give equal substrings one name, and count the short ones, for any D', () => {
    const lengths = fc.oneof(fc.integer({ min: 2, max: 9 }), fc.integer({ min: 2, max: 256 }));
    const blockSizes = fc.integer({ min: 16, max: 300 });
    const choices = [anyText(), fc.constantFrom(...PAPERS, 'dsais+'), lengths, blockSizes];
    return forAll(choices, 30, async (given, algorithm, length, blockSize) => {
      const shortLength = algorithm === 'dsais+' ? length : undefined;
      const { levels } = await expectExactBuild(at, given, {
        algorithm,
        shortLength,
        blockSize,
        tuning: calm,
      });
      const substrings = naiveSubstrings(given.text);
      if (substrings.length === 0) return;
      expect(levels[1].alphabet).to.equal(new Set(substrings.map((one) => JSON.stringify(one))).size);
      const short = substrings.filter(({ symbols }) => symbols.length <= Math.min(length, blockSize));
      expect(levels[0].shortShare).to.equal(shortLength && short.length / substrings.length);
    });
  });

  it('name by difference bits while a rank for each symbol fits, and by ranks beyond', async () => {
    const options = { algorithm: 'fsais', blockSize: 100, tuning: calm };
    const text = randomText(5, 500);
    const namedBy = async (symbolBytes) =>
      (await expectExactBuild(at, { text, symbolBytes }, options)).levels[0].namedBy;
    expect([await namedBy(1), await namedBy(4)]).to.deep.equal(['bits', 'ranks']);
  });

  it('differ in the I/O of their phases', async () => {
    const text = randomText(20, 8000);
    const traffic = {};
    for (const algorithm of ['blockwise', ...PAPERS]) {
      const tuning = tiny({ frameBytes: 256, checkpointBytes: 4000, partBytes: 1e5 });
      const { stats } = await expectExactBuild(at, { text }, { algorithm, blockSize: 4000, tuning });
      traffic[algorithm] = (name) => {
        const phase = stats.phases.find((one) => one.name === `level 0: ${name}`);
        return phase && phase.bytesRead + phase.bytesWritten;
      };
    }
    const { blockwise, fsais, dsais, 'dsais+': plus } = traffic;
    expect([blockwise('substring L scan'), fsais('collect')]).to.deep.equal([undefined, undefined]);
    expect(dsais('substring L scan')).to.be.above(1.2 * fsais('substring L scan'));
    expect(plus('substring L scan')).to.be.below(0.1 * dsais('substring L scan'));
    for (const keyed of [dsais, plus]) expect(keyed('L scan')).to.be.above(1.2 * fsais('L scan'));
  });

  it('sort where a symbol and a rank do not fit in one key', () => {
    // No input is long enough to show this quickly, but symbols of 48 bits leave 15 for a rank.
    const text = randomText(6, 70000).map((symbol) => symbol * 2 ** 45);
    const tuning = tiny({ frameBytes: 512, memory: 2 ** 23, checkpointBytes: 1e9, partBytes: 1e6 });
    const settings = { algorithm: 'dsais', blockSize: 20000 };
    return sortWithCrashes(at, { text, symbolBytes: 6 }, settings, tuning, Infinity);
  });

  for (const algorithm of PAPERS) {
    it(`resume ${algorithm} from any checkpoint`, async () => {
      const slope = [...Array(400).keys()].map((i) => i >> 2);
      const text = [...randomText(4, 500), ...slope, ...slope.toReversed(), ...skyline(8)];
      const settings = { algorithm, blockSize: 300, shortLength: algorithm === 'dsais+' ? 3 : undefined };
      const tuning = tiny({ checkpointBytes: 150, threads: 1 });
      expect(await sortWithCrashes(at, { text, symbolBytes: 1 }, settings, tuning, 4)).to.be.above(40);
    });
  }

  it('refuse a length of short substrings that is out of range, or has no use', async () => {
    fs.writeFileSync(at('text'), 'banana');
    const refusal = async (options) => (await rejection(build(at('text'), options))).message;
    for (const shortLength of [1, 257, 4.5]) {
      expect(await refusal({ algorithm: 'dsais+', shortLength })).to.include('from 2 to 256');
    }
    expect(await refusal({ shortLength: 8 })).to.include('needs --algorithm dsais+');
  });
});
