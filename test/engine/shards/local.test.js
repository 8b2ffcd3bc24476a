import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { dedup } from '../../../dist/engine/jobs/dedup/dedup.js';
import { build, buildShards, check, clean, info, openIndex } from '../../../dist/engine/index.js';
import { msgpack, seal } from '../../../dist/engine/format/manifest.js';
import { rejection, suffixmill, useFolder } from '../../support/jobs.js';
import { expectSameAnswers, PATTERNS, records, writeFiles } from './support.js';

describe('a sharded index', () => {
  const at = useFolder();
  const quick = { tuning: { inline: true } };
  const shard = (shardSize, options) =>
    buildShards(at('in'), { ...quick, output: at('x'), shardSize, ...options });
  const whole = async (options) =>
    (await build(at('in'), { ...quick, output: at('whole'), force: true, ...options })).prefix;
  const threeFiles = () =>
    writeFiles(at('in'), Object.fromEntries([1, 2, 3].map((i) => [`${i}.jsonl`, records(i, 20)])));
  const stamps = (shards) => shards.map(({ prefix }) => fs.statSync(`${prefix}.manifest`).mtimeMs);
  const messageOf = async (promise) => (await rejection(promise)).message;

  it('answers as the index in one piece does, and keeps every shard within its size', async () => {
    const reads = Array.from({ length: 150 }, (_, i) => `>read${i} x\nACGT${'GA'.repeat(i % 7)}\n`);
    writeFiles(at('in'), {
      'a.jsonl': records(1, 60).replace('\n', '\n\nnot JSON\n'),
      'b.jsonl': '',
      // It holds far more than its size suggests.
      'c.jsonl.gz': gzipSync(records(2, 2).repeat(50)),
      'd.fasta': reads.join(''),
      'e.bin': Buffer.of(0x65, 0xff, 0x65),
      'f.lines': 'the mill grinds\n',
    });
    const { shards, complete } = await shard(700, { skipBadRecords: true, lcp: true });
    expect(complete).to.equal(true);
    expect(shards.length).to.be.above(6);
    for (const { n } of shards) expect(n).to.be.at.most(700);
    const one = await whole({ skipBadRecords: true });
    await expectSameAnswers(at('x'), one, [...PATTERNS, 'GTGAGA', 'gtgaga']);
    const texts = shards.map(({ prefix }) => fs.readFileSync(`${prefix}.text`));
    expect(Buffer.concat(texts)).to.deep.equal(fs.readFileSync(`${one}.text`));
    expect((await info(at('x'))).options).to.include((await info(one)).options);
    expect(await check(at('x'), { ...quick, method: 'fingerprint' })).to.include({
      ok: true,
      n: (await info(one)).n,
    });
  });

  it('gives a long record a shard of its own, and refuses a raw file of that size', async () => {
    writeFiles(at('in'), { 'a.lines': `e\n${'mill grinds'.repeat(10)}\ne\n` });
    expect((await shard(50)).shards.map(({ n }) => n)).to.deep.equal([2, 111, 2]);
    expect(await messageOf(shard(50, { format: 'raw', output: at('y') }))).to.match(
      /a.lines holds 115 bytes.*one document/,
    );
    expect(fs.readdirSync(at()).filter((name) => name.startsWith('y'))).to.deep.equal([]);
  });

  it('has more shards than it keeps open', async () => {
    writeFiles(at('in'), { 'a.lines': 'e\n' });
    await shard(10);
    const manifest = msgpack.unpack(fs.readFileSync(at('x.manifest')));
    const many = { n: 2000, options: { documents: 1000 }, shards: Array(1000).fill(manifest.shards[0]) };
    fs.writeFileSync(at('x.manifest'), seal({ ...manifest, ...many }));
    const index = await openIndex(at('x'));
    expect([...index.locate('e')].map((hit) => hit.document)).to.deep.equal([...Array(1000).keys()]);
    expect(fs.readdirSync('/dev/fd').length).to.be.below(600);
    index.close();
    expect(suffixmill(['count', at('x'), 'e']).stdout).to.equal('1000\n');
  });

  it('never answers with a shard missing, and builds only that one again', async () => {
    threeFiles();
    const { shards } = await shard(400);
    const before = stamps(shards.slice(1));
    expect(await messageOf(shard(400))).to.include('--force');
    fs.rmSync(`${shards[0].prefix}.manifest`);
    expect(await messageOf(openIndex(at('x')))).to.include(`${shards[0].prefix} of ${at('x')} is missing`);
    expect((await check(at('x'), quick)).faults.map(({ condition }) => condition)).to.deep.equal(['shard']);
    expect((await info(at('x'))).shards.slice(0, 2).map(({ state }) => state)).to.deep.equal([
      'missing',
      'built',
    ]);
    await shard(400);
    expect(stamps(shards.slice(1))).to.deep.equal(before);
    await expectSameAnswers(at('x'), await whole());
  });

  it('notices a shard that is damaged, or is another', async () => {
    threeFiles();
    const [first, second] = (await shard(2000)).shards.map(({ prefix }) => prefix);
    fs.writeFileSync(`${second}.sa5`, fs.readFileSync(`${second}.sa5`).reverse());
    const { status, stdout } = suffixmill(['check', at('x')]);
    expect([status, stdout.includes(`Shard ${second}:`)]).to.deep.equal([1, true]);
    fs.copyFileSync(`${second}.manifest`, `${first}.manifest`);
    expect(await messageOf(openIndex(at('x')))).to.include('another text');
  });

  it('keeps the finished shards through a stop and a change to one input', async () => {
    threeFiles();
    const stop = new AbortController();
    const onProgress = ({ phase }) => phase.startsWith('shard 3') && stop.abort(new Error('Stop.'));
    await rejection(shard(1500, { signal: stop.signal, onProgress }));
    const { shards, complete } = await info(at('x'));
    expect([complete, ...shards.map(({ state }) => state)]).to.deep.equal([
      false,
      'built',
      'built',
      'missing',
    ]);
    expect(await messageOf(openIndex(at('x')))).to.include('not finished');
    const before = stamps(shards.slice(0, 1));
    writeFiles(at('in'), { '2.jsonl': records(9, 20) });
    await shard(1500);
    expect(stamps(shards.slice(0, 1))).to.deep.equal(before);
    expect(fs.existsSync(`${shards[1].prefix}.text`)).to.equal(false);
    await expectSameAnswers(at('x'), await whole());
  });

  it('stays until its replacement is whole, and loses only unfinished work to clean', async () => {
    threeFiles();
    await shard(1500);
    const old = await whole();
    writeFiles(at('in'), { '4.jsonl': '{' });
    expect(await messageOf(shard(1500, { force: true }))).to.include('4.jsonl, line 1');
    expect((await info(at('x'))).shards.at(-1)).to.include({ state: 'failed' });
    expect(await clean(at('x'))).to.include({ removed: true });
    await expectSameAnswers(at('x'), old);
    writeFiles(at('in'), { '4.jsonl': records(4, 5) });
    await shard(5000, { force: true });
    expect(fs.readdirSync(at('x.shards'))).to.have.length(2);
    await expectSameAnswers(at('x'), await whole());
  });

  it('is not read as input where it lies in the input folder', async () => {
    threeFiles();
    const first = await shard(5000, { output: at('in', 'x') });
    const second = await shard(5000, { output: at('in', 'x'), force: true });
    expect(second.shards.map(({ n }) => n)).to.deep.equal(first.shards.map(({ n }) => n));
  });

  it('is not taken for an ordinary one by build()', async () => {
    expect(await messageOf(build(threeFiles(), { shardSize: 1500 }))).to.include('no option shardSize');
  });

  it('takes standard input', () => {
    const args = ['build', '-', '--format=lines', '-o', at('x'), '--shard-size=8', '-q'];
    expect(suffixmill(args, { input: 'banana\nananas\n' })).to.include({
      status: 0,
      stdout: `${at('x')}.manifest\n`,
    });
    expect(suffixmill(['count', at('x'), 'ana']).stdout).to.equal('4\n');
    expect(suffixmill(['info', at('x')]).stdout).to.include('shards: 2 of 2 built');
  });

  it('is deduplicated shard by shard on request', async () => {
    const lines = ['abcdef', 'abcdef', 'abcdef', 'uvwxyz'];
    const jsonl = (texts, first = 0) =>
      texts.map((text, i) => `${JSON.stringify({ id: first + i, text })}\n`).join('');
    writeFiles(at('in'), { 'a.jsonl': jsonl(lines), 'b.fasta': '>a\nAACCGT\n>b\nTTGACA\n>c\nAACCGT\n' });
    const { shards } = await shard(14);
    const ranges = [];
    const options = {
      ...quick,
      minLength: 6,
      perShard: true,
      output: at('out/'),
      onRange: (range) => ranges.push(range),
    };
    expect(await dedup(at('x'), options)).to.include({ perShard: true, duplicateSymbols: 6, documents: 7 });
    expect(ranges.map(({ document }) => document)).to.deep.equal([1]);
    const written = (i, name) => fs.readFileSync(at('out', path.basename(shards[i].prefix), name), 'utf8');
    expect(written(0, 'a.jsonl')).to.equal(jsonl(['abcdef', '']));
    expect(written(1, 'a.jsonl')).to.equal(jsonl(lines.slice(2), 2));
    expect(written(3, 'b.fasta')).to.equal('>c\nAACCGT\n');
  });

  it('is refused, with its shards named, by the commands that take one index', async () => {
    threeFiles();
    const { shards } = await shard(1500);
    for (const args of [['export', '--to=npy', '-o', at('out')], ['lcp'], ['repair', '-o', at('y')]]) {
      const { status, stderr } = suffixmill([...args, at('x')]);
      expect([status, stderr.includes(shards[2].prefix)], stderr).to.deep.equal([2, true]);
    }
  });
});
