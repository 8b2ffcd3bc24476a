import fs from 'node:fs';
import { expect } from 'chai';
import { build } from '../../../../dist/engine/jobs/build/build.js';
import { check, planCheck } from '../../../../dist/engine/jobs/check/check.js';
import { CHECK_METHODS } from '../../../../dist/engine/jobs/check/options.js';
import { rightIndex, writeIndex } from '../../../checker/damage.js';
import { indexOf } from '../../../support/indexes.js';
import { rejection, suffixmill, tiny, useFolder } from '../../../support/jobs.js';
import { fromString, noise, pack } from '../../../support/texts.js';

const BANANA = fromString('banana');
const tuning = tiny();

const flip = (file, at) =>
  fs.writeFileSync(
    file,
    fs.readFileSync(file).map((byte, i) => (i === at ? byte ^ 1 : byte)),
  );

describe('check', () => {
  const at = useFolder();
  const conditions = async (name, options) =>
    (await check(name, { tuning, ...options })).faults.map(({ condition }) => condition);

  it('tells a changed text from a damaged array', async () => {
    const prefix = await indexOf(at(), { documents: [BANANA], lcp: true, bwt: true });
    expect(await check(`${prefix}.sa5`, { tuning })).to.include({ ok: true, checksumsCompared: true, n: 6 });
    for (const [suffix, expected] of [
      ['', ['text-changed']],
      ['.sa5', ['checksum', 'duplicate']],
      ['.lcp5', ['checksum', 'lcp']],
      ['.bwt', ['checksum']],
    ]) {
      flip(prefix + suffix, 5);
      expect(await conditions(prefix)).to.deep.equal(expected);
      flip(prefix + suffix, 5);
    }
    fs.truncateSync(`${prefix}.lcp5`, 7);
    expect(await conditions(prefix)).to.deep.equal(['size']);
    fs.rmSync(`${prefix}.lcp5`);
    expect(await conditions(prefix)).to.deep.equal(['size']);
    fs.appendFileSync(prefix, 's');
    expect(await conditions(prefix)).to.deep.equal(['text-changed', 'size']);
  });

  async function noticesOf(name) {
    const notices = [];
    expect((await check(name, { tuning, onNotice: (line) => notices.push(line) })).ok).to.equal(true);
    return notices.join('\n');
  }

  it('gives page checksums to a sound index of version 1, and renews damaged ones', async () => {
    fs.cpSync(new URL('../../../fixtures/index-v1', import.meta.url), at(), { recursive: true });
    flip(at('fruit.sa5'), 5);
    await conditions(at('fruit'));
    expect(fs.existsSync(at('fruit.pages'))).to.equal(false);
    flip(at('fruit.sa5'), 5);
    expect(await noticesOf(at('fruit'))).to.include('Gave the index its page checksums');
    const pages = fs.readFileSync(at('fruit.pages'));
    expect(await noticesOf(at('fruit'))).to.equal('');
    flip(at('fruit.pages'), pages.length - 1);
    expect(await noticesOf(at('fruit'))).to.include('Renewed');
    expect(fs.readFileSync(at('fruit.pages'))).to.deep.equal(pages);
  });

  it('says that a source has changed since the build', async () => {
    fs.writeFileSync(at('a.jsonl'), '{"text":"banana"}\n');
    await build(at('a.jsonl'), { output: at('x'), tuning });
    expect(await noticesOf(at('x'))).to.equal('');
    fs.writeFileSync(at('a.jsonl'), '\n{"text":"banana"}\n');
    expect(await noticesOf(at('x'))).to.match(/a\.jsonl has changed since the build/);
  });

  it('plans the I/O of each method', async () => {
    const { text } = writeIndex(at, rightIndex([...noise(20000)]));
    for (const method of CHECK_METHODS) {
      const options = {
        method,
        tuning: { inline: true, limits: { memory: 2 ** 22, minFrameBytes: 64, maxFrameBytes: 4096 } },
      };
      const { stats } = await check(text.path, options);
      const { ioBytes } = await planCheck(text.path, options);
      expect((stats.bytesRead + stats.bytesWritten) / ioBytes, method).to.be.within(0.75, 1.3);
    }
  });

  it("checks another program's arrays in place of the index's", async () => {
    const prefix = await indexOf(at(), { documents: [BANANA] });
    fs.writeFileSync(at('theirs'), pack([5, 3, 1, 0, 4, 2], 8));
    fs.writeFileSync(at('values'), pack([0, 1, 3, 0, 0, 2], 4));
    for (const name of [prefix, `${prefix}.manifest`]) {
      expect(await conditions(name, { sa: at('theirs'), lcp: at('values') })).to.deep.equal([]);
    }
    flip(at('values'), 4);
    expect(await conditions(prefix, { lcp: at('values') })).to.deep.equal(['lcp']);
    fs.truncateSync(at('theirs'), 47);
    expect(await conditions(prefix, { sa: at('theirs') })).to.deep.equal(['size']);
  });

  it('names a lost position, where the entry that replaced it happens to induce rightly', async () => {
    const right = rightIndex(fromString('banana\xffbandana\xff'));
    const { text } = writeIndex(at, { ...right, sa: pack(right.order.with(2, 7), 5) });
    const { faults } = await check(text.path, { tuning });
    expect(faults[0].message).to.include(`No entry holds ${right.order[2]},`);
  });

  it('finds arrays beside a text without a manifest', async () => {
    const { text, sa, lcp } = writeIndex(at, rightIndex(BANANA, 1, 6));
    for (const name of [text.path, sa.path]) {
      expect((await check(name, { tuning })).files).to.deep.equal({
        text: text.path,
        sa: sa.path,
        lcp: lcp.path,
      });
    }
  });

  it('refuses what it cannot check, and says what to do', async () => {
    const { text, sa } = writeIndex(at, { ...rightIndex(BANANA), lcp: undefined });
    for (const [options, words] of [
      [{ method: 'induced' }, 'needs an LCP array'],
      [{ sparse: true }, '--sparse needs an LCP array'],
      [{ method: 'sort', sparse: true }, 'Use --method fingerprint'],
      [{ method: 'guess' }, '--method takes'],
      [{ order: 0 }, '--order takes'],
      [{ width: 3 }, '--width takes'],
      [{ lcp: at('none') }, 'Cannot read the LCP array'],
      [{ sa: at() }, 'not a regular file'],
    ]) {
      const error = await rejection(check(text.path, { tuning, ...options }));
      expect(error).to.include({ code: 'BAD_INPUT' });
      expect(error.message).to.include(words);
    }
    fs.rmSync(sa.path);
    expect((await rejection(check(text.path))).message).to.include('--sa');
  });

  it('says that a build has not finished, by its prefix or by its text', async () => {
    fs.writeFileSync(at('text'), 'banana');
    for (const name of ['text', 'prefix']) {
      fs.mkdirSync(at(`${name}.building`));
      expect((await rejection(check(at(name)))).message).to.include('has not finished');
    }
  });

  it('refuses a text that is too long for the memory before any work', async () => {
    const { text } = writeIndex(at, rightIndex(BANANA));
    fs.truncateSync(text.path, 2 ** 30);
    fs.truncateSync(at('text.sa5'), 5 * 2 ** 30);
    const error = await rejection(
      check(text.path, { sa: at('text.sa5'), tuning: tiny({ memory: 2 ** 18 }) }),
    );
    expect(error.message).to.match(/too long to check .* --mem/);
  });

  it('exits 0 or 1, and names ranks, positions and the condition', () => {
    const { text, sa } = writeIndex(at, rightIndex(BANANA));
    const passed = suffixmill(['check', text.path, '--sparse', '--seed', '7', '-q']);
    expect(passed.status).to.equal(0);
    expect(passed.stdout).to.match(/seed 7[^]*cannot see missing suffixes[^]*false pass: at most 8.7e-19/);
    fs.writeFileSync(sa.path, pack([5, 1, 3, 0, 4, 2], 5));
    const failed = suffixmill(['check', text.path, '--json']);
    expect(failed.status).to.equal(1);
    const [fault] = JSON.parse(failed.stdout).faults;
    expect(fault).to.deep.include({ condition: 'order', ranks: [1, 4], positions: [1, 3] });
    expect(fs.readdirSync(at())).to.have.length(3);
  });
});
