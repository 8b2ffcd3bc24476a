import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import { dedup } from '../../../../dist/engine/jobs/dedup/dedup.js';
import { indexOfFiles } from '../../../support/indexes.js';
import { forAll, rejection, tiny, useFolder } from '../../../support/jobs.js';
import { naiveRanges, without } from '../../jobs/dedup/naive.js';

const words = (symbols, least = 0) =>
  fc.array(fc.string({ unit: fc.constantFrom(...symbols), minLength: least, maxLength: 40, size: 'max' }), {
    minLength: 1,
    maxLength: 12,
    size: 'max',
  });
const rule = [fc.integer({ min: 1, max: 9 }), fc.boolean()];
const rangesOf = (texts, minLength, removeAll) =>
  naiveRanges(
    texts.map((text) => [...Buffer.from(text)]),
    minLength,
    removeAll,
    { utf8: true },
  );
const cut = (text, ranges) => Buffer.from(without(Buffer.from(text), ranges)).toString();

describe('the corpus that dedup writes', () => {
  const at = useFolder();
  const beside = (prefix, name) => `${path.dirname(prefix)}/${name}`;
  const write = (prefix, name, options) =>
    dedup(prefix, { minLength: 4, output: beside(prefix, name), tuning: tiny(), ...options });
  async function written(files, options, buildOptions) {
    const { output } = await write(await indexOfFiles(at(), files, buildOptions), 'out', options);
    return fs.readFileSync(output, 'utf8');
  }

  it('is JSONL with whole characters, and with its other fields untouched', () =>
    forAll(
      [words(['a', 'é', 'è', 'ɩ', '€', '😀', '😁', '"', '\n']), ...rule],
      12,
      async (texts, minLength, removeAll) => {
        const record = (text, i) =>
          `{ "id":1234567890123456789${i}, "m":{"text":1.50},"text" : ${JSON.stringify(text)},"z":"\\u00e9"}\n`;
        const lines = texts.map(record);
        const files = {
          'a.jsonl': lines.slice(0, 3).join('\r\n'),
          'b.jsonl.gz': gzipSync(lines.slice(3).join('')),
        };
        const ranges = rangesOf(texts, minLength, removeAll);
        expect(await written(files, { minLength, removeAll })).to.equal(
          texts.map((text, i) => record(cut(text, ranges[i]), i)).join(''),
        );
      },
    ));

  it('is FASTQ with its headers, its case and the qualities of the bases that stay', () =>
    forAll([words(['A', 'C', 'a']), ...rule], 12, async (reads, minLength, removeAll) => {
      const qualities = (read) => Array.from(read, (_, i) => String.fromCharCode(64 + i)).join('');
      const record = (read, i, ranges = []) =>
        `@r${i} lane 1\n${cut(read, ranges)}\n+\n${cut(qualities(read), ranges)}\n`;
      const ranges = rangesOf(
        reads.map((read) => read.toUpperCase()),
        minLength,
        removeAll,
      );
      const files = {
        'a.fq': reads
          .map((read, i) => record(read, i))
          .join('')
          .replaceAll('\n', '\r\n'),
      };
      expect(await written(files, { minLength, removeAll })).to.equal(
        reads.map((read, i) => record(read, i, ranges[i])).join(''),
      );
    }));

  it('is FASTA, wrapped as it was where nothing goes', async () => {
    const files = { 'a.fa': '>a one\nACGT\nTG\n>bad\nAC!T\n>b\ncc AC\n\nGTaa\n>c\nGG' };
    expect(await written(files, {}, { skipBadRecords: true })).to.equal(
      '>a one\nACGT\nTG\n>bad\nAC!T\n>b\nccaa\n>c\nGG\n',
    );
  });

  it('cuts a record whose lines are longer than a chunk of the source', async () => {
    const [name, run] = ['n'.repeat(300_000), 'A'.repeat(300_000)];
    const files = { 'a.fq': `@a ${name}\nC${run}G\n+\n12${run.slice(1)}3\n` };
    const options = { tuning: { inline: true } };
    expect(await written(files, options)).to.equal(`@a ${name}\nCAG\n+\n123\n`);
  });

  it('is a folder with each source, or gzip, as its name says', async () => {
    const files = { 'a/1.txt': 'one two', 'b/2.lines.gz': gzipSync('one!\nthree two\n') };
    const prefix = await indexOfFiles(at(), files);
    expect((await rejection(write(prefix, 'out'))).message).to.include('raw and lines');
    await write(prefix, 'out/');
    expect(fs.readFileSync(beside(prefix, 'out/a/1.txt'), 'utf8')).to.equal('one two');
    expect(String(gunzipSync(fs.readFileSync(beside(prefix, 'out/b/2.lines.gz'))))).to.equal('one!\nthre\n');
    expect((await rejection(write(prefix, 'out/', { force: true }))).message).to.include(
      'not an empty folder',
    );

    const { output } = await write(await indexOfFiles(at(), { 'a.lines': 'abcd\nabcde' }), 'out.gz');
    expect(String(gunzipSync(fs.readFileSync(output)))).to.equal('abcd\ne\n');
  });

  it('never replaces a source or the index, and replaces anything else only by force', async () => {
    const prefix = await indexOfFiles(at(), { 'a.lines': 'abcd\n' });
    for (const name of ['in/a.lines', 'x.text', 'x.manifest']) {
      expect((await rejection(write(prefix, name, { force: true }))).message).to.include('also an input');
    }
    await write(prefix, 'out');
    expect((await rejection(write(prefix, 'out'))).message).to.include('--force');
    await write(prefix, 'out', { force: true });
  });

  for (const [name, content] of [
    ['a.jsonl', '{"text":"ACGT"}\n'],
    ['a.fa', '>a\nACGT\n'],
  ]) {
    it(`is not written once ${name} has changed or gone`, async () => {
      const prefix = await indexOfFiles(at(), { [name]: content });
      fs.writeFileSync(beside(prefix, `in/${name}`), content.replace('G', 'C'));
      expect((await rejection(write(prefix, 'out'))).message).to.include('has changed');
      fs.rmSync(beside(prefix, `in/${name}`));
      expect((await rejection(write(prefix, 'out'))).message).to.include(name);
      expect(fs.readdirSync(path.dirname(prefix)).filter((file) => file.startsWith('out'))).to.deep.equal([]);
    });
  }
});
