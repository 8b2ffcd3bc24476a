import fs from 'node:fs';
import { expect } from 'chai';
import { build } from '../../../../dist/engine/index.js';
import { check } from '../../../../dist/engine/jobs/check/check.js';
import { buildLcp, planLcp } from '../../../../dist/engine/jobs/lcp/lcp.js';
import { rejection, suffixmill, tiny, useFolder } from '../../../support/jobs.js';
import {
  fibonacci,
  fromString,
  naiveLcp,
  naiveSuffixArray,
  noise,
  pack,
  unpack,
} from '../../../support/texts.js';

describe('lcp', () => {
  const at = useFolder();
  const inline = { tuning: tiny() };

  function save(text, sa = naiveSuffixArray(text), { name = 'text.sa5', width = 5, symbolBytes = 1 } = {}) {
    fs.writeFileSync(at('text'), pack(text, symbolBytes));
    fs.writeFileSync(at(name), pack(sa, width));
    return naiveLcp(text, sa);
  }

  async function expectRefusal(words, options = {}) {
    const before = fs.readdirSync(at());
    const error = await rejection(buildLcp(at('text'), { ...inline, ...options }));
    expect(error.code).to.equal('BAD_INPUT');
    expect(error.message).to.include(words);
    expect(fs.readdirSync(at())).to.deep.equal(before);
  }

  it('finds the suffix array beside the text, and prints where the result is', () => {
    save(fromString('banana'));
    const { status, stdout } = suffixmill(['lcp', at('text')]);
    expect([status, stdout]).to.deep.equal([0, `${at('text.lcp5')}\n`]);
    expect(unpack(fs.readFileSync(at('text.lcp5')), 5)).to.deep.equal([0, 1, 3, 0, 0, 2]);
    expect(suffixmill(['lcp', at('text')]).status).to.equal(2);
    const forced = suffixmill(['lcp', at('text'), '--force', '--json']);
    expect(JSON.parse(forced.stdout)).to.include({ output: at('text.lcp5'), n: 6, symbolBytes: 1, width: 5 });
  });

  it('takes the width from the size, for any symbols and for none', async () => {
    for (const [width, symbolBytes, length] of [
      [4, 2, 300],
      [8, 4, 300],
      [6, 1, 1],
      [5, 1, 0],
    ]) {
      const expected = save(fibonacci(length), undefined, { name: 'order', width, symbolBytes });
      const { output } = await buildLcp(at('text'), { ...inline, sa: at('order'), symbolBytes });
      expect(output).to.equal(at(`order.lcp${width}`));
      expect(unpack(fs.readFileSync(output), width)).to.deep.equal(expected);
    }
  });

  it('gives the same on two worker threads', async () => {
    const length = 2 ** 17 + 1;
    fs.writeFileSync(at('text'), Buffer.alloc(length, 'ab'));
    const ranks = [...Array(length).keys()];
    const sa = [0, 1].flatMap((parity) => ranks.filter((p) => p % 2 === parity).reverse());
    fs.writeFileSync(at('text.sa5'), pack(sa, 5));
    const { output } = await buildLcp(at('text'), { threads: 2, mem: '256Mi' });
    const expected = sa.map((p, i) => (p % 2 === sa[i - 1] % 2 ? length - sa[i - 1] : 0));
    expect(fs.readFileSync(output).equals(pack(expected, 5))).to.equal(true);
  });

  it("takes an index's files and symbols from its manifest, unless the text has changed", async () => {
    const text = fibonacci(200);
    fs.writeFileSync(at('text'), pack(text, 2));
    await build(at('text'), { ...inline, symbolBytes: 2 });
    const { output } = await buildLcp(at('text.manifest'), inline);
    expect(unpack(fs.readFileSync(output), 5)).to.deep.equal(naiveLcp(text, naiveSuffixArray(text)));
    fs.writeFileSync(at('text'), pack(text.with(150, 9), 2));
    await expectRefusal('has changed', { force: true });
  });

  it('refuses an array of the wrong size, also one that another width would fit', async () => {
    save(fromString('banana'), [5, 3, 1, 0, 4]);
    await expectRefusal('wrong size: 25 bytes');
    save(fromString('banana'), undefined, { width: 4 });
    await expectRefusal('wrong size: 24 bytes');
  });

  it('names an entry that is out of range', async () => {
    const text = fibonacci(500);
    for (const entry of [500, 2 ** 32 + 3]) {
      fs.writeFileSync(at('text'), pack(text, 1));
      fs.writeFileSync(at('text.sa5'), pack(naiveSuffixArray(text).with(321, entry), 5));
      await expectRefusal(`entry 321 is ${entry}, out of range`);
    }
  });

  it("refuses another text's array, and one that is all zeros", async () => {
    const text = fibonacci(1000);
    for (const sa of [naiveSuffixArray(text.map((symbol) => 1 - symbol)), Array(1000).fill(0)]) {
      save(text, sa);
      await expectRefusal('is not the suffix array of');
    }
  });

  it('replaces under a name that it derives only what can be an LCP array', async () => {
    save(fromString('banana'));
    fs.writeFileSync(at('text.lcp5'), 'my notes');
    await expectRefusal('not even --force', { force: true });
    await buildLcp(at('text'), { ...inline, output: at('text.lcp5'), force: true });
    expect(fs.statSync(at('text.lcp5')).size).to.equal(30);
  });

  it('joins an index with page checksums, is as private as its text, and names a damaged array', async () => {
    fs.writeFileSync(at('text'), pack(fibonacci(200), 1), { mode: 0o600 });
    await build(at('text'), inline);
    const { output } = await buildLcp(at('text'), inline);
    expect(fs.statSync(output).mode & 0o777).to.equal(0o600);
    const notices = [];
    const { ok, files } = await check(at('text'), { ...inline, onNotice: (line) => notices.push(line) });
    expect([ok, files.lcp, notices]).to.deep.equal([true, fs.realpathSync(output), []]);
    fs.writeFileSync(at('text.sa5'), fs.readFileSync(at('text.sa5')).fill(0, 50, 60));
    await expectRefusal('text.sa5 is damaged', { force: true });
    await expectRefusal('suffixmill repair', { force: true });
  });

  it('plans its I/O, and writes nothing for that', async () => {
    save([...noise(20000)]);
    const options = { tuning: tiny({ frameBytes: 256, memory: 2 ** 17, checkpointBytes: 1e6 }) };
    const { ioBytes } = await planLcp(at('text'), options);
    expect(fs.readdirSync(at())).to.have.length(2);
    const { stats } = await buildLcp(at('text'), options);
    expect((stats.bytesRead + stats.bytesWritten) / ioBytes).to.be.within(0.8, 1.25);
    expect(suffixmill(['lcp', at('text'), '--dry-run']).stdout).to.match(
      /I\/O: about [^]*Passes over the text: 1.0/,
    );
  });

  it('never writes over an input', async () => {
    save(fromString('banana'));
    await expectRefusal('also an input', { output: at('text.sa5'), force: true });
  });
});
