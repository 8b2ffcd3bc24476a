import { expect } from 'chai';
import fc from 'fast-check';
import { check } from '../../dist/engine/jobs/check/check.js';
import { CHECK_METHODS } from '../../dist/engine/jobs/check/options.js';
import { forAll, tiny, useFolder } from '../support/jobs.js';
import { fibonacci, fromString, pack, skyline } from '../support/texts.js';
import { anyDamage, anyIndex, DAMAGE, rightIndex, writeIndex } from './damage.js';

const CASES = [
  ...CHECK_METHODS.map((method) => ({ name: method, method, readsLcp: method !== 'sort' })),
  { name: 'exact, without LCP values', method: 'exact', readsLcp: false },
];

const HARD_TEXTS = [
  [],
  [0],
  [255, 255],
  Array(256).fill(0),
  [...Array(600).fill(7), 9, ...Array(300).fill(7), 1],
  fibonacci(512),
  skyline(9),
];

describe('checking methods', () => {
  const at = useFolder();

  for (const { name, method, readsLcp } of CASES) {
    const run = (index, frameBytes = index.text.length % 2 ? 32 : 256) => {
      const { text, sa, lcp } = writeIndex(at, index);
      const files = { sa: sa.path, lcp: readsLcp ? lcp.path : undefined, symbolBytes: text.symbolBytes };
      return check(text.path, { ...files, method, seed: 1, tuning: tiny({ frameBytes }) });
    };

    it(`${name} passes right arrays`, async () => {
      for (const text of HARD_TEXTS) expect((await run(rightIndex(text), 32)).faults).to.deep.equal([]);
      await forAll(
        [anyIndex()],
        6,
        async (index) => void expect((await run(index)).faults).to.deep.equal([]),
      );
    });

    it(`${name} rejects every kind of damage`, async () => {
      for (const kind of Object.keys(DAMAGE)) {
        await forAll([anyDamage(kind, name)], 1, async ({ right, damaged }) => {
          const differs = !damaged.sa.equals(right.sa) || (readsLcp && !damaged.lcp.equals(right.lcp));
          const { ok, faults } = await run(damaged);
          expect(ok, kind).to.equal(!differs);
          for (const { ranks, message } of faults) {
            expect(ranks, message).not.to.have.length(0);
            expect(message).not.to.match(/undefined|NaN|\[-1/);
          }
        });
      }
    });

    if (!readsLcp) continue;
    it(`${name} sees an LCP value that is off at any rank, where slices meet too`, async () => {
      const right = rightIndex(fromString('abaababaabbcabaab'));
      for (const [rank, value] of right.lcps.entries()) {
        const lcp = pack(right.lcps.with(rank, value > 0 && rank % 2 ? value - 1 : value + 1), right.width);
        expect((await run({ ...right, lcp }, 256)).faults[0]?.condition, `rank ${rank}`).to.be.oneOf([
          'lcp',
          'order',
        ]);
      }
    });
  }

  it('exact passes one of all the arrays of a short text', async () => {
    const right = rightIndex([1, 0, 1]);
    const passed = [];
    for (let code = 0; code < 27; code++) {
      const order = [code % 3, Math.floor(code / 3) % 3, Math.floor(code / 9)];
      const { text, sa } = writeIndex(at, { ...right, sa: pack(order, 5) });
      if ((await check(text.path, { sa: sa.path, tuning: tiny() })).ok) passed.push(order);
    }
    expect(passed).to.deep.equal([right.order]);
  });

  it('exact keeps its minima over many windows of the stack', async () => {
    const [text] = fc.sample(fc.array(fc.nat(3), { minLength: 9000, maxLength: 9000 }), {
      seed: 1,
      numRuns: 1,
    });
    // The rare symbol's minimum is carried over every window.
    const right = rightIndex(text.with(100, 200).with(8000, 200));
    const tuning = tiny({ frameBytes: 1024, threads: 1 });
    expect((await check(writeIndex(at, right).text.path, { tuning })).faults).to.deep.equal([]);
    const lcp = pack(right.lcps.with(-1, right.lcps.at(-1) + 1), 5);
    const { faults } = await check(writeIndex(at, { ...right, lcp }).text.path, { tuning });
    expect(faults[0].ranks).to.include(8999);
  });
});
