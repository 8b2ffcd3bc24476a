// Texts near the limit of their budget. They are sparse files, and each job is stopped as it starts.
import fs from 'node:fs';
import { expect } from 'chai';
import { build, buildLcp, dedup, repair } from '../../../../dist/engine/index.js';
import { encodeManifest, manifestPath, readManifest } from '../../../../dist/engine/format/manifest.js';
import { rejection, useFolder } from '../../../support/jobs.js';

const GiB = 2 ** 30;

describe('a text that needs the memory of threads', () => {
  const at = useFolder();

  /** A real index of a short text, stretched to `n` symbols. */
  async function stretchedIndex(n) {
    fs.writeFileSync(at('text'), 'banana');
    await build(at('text'), { output: at('index') });
    const manifest = readManifest(at('index'));
    const { text, sa } = manifest.files;
    fs.truncateSync(at('text'), n);
    fs.truncateSync(at('index.sa5'), 5 * n);
    const { mtimeMs } = fs.statSync(at('text'));
    const files = { text: { ...text, size: n, mtimeMs }, sa: { ...sa, size: 5 * n } };
    fs.writeFileSync(manifestPath(at('index')), encodeManifest({ ...manifest, n, files }));
  }

  /** What the job says before its first step, and its refusal if it takes none. */
  async function start(job, options) {
    const [controller, notices] = [new AbortController(), []];
    const error = await rejection(
      job({
        ...options,
        signal: controller.signal,
        onNotice: (notice) => notices.push(notice),
        onProgress: () => controller.abort(),
      }),
    );
    return { said: notices.join('\n'), refusal: error.name === 'AbortError' ? undefined : error };
  }

  const jobs = {
    lcp: (options) => buildLcp(at('index'), options),
    dedup: (options) => dedup(at('index'), { ...options, minLength: 50 }),
    repair: (options) => repair(at('index'), { ...options, output: at('new') }),
  };

  for (const [name, n] of Object.entries({ lcp: 10 * GiB, dedup: 7 * GiB, repair: 20 * GiB })) {
    it(`makes ${name} give some up`, async () => {
      await stretchedIndex(n);
      const { said, refusal } = await start(jobs[name], { mem: '256Mi', threads: 6 });
      expect(refusal).to.equal(undefined);
      const fewer = Number(/Using ([1-5]) of 6 threads/.exec(said)[1]);
      const again = await start(jobs[name], { mem: '256Mi', threads: fewer });
      expect(again.refusal).to.equal(undefined);
      expect(again.said).not.to.include('threads');
    });
  }

  for (const name of ['lcp', 'dedup']) {
    it(`makes ${name} name the least budget that serves, if one thread is too many`, async () => {
      await stretchedIndex(100 * GiB);
      const refusalAt = async (mem) => (await start(jobs[name], { mem: `${mem}Mi`, threads: 2 })).refusal;
      const { message, exitCode } = await refusalAt(128);
      expect(exitCode).to.equal(3);
      const least = Number(/Give --mem (\d+)Mi or more/.exec(message)[1]);
      expect(await refusalAt(least)).to.equal(undefined);
      expect((await refusalAt(least - 16)).message).to.include(`Give --mem ${least}Mi or more`);
    });
  }
});
