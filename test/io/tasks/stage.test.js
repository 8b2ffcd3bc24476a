import fs from 'node:fs';
import { expect } from 'chai';
import { crashAtEveryCheckpoint } from '../../support/crashes.js';
import { countUp } from '../../support/doubling.js';
import { inJob, rejection, tiny, useFolder } from '../../support/jobs.js';
import { unpack } from '../../support/texts.js';

for (const [place, inline] of [
  ["on its task's thread", true],
  ["on the courier's thread", false],
]) {
  describe(`a stage ${place}`, () => {
    const at = useFolder();
    const count = 1000;
    const countIn = (job, more) =>
      job.workspace.run(countUp, { count, output: job.output(at('out')), ...more });

    function expectAllTaken(result) {
      expect(result).to.deep.equal({ total: (count * (count - 1)) / 2, isOnOwnThread: !inline });
      expect(unpack(fs.readFileSync(at('out')), 4)).to.deep.equal(
        Array.from({ length: count }, (_, i) => 2 * i),
      );
    }

    it('takes every record in order', async () => {
      expectAllTaken(await inJob(at(), tiny({ inline, checkpointBytes: 1e9 }), countIn));
    });

    it('brings checkpoints about by what it writes, and resumes from each', async () => {
      let result;
      const body = async (job) => (result = await countIn(job));
      expect(await crashAtEveryCheckpoint(at('scratch'), 1000, body, { inline })).to.be.within(2, 5);
      expectAllTaken(result);
    });

    it('fails the job with its own error', async () => {
      const error = await rejection(inJob(at(), tiny({ inline }), (job) => countIn(job, { failAt: 500 })));
      expect(error).to.include({ code: 'RESOURCE', message: 'No room for 500.' });
    });
  });
}
