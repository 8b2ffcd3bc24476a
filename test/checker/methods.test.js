import { expect } from 'chai';
import { checkExact } from '../../dist/checker/exact.js';
import { forAll, inJob, tiny, useFolder } from '../support/jobs.js';
import { anyDamage, anyIndex, DAMAGE, writeIndex } from './damage.js';

const METHODS = {
  exact: { check: checkExact, readsLcp: true },
  'exact, without LCP values': { check: checkExact, readsLcp: false },
};

describe('checking methods', () => {
  const at = useFolder();

  for (const [method, { check, readsLcp }] of Object.entries(METHODS)) {
    const faultIn = async (index) => {
      const subject = writeIndex(at, { ...index, lcp: readsLcp ? index.lcp : undefined });
      const tuning = tiny({ frameBytes: index.text.length % 2 ? 32 : 256 });
      return (await inJob(at(), tuning, ({ workspace }) => check(workspace, subject))).fault;
    };

    it(`${method} passes right arrays`, () =>
      forAll([anyIndex()], 20, async (index) => void expect(await faultIn(index)).to.equal(undefined)));

    it(`${method} rejects every kind of damage`, async () => {
      for (const name of Object.keys(DAMAGE)) {
        await forAll([anyDamage(name)], 2, async ({ right, damaged }) => {
          const differs = !damaged.sa.equals(right.sa) || (readsLcp && !damaged.lcp.equals(right.lcp));
          expect((await faultIn(damaged)) !== undefined, name).to.equal(differs);
        });
      }
    });
  }
});
