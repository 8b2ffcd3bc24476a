// The other commands on a string set.
import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { build } from '../../../../dist/engine/jobs/build/build.js';
import { check } from '../../../../dist/engine/jobs/check/check.js';
import { exportIndex } from '../../../../dist/engine/jobs/export/export-index.js';
import { buildLcp } from '../../../../dist/engine/jobs/lcp/lcp.js';
import { repair } from '../../../../dist/engine/jobs/repair/repair.js';
import { buildShards, dedup, info, openIndex } from '../../../../dist/engine/index.js';
import { forAll, rejection, tiny, useFolder } from '../../../support/jobs.js';
import { anyStringSet, expectArrays, naiveArrays, writeStrings } from '../../../support/string-sets.js';
import { noise, pack } from '../../../support/texts.js';

const quick = { force: true, tuning: { inline: true } };
const READS = Array.from({ length: 120 }, (_, i) =>
  [...noise(400).subarray(i % 50, (i % 50) + (i % 37))].map((byte) => 'ACGT'.charCodeAt(byte % 4)),
);
const SET = { strings: READS, symbolBytes: 1 };

describe('a string set', () => {
  const at = useFolder();
  const built = (set, options) =>
    build(writeStrings(at(), set), {
      ...quick,
      output: at('x'),
      symbolBytes: set.symbolBytes,
      stringSet: true,
      ...options,
    });

  it('gets its LCP array afterwards, and passes the check', () =>
    forAll([anyStringSet()], 15, async (set) => {
      const { files } = await built(set);
      const { output } = await buildLcp(at('x'), { tuning: tiny() });
      expectArrays({ files: { ...files, lcp: output } }, set);
      expect(await check(at('x'), { tuning: tiny(), method: 'fingerprint' })).to.include({
        ok: true,
        method: 'exact',
      });
    }));

  it('fails the check with any other array', () =>
    forAll([anyStringSet(60), fc.nat(), fc.boolean()], 30, async (set, choice, inLcp) => {
      const { sa, lcp } = naiveArrays(set);
      fc.pre(sa.length > 1);
      await built(set, { verify: 'none' });
      const rank = choice % (sa.length - 1);
      fs.writeFileSync(at('sa'), pack(inLcp ? sa : sa.toSpliced(rank, 2, sa[rank + 1], sa[rank]), 5));
      fs.writeFileSync(at('lcp'), pack(lcp.with(rank, lcp[rank] + 1), 5));
      const { faults } = await check(at('x'), {
        sa: at('sa'),
        ...(inLcp && { lcp: at('lcp') }),
        tuning: tiny(),
      });
      expect(faults.map(({ condition }) => condition)).to.deep.equal([inLcp ? 'lcp' : 'order']);
    }));

  for (const lcp of [false, true]) {
    it(`goes on after a stop in each phase, with synced checkpoints${lcp ? ' and an LCP array' : ''}`, async () => {
      const [input, seen] = [writeStrings(at(), SET), new Set()];
      const tuning = tiny({ frameBytes: 256, checkpointBytes: 2000, durable: true });
      const options = {
        output: at('x'),
        stringSet: true,
        lcp,
        bwt: true,
        documentArray: true,
        blockSize: 400,
        tuning,
      };
      let result;
      while (!result) {
        const stop = new AbortController();
        const onProgress = ({ phase }) => seen.has(phase) || (seen.add(phase), stop.abort());
        result = await build(input, { ...options, signal: stop.signal, onProgress }).catch((error) => {
          if (error !== stop.signal.reason) throw error;
        });
      }
      expect([...seen]).to.include('level 0: S scan');
      expectArrays(result, SET);
    });
  }

  it('is repaired, by a patch or whole', async () => {
    for (const [rebuilt, spoiled] of Object.entries({ ranges: ['sa', 'da'], everything: ['bwt'] })) {
      const { files } = await built(SET, { lcp: true, bwt: true, documentArray: true });
      for (const role of spoiled)
        fs.writeFileSync(files[role], fs.readFileSync(files[role]).fill(0, 580, 660));
      const result = await repair(at('x'), { ...quick, output: at('new') });
      expect(result.rebuilt).to.equal(rebuilt);
      expect(result.files).to.include.keys('lcp', 'bwt', 'da');
      expectArrays(result, SET);
      expect((await info(at('new'))).options.stringSet).to.equal(true);
    }
  });

  it('answers and deduplicates as the plain index does, whole or sharded', async () => {
    const input = writeStrings(at(), SET);
    await build(input, { ...quick, output: at('plain') });
    await build(input, { ...quick, output: at('set'), stringSet: true, lcp: true });
    await buildShards(input, { ...quick, output: at('cut'), stringSet: true, shardSize: 900 });
    async function answersOf(name) {
      const index = await openIndex(at(name));
      const patterns = READS.flatMap((read) => [read.slice(-3), read.slice(0, 9), [...read, 255]]).filter(
        ({ length }) => length,
      );
      const found = await index.top({ length: 4, limit: 30 });
      const top = found.top.map(({ count, text }) => `${count} ${text}`);
      const answers = patterns.map((pattern) => [
        index.count(Buffer.from(pattern)),
        index.next(Buffer.from(pattern)),
      ]);
      index.close();
      return {
        top,
        answers,
        repeats: (await dedup(at(name), { minLength: 8, tuning: quick.tuning })).duplicateSymbols,
      };
    }
    const expected = await answersOf('plain');
    expect(expected.repeats).to.be.above(0);
    for (const name of ['set', 'cut']) expect(await answersOf(name)).to.deep.equal(expected);
    expect((await info(at('cut'))).options.stringSet).to.equal(true);
  });

  it('exports what the plain index does for tools that need a plain array', async () => {
    const input = writeStrings(at(), SET);
    for (const [folder, options] of Object.entries({
      plain: {},
      set: { stringSet: true, documentArray: true },
    })) {
      fs.mkdirSync(at(folder));
      await build(input, { ...quick, output: at(folder, 'x'), ...options });
    }
    const exported = async (folder, to) => {
      const { files } = await exportIndex(at(folder, 'x'), { ...quick, to, output: at(folder, to) });
      return files.map((file) => fs.readFileSync(file));
    };
    for (const to of ['sdsl', 'tokengrams', 'infini-gram', 'dedup'])
      expect(await exported('set', to), to).to.deep.equal(await exported('plain', to));
    const { sa, da } = naiveArrays(SET);
    const arrays = (await exported('set', 'npy')).map((file) => file.subarray(-4 * sa.length));
    expect(arrays).to.deep.equal([pack(sa, 4), pack(da, 4)]);
  });

  it('is refused without documents, or with the separator in one', async () => {
    fs.writeFileSync(at('raw'), 'banana');
    expect((await rejection(build(at('raw'), { stringSet: true }))).message).to.include('needs documents');
    const { message } = await rejection(built({ strings: [[1], [2, 255, 3]], symbolBytes: 1 }));
    expect(message).to.include('1000001.raw holds the symbol 255');
    expect(fs.existsSync(at('x.manifest'))).to.equal(false);
  });
});
