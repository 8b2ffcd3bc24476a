import fs from 'node:fs';
import { expect } from 'chai';
import { build, buildLcp, check, info, repair } from '../../dist/engine/index.js';
import { rejection, tiny, useFolder } from '../support/jobs.js';

describe('what jobs write beside an index', () => {
  const at = useFolder();
  const tuning = tiny();
  beforeEach(() => fs.writeFileSync(at('text'), 'banana'));

  async function noticesOf(input, options) {
    const notices = [];
    await build(input, { tuning, onNotice: (notice) => notices.push(notice), ...options });
    return notices.join('\n');
  }

  it('refuses a prefix that is a folder, or too long a name', async () => {
    await build(at('text'), { tuning });
    for (const output of [`${at()}/`, `${at()}/.`, `${at()}/..`, at('x'.repeat(245))]) {
      expect(await rejection(build(at('text'), { output, tuning }))).to.include({ exitCode: 2 });
      expect(await rejection(repair(at('text'), { output, tuning }))).to.include({ exitCode: 2 });
    }
    expect(fs.readdirSync(at())).to.have.members(['text', 'text.sa5', 'text.manifest']);
  });

  it('adds an LCP array to the index, so that a rebuild takes it away', async () => {
    await build(at('text'), { tuning });
    await buildLcp(at('text'), { tuning });
    expect((await info(at('text'))).files.lcp).to.include({ size: 30 });
    expect(await check(at('text'), { method: 'fingerprint', tuning })).to.include({ ok: true });
    await buildLcp(at('text'), { force: true, tuning });
    await build(at('text'), { force: true, tuning });
    expect(fs.readdirSync(at())).to.have.members(['text', 'text.sa5', 'text.manifest']);
  });

  it('never writes an LCP array over a file of its index', async () => {
    await build(at('text'), { bwt: true, tuning });
    for (const name of ['text', 'text.sa5', 'text.bwt', 'text.manifest']) {
      const error = await rejection(buildLcp(at('text'), { output: at(name), force: true, tuning }));
      expect(error.message).to.include('is also an input');
    }
  });

  it('tells of an array that the new index does not list', async () => {
    fs.writeFileSync(at('text.lcp5'), 'old');
    expect(await noticesOf(at('text'))).to.include('text.lcp5 is not part of this index');
  });

  it('tells that an archive of an unknown kind stays packed', async () => {
    fs.renameSync(at('text'), at('a.jsonl.xz'));
    expect(await noticesOf(at('a.jsonl.xz'))).to.match(/as raw\.\nOnly gzip and zstd/);
  });
});
