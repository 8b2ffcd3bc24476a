import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { expect } from 'chai';
import { build, dedup, SuffixmillError } from '../../../dist/engine/index.js';
import { rejection, useFolder } from '../../support/jobs.js';

const LIBRARY = new URL('../../../dist/engine/index.js', import.meta.url);
const LINES = 700;

describe('a job on its own thread', () => {
  const at = useFolder();

  async function indexOfRepeats() {
    fs.writeFileSync(at('text'), 'the same line\n'.repeat(LINES));
    await build(at('text'), { format: 'lines', output: at('index') });
  }

  it("leaves its host's V8 flags and globals as they were", () => {
    fs.writeFileSync(at('text'), 'mississippi'.repeat(99));
    // The tag is a hash of V8's version and flags.
    const program = `import v8 from 'node:v8';
      const look = () => [v8.cachedDataVersionTag(), Object.getOwnPropertyNames(globalThis), process.eventNames()].join();
      const [before, seen] = [look(), new Set()];
      const { build, dedup, openIndex } = await import('${LIBRARY}');
      const options = { mem: '128Mi', onProgress: () => seen.add(look()) };
      await build('text', options);
      await dedup('text', { ...options, minLength: 9, output: 'out' });
      const index = await openIndex('text');
      console.log(index.count('ssi'), [...seen.add(look())].join() === before);`;
    const args = ['--input-type=module', '-e', program];
    const { stdout, stderr } = spawnSync(process.execPath, args, { cwd: at(), encoding: 'utf8' });
    expect(stdout, stderr).to.equal('198 true\n');
  });

  it('fails with a SuffixmillError of this thread', async () => {
    const error = await rejection(build(at('missing')));
    expect(error).to.be.instanceOf(SuffixmillError).and.include({ code: 'BAD_INPUT', exitCode: 2 });
  });

  it("rejects with the signal's own reason, where a callback aborts", async () => {
    fs.writeFileSync(at('text'), 'banana');
    const [stop, reason] = [new AbortController(), { why: 'enough' }];
    const running = build(at('text'), { signal: stop.signal, onProgress: () => stop.abort(reason) });
    expect(await rejection(running)).to.equal(reason);
    expect(fs.existsSync(at('text.manifest'))).to.equal(false);
  });

  it('gives results in order, each once the promise for the one before is kept', async () => {
    await indexOfRepeats();
    const events = [];
    async function onRange({ document }) {
      events.push(document);
      if (document % 100 === 0) await setTimeout(2);
      events.push(document);
    }
    await dedup(at('index'), { minLength: 13, onRange });
    expect(events).to.deep.equal(Array.from({ length: 2 * (LINES - 1) }, (_, i) => 1 + (i >> 1)));
  });

  it('publishes nothing where the callback for its last result throws', async () => {
    await indexOfRepeats();
    const failure = new Error('no');
    const onRange = ({ document }) => document === LINES - 1 && Promise.reject(failure);
    expect(await rejection(dedup(at('index'), { minLength: 13, onRange, output: at('out') }))).to.equal(
      failure,
    );
    expect(fs.existsSync(at('out'))).to.equal(false);
  });
});
