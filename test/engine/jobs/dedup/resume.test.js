import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { dedup } from '../../../../dist/engine/index.js';
import { indexOfFiles } from '../../../support/indexes.js';
import { rejection, tiny, useFolder } from '../../../support/jobs.js';
import { noise } from '../../../support/texts.js';
import { jsonl, listed as listedWith } from './support.js';

const tuning = tiny({ frameBytes: 1024 });
const listed = (prefix, options) => listedWith(prefix, { tuning, ...options });

describe('a stopped dedup', () => {
  const at = useFolder();
  const lines = noise(3000)
    .toString('hex')
    .match(/.{100}/g);
  const files = { 'a.jsonl': jsonl(lines), 'b.jsonl': jsonl(lines.map((line, i) => i + line.slice(i % 30))) };

  async function stopAt(fraction, prefix, options) {
    const stop = new AbortController();
    const onProgress = (progress) => progress.fraction >= fraction && stop.abort('enough');
    expect(await rejection(listed(prefix, { ...options, signal: stop.signal, onProgress }))).to.equal(
      'enough',
    );
  }

  const traffic = async (prefix, options) => {
    const { stats } = await dedup(prefix, { ...options, tuning });
    return stats.bytesRead + stats.bytesWritten;
  };

  it('goes on from any step to the same result, and leaves nothing behind', async () => {
    const prefix = await indexOfFiles(at(), files);
    const before = fs.readdirSync(path.dirname(prefix));
    const expected = await listed(prefix, { minLength: 30 });
    for (let fraction = 0.1; fraction < 1; fraction += 0.1) await stopAt(fraction, prefix, { minLength: 30 });
    const notices = [];
    expect(await listed(prefix, { minLength: 30, onNotice: (notice) => notices.push(notice) })).to.deep.equal(
      expected,
    );
    expect(notices.join()).to.match(/^Resuming from the checkpoint at [89]\d%\.$/);
    expect(fs.readdirSync(path.dirname(prefix))).to.deep.equal(before);
  });

  it('does less than half of its reading and writing again after 70%', async () => {
    const prefix = await indexOfFiles(at(), files);
    const whole = await traffic(prefix, { minLength: 30, output: at('whole.jsonl') });
    await stopAt(0.7, prefix, { minLength: 30, output: at('rest.jsonl') });
    expect(await traffic(prefix, { minLength: 30, output: at('rest.jsonl') })).to.be.below(whole / 2);
    expect(fs.readFileSync(at('rest.jsonl'))).to.deep.equal(fs.readFileSync(at('whole.jsonl')));
  });

  it('starts afresh if its temp files are damaged, and lists each range once', async () => {
    const prefix = await indexOfFiles(at(), files);
    const expected = await listed(prefix, { minLength: 30 });
    fs.mkdirSync(at('tmp'));
    await stopAt(0.91, prefix, { minLength: 30, tmp: at('tmp') });
    const last = fs
      .readdirSync(at('tmp'), { recursive: true })
      .filter((name) => /fold\d\.\d+$/.test(name))
      .sort()
      .at(-1);
    fs.truncateSync(at('tmp', last), 3);
    expect(await listed(prefix, { minLength: 30, tmp: at('tmp') })).to.deep.equal(expected);
  });

  it('keeps nothing if its reader fails, on this thread or across threads', async () => {
    const prefix = await indexOfFiles(at(), files);
    const before = fs.readdirSync(path.dirname(prefix));
    const onRange = () => Promise.reject('gone');
    for (const options of [{ tuning }, {}]) {
      expect(await rejection(dedup(prefix, { minLength: 30, onRange, ...options }))).to.equal('gone');
      expect(fs.readdirSync(path.dirname(prefix))).to.deep.equal(before);
    }
  });
});
