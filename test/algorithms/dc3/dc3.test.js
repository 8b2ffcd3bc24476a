import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { sortByDc3 } from '../../../dist/algorithms/dc3/dc3.js';
import { runJob } from '../../../dist/engine/runtime/job.js';
import { forAll, inJob, tiny, useFolder } from '../../support/jobs.js';
import {
  anyText,
  fibonacci,
  fromString,
  naiveSuffixArray,
  pack,
  skyline,
  unpack,
} from '../../support/texts.js';

describe('external DC3', () => {
  const at = useFolder();

  const sorter = (text, symbolBytes, width) => {
    fs.writeFileSync(at('text'), pack(text, symbolBytes));
    fs.rmSync(at('sa'), { force: true });
    const input = { path: at('text'), length: text.length, symbolBytes };
    return (job) => sortByDc3(job.workspace, { text: input, output: job.output(at('sa')), width });
  };
  const isSorted = (text, width) =>
    expect(unpack(fs.readFileSync(at('sa')), width)).to.deep.equal(naiveSuffixArray(text));

  async function sorts(text, { symbolBytes = 1, width = 5, tuning = tiny() } = {}) {
    const levels = await inJob(at(), tuning, sorter(text, symbolBytes, width));
    isSorted(text, width);
    return levels;
  }

  it('names the worked example as the notes do', async () => {
    const [top] = await sorts(fromString('yabbadabbado'));
    expect(top).to.include({ samples: 8, names: 7 });
  });

  it('tells the symbol 0 from the end of the text', async () => {
    const tuning = tiny({ frameBytes: 4096, partBytes: 2 ** 20 });
    for (let length = 0; length <= 10; length++) {
      const zeros = Array(length).fill(0);
      for (const text of [zeros, [1, ...zeros], [...zeros, 1, 0], [...zeros, 1, 0, 1]])
        await sorts(text, { tuning });
    }
  });

  it('agrees with a naive sort', () =>
    forAll([anyText(200), fc.constantFrom(4, 5, 8)], 30, async ({ text, symbolBytes }, width) => {
      await sorts(text, { symbolBytes, width });
    }));

  it('recurses deeply, with merges of several passes', async () => {
    const tuning = tiny({ memory: 2 ** 16, frameBytes: 4096, partBytes: 2 ** 16, checkpointBytes: 50_000 });
    for (const text of [fibonacci(5000), skyline(12)])
      expect((await sorts(text, { tuning })).length).to.be.at.least(7);
  });

  it('goes on from any checkpoint', async () => {
    const text = fibonacci(700);
    const body = sorter(text, 1, 5);
    fs.mkdirSync(at('scratch'));
    // Each run saves two checkpoints, and fails as it saves the third.
    let [record, saves, runs] = [undefined, 0, 0];
    const crash = new Error('crash');
    const save = async (next) => {
      if (++saves % 3 === 0) throw crash;
      record = structuredClone(next);
    };
    for (let done = false; !done; runs++) {
      const resumable = { folder: at('scratch'), store: { save }, record };
      const setting = {
        options: { tuning: tiny({ checkpointBytes: 600 }) },
        inputBytes: 0,
        diskTarget: 0,
        ...resumable,
      };
      done = await runJob(setting, body).then(Boolean, (error) =>
        error === crash ? false : Promise.reject(error),
      );
    }
    expect(runs).to.be.above(20);
    isSorted(text, 5);
  });
});
