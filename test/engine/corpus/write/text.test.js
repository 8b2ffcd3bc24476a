import fs from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { findShardedIndex } from '../../../../dist/engine/shards/manifest.js';
import { rejection, useFolder } from '../../../support/jobs.js';
import { corpusOf, write, written } from './support.js';

const jsonl = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');
const skipping = { skipBadRecords: true };

describe('writing text back', () => {
  const at = useFolder();

  it('puts nested and repeated fields in their places, and drops a record only with all its documents', async () => {
    const record = (title, ...contents) => ({
      m: contents.map((content) => ({ content, n: 1 })),
      a: { title },
    });
    const records = [
      record('head', 'one', 'two'),
      record('gone', 'too'),
      record('half', 'left'),
      record('last'),
    ];
    const beside = await corpusOf(at(), { 'a.jsonl': jsonl(records) }, { field: ['a.title', 'm[].content'] });
    const cuts = { 0: [[1, 3]], 2: [[0, 1]], 3: 'dropped', 4: 'dropped', 5: 'dropped' };
    expect(await write(beside, 'out', cuts)).to.include({ keptDocuments: 1 });
    expect(fs.readFileSync(beside('out'), 'utf8')).to.equal(
      jsonl([record('hd', 'one', 'wo'), record('', 'left'), record('last')]),
    );
  });

  it('writes lists of ids', async () => {
    const files = { 'a.jsonl': '{"ids": [1, 70000, 3, 4], "k": 1}\n{"ids": [5, 6]}\n{"ids": [7, 8]}\n' };
    const beside = await corpusOf(at(), files, { field: 'ids' });
    expect(String(await written(beside, 'out', { 0: [[2, 3]], 1: [[0, 2]] }))).to.equal(
      '{"ids": [1,70000,4], "k": 1}\n{"ids": []}\n{"ids": [7, 8]}\n',
    );
  });

  const long = `{"text":"${'x'.repeat(3000)}"}`;
  for (const [name, parts, bad] of [
    [
      'a.jsonl',
      ['{"text":"a"}\n', '{"text":\n{"id":1}\n{"text":"\xff"}\n' + `${long}\n`, '{"text":"b"}\n'],
      4,
    ],
    ['a.lines', ['a\n', 'caf\xe9\n', 'b\n'], 1],
    ['a.fa', ['>a\nAC\n', '>bad\nA1\nC\n', '>b\nGT\n'], 1],
    ['a.fq', ['@a\nAC\n+\nII\n', '@bad\nAC\n+\nIII\n', '@b\nGT\n+\nII\n'], 1],
  ]) {
    it(`carries over the records of ${name} that the build skipped, or counts them`, async () => {
      const content = Buffer.from(parts.join(''), 'latin1');
      const beside = await corpusOf(at(), { [name]: content }, { ...skipping, maxRecord: 1000 });
      expect(await write(beside, 'all')).to.include({ carriedRecords: bad, lostRecords: 0 });
      expect(fs.readFileSync(beside('all'))).to.deep.equal(content);
      expect(await write(beside, 'good', {}, { keepSkipped: false })).to.include({
        carriedRecords: 0,
        lostRecords: bad,
      });
      expect(fs.readFileSync(beside('good'), 'latin1')).to.equal(parts[0] + parts[2]);
    });
  }

  it('leaves out a broken record that would run into another source, and lines whose file is gone', async () => {
    const fasta = await corpusOf(at(), { 'a.fa': '>a\nAC\n', 'b.fa': 'TT\n>b\nGG\n' }, skipping);
    expect(await write(fasta, 'out')).to.include({ lostRecords: 1 });
    expect(fs.readFileSync(fasta('out'), 'utf8')).to.equal('>a\nAC\n>b\nGG\n');
    const fastq = await corpusOf(
      at(),
      { 'a.fq': '@a\nA\n+\nI\n@cut\nAC\n+\n', 'b.fq': '@b\nG\n+\nI\n' },
      skipping,
    );
    expect(String(await written(fastq, 'out'))).to.equal('@a\nA\n+\nI\n@b\nG\n+\nI\n');
    const lines = await corpusOf(at(), { 'a.lines': Buffer.from('a\n\xe9\n', 'latin1') }, skipping);
    fs.rmSync(lines('in/a.lines'));
    expect(await write(lines, 'out')).to.include({ lostRecords: 1 });
  });

  it('refuses a name that says something else', async () => {
    const beside = await corpusOf(at(), { 'a.fq': '@a\nAC\n+\nII\n' });
    const endings = 'xz bz2 tgz tar.gz zip npy parquet jsonl json.gz fa fq.XZ gz.gz bam';
    for (const ending of endings.split(' ')) {
      expect((await rejection(write(beside, `out.${ending}`))).message, ending).to.match(
        /Name it \S+out\.(fastq|fq),/,
      );
    }
    expect(fs.readdirSync(beside('')).filter((name) => name.startsWith('out'))).to.deep.equal([]);
  });

  it('packs as the name says', async () => {
    const reads = Array.from({ length: 5000 }, (_, i) => `@r${i}\nACGT\n+\nIIII\n`).join('');
    const beside = await corpusOf(at(), { 'a.fq': reads, 'b.fq': reads });
    const bgzf = await written(beside, 'out.fq.bgz');
    const sizes = [];
    for (let start = 0; start < bgzf.length; start += bgzf.readUInt16LE(start + 16) + 1) {
      sizes.push(gunzipSync(bgzf.subarray(start, start + bgzf.readUInt16LE(start + 16) + 1)).length);
    }
    expect(sizes.indexOf(0)).to.equal(sizes.length - 1);
    expect(bgzf.subarray(-28).toString('hex')).to.equal(
      '1f8b08040000000000ff0600424302001b0003000000000000000000',
    );
    expect(String(gunzipSync(bgzf))).to.equal(reads + reads);

    const zstd = await written(beside, 'out.fq.zst');
    expect(zstd.toString('hex', 0, 4)).to.equal('28b52ffd');
    const again = await corpusOf(at(), { 'a.fq.zst': zstd });
    expect(String(await written(again, 'out.fq'))).to.equal(reads + reads);
    await write(again, 'all/');
    expect(fs.readFileSync(again('all/a.fq.zst')).toString('hex', 0, 4)).to.equal('28b52ffd');
  });

  it('gives no file in a folder a name that is untrue', async () => {
    const files = { 'a.tar': 'cut me', 'b.tar': 'whole', 'c.tgz': gzipSync('cut me'), 'd.txt': 'dropped' };
    const beside = await corpusOf(at(), files);
    await write(beside, 'out/', { 0: [[0, 1]], 2: [[0, 1]], 3: 'dropped' });
    expect(fs.readdirSync(beside('out'))).to.deep.equal(['a.tar.raw', 'b.tar', 'c.tar.raw.gz']);
  });

  it('is no more open than a source that it reads again', async () => {
    const beside = await corpusOf(at(), { 'a.jsonl': '{"text":"a","secret":1}\n' });
    fs.chmodSync(beside('in/a.jsonl'), 0o600);
    await write(beside, 'out');
    expect(fs.statSync(beside('out')).mode & 0o077).to.equal(0);
  });

  const records = Array.from({ length: 60 }, (_, id) => ({ id, text: `document number ${id} of many` }));
  const files = {
    'a.jsonl': `${jsonl(records.slice(0, 45))}bad\n`,
    'b.jsonl.gz': gzipSync(jsonl(records.slice(45))),
  };
  const cuts = (number) => (number % 7 === 3 ? 'dropped' : [[0, 9]]);
  const kept = (from, to) =>
    jsonl(
      records.slice(from, to).flatMap(({ id, text }) => (id % 7 === 3 ? [] : { id, text: text.slice(9) })),
    );

  it('writes from shards what it would from one index', async () => {
    const beside = await corpusOf(at(), files, { ...skipping, shardSize: 500 });
    expect(findShardedIndex(beside('x')).shards.length).to.be.above(2);
    expect(await write(beside, 'out', cuts)).to.include({ carriedRecords: 1, lostRecords: 0 });
    expect(fs.readFileSync(beside('out'), 'utf8')).to.equal(`${kept(0, 45)}bad\n${kept(45)}`);
  });

  for (const name of ['out.gz', 'out/']) {
    it(`goes on with ${name} after any number of stops`, async () => {
      const beside = await corpusOf(at(), files, skipping);
      let [counts, runs] = [undefined, 0];
      for (; !counts; runs++) {
        const stop = new AbortController();
        const pace = (position) => {
          if (position > 200 * (runs + 1)) stop.abort();
          stop.signal.throwIfAborted();
        };
        const options = { pace, signal: stop.signal, tuning: { checkpointBytes: 150 } };
        counts = await write(beside, name, cuts, options).catch(
          (error) => void expect(error.name).to.equal('AbortError'),
        );
        if (!counts)
          expect(fs.readdirSync(beside(`${name.replace('/', '')}.building`))).to.include('checkpoint');
      }
      expect(runs).to.be.above(5);
      expect(counts).to.include({ carriedRecords: 1, lostRecords: 0 });
      const read = (file) => (file.endsWith('.gz') ? gunzipSync : Buffer.from)(fs.readFileSync(beside(file)));
      const found =
        name === 'out/' ? ['out/a.jsonl', 'out/b.jsonl.gz'].map(read).join('') : String(read(name));
      expect(found).to.equal(`${kept(0, 45)}bad\n${kept(45)}`);
    });
  }

  it('publishes no file that changed after it was written', async () => {
    const beside = await corpusOf(at(), files, skipping);
    const pace = (position) => {
      if (position > 1400) fs.writeFileSync(beside('out.building/new-out/a.jsonl'), '[', { flag: 'r+' });
    };
    expect((await rejection(write(beside, 'out/', cuts, { pace }))).code).to.equal('DAMAGED_SCRATCH');
    expect(fs.existsSync(beside('out'))).to.equal(false);
  });
});
