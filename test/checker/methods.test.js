import { expect } from 'chai';
import { checkExact } from '../../dist/checker/exact.js';
import { checkByFingerprints } from '../../dist/checker/fingerprint.js';
import { checkInduced } from '../../dist/checker/induced.js';
import { checkBySorting } from '../../dist/checker/sort.js';
import { forAll, inJob, tiny, useFolder } from '../support/jobs.js';
import { anyDamage, anyIndex, DAMAGE, writeIndex } from './damage.js';

const METHODS = {
  exact: { check: checkExact, readsLcp: true },
  'exact, without LCP values': { check: checkExact, readsLcp: false },
  fingerprint: { check: checkByFingerprints, readsLcp: true },
  induced: { check: checkInduced, readsLcp: true },
  'induced-lean': {
    check: (workspace, subject) => checkInduced(workspace, subject, { lean: true }),
    readsLcp: true,
  },
  sort: { check: checkBySorting, readsLcp: false },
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
