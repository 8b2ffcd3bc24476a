import { expect } from 'chai';
import fc from 'fast-check';
import { karpRabinFor } from '../../dist/checker/fingerprint/karp-rabin.js';
import { checkInduced } from '../../dist/checker/induced/induced.js';
import { pickStars } from '../../dist/checker/induced/stars.js';
import { check } from '../../dist/engine/jobs/check/check.js';
import { defineTask } from '../../dist/io/tasks/task.js';
import { LaneReader } from '../../dist/io/vectors/lane-cursors.js';
import { forAll, inJob, tiny, useFolder } from '../support/jobs.js';
import { fromString, naiveLcp, pack } from '../support/texts.js';
import { rightIndex, writeIndex } from './damage.js';

const PAPER_TEXT = [2, 1, 3, 1, 3, 1, 2, 1, 3, 1, 3, 1, 2, 1];

const readColumn = defineTask(import.meta.url, function readColumn(io, { lane, width }) {
  const values = [];
  for (const reader = new LaneReader(io, lane); reader.more();) values.push(reader.read(width));
  return values;
});

/** Runs of a few symbols, so that buckets have long seams and induce into themselves. */
const anyRuns = fc
  .array(fc.tuple(fc.constantFrom(0, 1, 2, 255), fc.integer({ min: 1, max: 9 })), {
    minLength: 1,
    maxLength: 60,
  })
  .map((runs) => runs.flatMap(([symbol, length]) => Array(length).fill(symbol)));

describe('Methods B and B+', () => {
  const at = useFolder();
  const run = (index, lean) =>
    inJob(at(), tiny({ frameBytes: 32 }), ({ workspace }) =>
      checkInduced(workspace, writeIndex(at, index), { lean, karpRabin: karpRabinFor('1') }),
    );

  it('pick exactly the S* suffixes', () =>
    forAll([anyRuns], 10, async (text) => {
      const index = rightIndex(text);
      const picked = await inJob(at(), tiny({ frameBytes: 32 }), async ({ workspace }) => {
        const { stars } = await pickStars(workspace, writeIndex(at, index), 1);
        return [
          await workspace.run(readColumn, stars.positions),
          await workspace.run(readColumn, stars.lcps),
        ];
      });
      const rank = (p) => index.order.indexOf(p);
      const positions = index.order.filter((p) => p > 0 && rank(p - 1) > rank(p) && rank(p) < rank(p + 1));
      expect(picked).to.deep.equal([positions, naiveLcp(text, positions)]);
    }));

  it('pass right arrays, and no others', () =>
    forAll([anyRuns, fc.nat(), fc.nat(), fc.boolean()], 12, async (text, a, b, lean) => {
      const right = rightIndex(text);
      const { order, lcps } = right;
      const [i, j] = [a % text.length, b % text.length];
      expect((await run(right, lean)).fault).to.equal(undefined);
      const lcp = pack(lcps.with(i, lcps[i] + 1), 5);
      expect((await run({ ...right, lcp }, lean)).fault).not.to.equal(undefined);
      const sa = pack(order.with(i, order[j]).with(j, order[i]), 5);
      expect((await run({ ...right, sa }, lean)).fault === undefined).to.equal(i === j);
    }));

  it('name two S* suffixes by their ranks in the whole array', async () => {
    const index = rightIndex(PAPER_TEXT);
    const { fault } = await run({ ...index, sa: pack(index.order.with(3, 3).with(4, 9), 5) }, true);
    expect(fault).to.deep.include({ condition: 'order', ranks: [3, 4], positions: [3, 9] });
  });

  it('state the chance that the longest match of two S* suffixes collides', async () => {
    // The suffixes at 1 and 7 share 7 symbols.
    const { falsePassChance } = await run(rightIndex(PAPER_TEXT), false);
    expect(falsePassChance).to.equal(6 / (2 ** 61 - 2));
  });

  it('leave wide symbols to the exact method, and say so', async () => {
    const { text } = writeIndex(at, rightIndex(fromString('banana'), 2));
    const notices = [];
    const options = {
      method: 'induced',
      symbolBytes: 2,
      tuning: tiny(),
      onNotice: (line) => notices.push(line),
    };
    expect(await check(text.path, options)).to.include({ ok: true, method: 'exact' });
    expect(notices.join()).to.include('wide symbols get --method exact');
  });
});
