import { setTimeout } from 'node:timers/promises';
import { expect } from 'chai';
import { Journal } from '../../../dist/engine/runtime/journal.js';
import { Counters } from '../../../dist/io/files/counters.js';
import { Files } from '../../../dist/io/files/files.js';
import { crashAtEveryCheckpoint } from '../../support/crashes.js';
import { rejection, useFolder } from '../../support/jobs.js';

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

  describe('while a save is slow', () => {
    let saved, endSave, alive;
    // The journal's own timer does not keep a process alive; in a job the workers do.
    beforeEach(() => (alive = setInterval(() => {}, 1000)));
    afterEach(() => clearInterval(alive));

    /** Resolves once the first save has begun. */
    async function journalWithRoom(diskTarget) {
      saved = [];
      const first = new Promise((resolve, reject) => (endSave = { resolve, reject }));
      const store = { save: async ({ steps }) => saved.push(steps.length) === 1 && first };
      const disk = { files: new Files(Counters.create()), diskTarget, inputBytes: 100, beforeDeletion() {} };
      const journal = new Journal({ ...disk, folder: at(), store });
      await journal.commit();
      while (saved.length === 0) await setTimeout(1);
      return journal;
    }

    it('lets tasks go on far from the peak, and then saves all their work at once', async () => {
      const journal = await journalWithRoom(1000);
      for (const key of ['a', 'b', 'c']) {
        journal.note(key, {});
        await journal.commit();
      }
      endSave.resolve();
      await journal.settled();
      expect(saved).to.deep.equal([0, 3]);
    });

    it('holds tasks up near the peak', async () => {
      const journal = await journalWithRoom(10);
      const turn = journal.commit().then(() => 'went on');
      expect(await Promise.race([turn, setTimeout(200, 'held up')])).to.equal('held up');
      endSave.resolve();
      expect(await turn).to.equal('went on');
    });

    it('reports its failure to a task that has gone on', async () => {
      const journal = await journalWithRoom(1000);
      await journal.commit();
      const failure = new Error('no space');
      endSave.reject(failure);
      expect(await rejection(journal.commit())).to.equal(failure);
      expect(await rejection(journal.settled())).to.equal(failure);
    });
  });
});
