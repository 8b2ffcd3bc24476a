import { expect } from 'chai';
import { inJob, rejection, useFolder } from '../../support/jobs.js';
import { sumSquares } from './teamwork.js';

describe('a team', () => {
  const at = useFolder();
  const run = (args) =>
    inJob(at(), { limits: { threads: 3 } }, ({ workspace }) => workspace.run(sumSquares, args, 3));

  it('takes each index once, on threads of its own', async () => {
    const results = await run({ count: 10_000 });
    expect(results.reduce((sum, { total }) => sum + total, 0)).to.equal((9999 * 10_000 * 19_999) / 6);
    expect(new Set(results.map(({ threadId }) => threadId)).size).to.equal(3);
  });

  for (const failing of [0, 2]) {
    it(`ends with the error of member ${failing}`, async () => {
      expect((await rejection(run({ count: 9, failing }))).message).to.equal(`member ${failing} failed`);
    });
  }
});
