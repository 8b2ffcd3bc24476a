import { createHook } from 'node:async_hooks';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { build } from '../../../dist/engine/index.js';
import { publicationPath } from '../../../dist/engine/store/publication.js';
import { inJob, tiny, useFolder } from '../../support/jobs.js';

/** Resolves when Node's thread pool gets its next request. */
const nextRequest = () =>
  new Promise((resolve) => {
    // A queued request keeps the process alive.
    const alive = setInterval(() => {}, 60_000);
    const hook = createHook({
      init(_, type) {
        if (!type.startsWith('FSREQ')) return;
        hook.disable();
        clearInterval(alive);
        resolve();
      },
    }).enable();
  });

/** While `job` runs, leaves the first matching call of `object[name]` queued, as a lost wake-up does. */
async function losingWakeUp(object, name, matches, job) {
  const original = object[name];
  let lost = 0;
  object[name] = async function (...args) {
    if (matches(...args) && lost++ === 0) await nextRequest();
    return original.apply(this, args);
  };
  try {
    const result = await job();
    expect(lost).to.be.above(0);
    return result;
  } finally {
    object[name] = original;
  }
}

describe('a lost wake-up of the thread pool', () => {
  const at = useFolder();
  const any = () => true;
  beforeEach(() => fs.writeFileSync(at('text'), 'banana'));

  it('does not stop a job', async () => {
    const read = () => inJob(at(), tiny(), () => fs.promises.readFile(at('text'), 'utf8'));
    expect(await losingWakeUp(fs.promises, 'readFile', any, read)).to.equal('banana');
  });

  it('does not stop a build that is publishing', async () => {
    const isRecord = (_, file) => file === publicationPath(path.dirname(file));
    await losingWakeUp(fs.promises, 'rename', isRecord, () => build(at('text'), { width: 4, tuning: {} }));
    expect([...new Uint32Array(new Uint8Array(fs.readFileSync(at('text.sa4'))).buffer)]).to.deep.equal([
      5, 3, 1, 0, 4, 2,
    ]);
  });
});
