import { expect } from 'chai';
import { crashAtEveryCheckpoint } from '../support/crashes.js';
import { useFolder } from '../support/jobs.js';

describe('the journal', () => {
  const at = useFolder();

  it('gives a resumed job each result as it was returned, whatever the job did to it since', async () => {
    let counts;
    await crashAtEveryCheckpoint(at('scratch'), 100, async ({ workspace }) => {
      counts = await workspace.phase('count', 0, async () => [0]);
      counts[0]++;
      for (const name of ['second', 'third']) await workspace.phase(name, 0, async () => {});
    });
    expect(counts).to.deep.equal([1]);
  });
});
