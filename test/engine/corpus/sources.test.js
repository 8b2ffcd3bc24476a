import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { alphabetOf } from '../../../dist/engine/corpus/alphabet.js';
import { readContent as contentOf, readDocuments } from '../../../dist/engine/corpus/documents.js';
import { DocumentTable } from '../../../dist/engine/format/document-table.js';
import { rejection, useFolder } from '../../support/jobs.js';
import { fixture, npy, readContent, readInline, saveAll } from './support.js';

const json = (...texts) => texts.map((text) => `${JSON.stringify({ text })}\n`).join('');

describe('the sources of a corpus', () => {
  const at = useFolder();
  const textsOf = async (inputs, options) =>
    (
      await readInline(
        at,
        inputs.map((input) => at(input)),
        options,
      )
    ).texts;

  it('are known by their content where the name says nothing', async () => {
    for (const [name, content, format, compression = 'none'] of [
      ['c4.json.gz', gzipSync(json('a', 'b')), 'jsonl', 'gzip'],
      ['one.json', json('a'), 'jsonl'],
      ['book', json('a'.repeat(3 << 20), 'b'), 'jsonl'],
      ['wide', Buffer.from(`\ufeff${json('a', 'b')}`, 'utf16le'), 'jsonl'],
      ['download', fixture('records.jsonl.xz'), 'jsonl', 'xz'],
      ['g.txt', '\n>a b\r\nacgt\r\nNN\r\n', 'fasta'],
      ['p', '>p\nMKVLA*\n', 'fasta'],
      ['r.txt', '@a\nAC\n+\n@I\n', 'fastq'],
      ['rows', fixture('gzip.parquet'), 'parquet'],
      ['rows.parquet.gzip', fixture('gzip.parquet'), 'parquet'],
      ['t', npy('<u2', [1], [1]), 'npy'],
      ['blob', gzipSync('plain'), 'raw', 'gzip'],
      ['package.json', '{"name":"x"}\n', 'raw'],
      ['pretty.json', '{\n"text":"x"\n}\n', 'raw'],
      ['mail', '> Shall we?\nYes\n', 'raw'],
      ['mail2', '>ABCD\nABCD and more\n', 'raw'],
      ['a.bat', '@echo off\ncls\n', 'raw'],
      ['gene', 'PAR1 is a receptor', 'raw'],
    ]) {
      const { sources } = await readContent(at, name, content, { skipBadRecords: true });
      expect(sources[0], name).to.include({ format, compression });
      if (name.includes('.gz')) continue;
      const [{ bytes }] = (await readContent(at, name, content, { format: 'raw' })).documents;
      expect(bytes.equals(Buffer.from(content)), name).to.equal(true);
    }
  });

  it('are refused with the way out where they are not what they seem', async () => {
    for (const [name, content, message] of [
      ['a', '{"body":1}\n{"body":2}\n', /"text" is missing.*--format raw/],
      ['a.dat', Buffer.from('PK\x03\x04more'), /a\.dat: it is a zip archive.*--format raw/],
      ['a.parquet', 'version https://git-lfs.github.com/spec/v1\n', /git lfs pull/],
      ['a.parquet.gz', gzipSync(fixture('gzip.parquet')), /inside an archive/],
    ]) {
      expect((await rejection(readContent(at, name, content))).message).to.match(message);
    }
  });

  it('are taken once, however often they are named', async () => {
    saveAll(at, { 'c/a': 'a', 'c/d/b': 'b', 'e/f': 'f', far: 'far' });
    for (const [link, target] of [
      ['l', 'c/a'],
      ['e/g', '../c/d'],
      ['e/h', '../far'],
      ['e/i', '../far'],
    ])
      fs.symlinkSync(target, at(link));
    expect(await textsOf(['c/a', 'l', 'c/d/../a'])).to.deep.equal(['a']);
    expect(await textsOf(['c', 'c/d/b', 'c/d', 'c'])).to.deep.equal(['a', 'b']);
    expect(await textsOf(['c/d', 'l', 'c'])).to.deep.equal(['b', 'a']);
    expect(await textsOf(['c', 'e', 'far'])).to.deep.equal(['a', 'b', 'f', 'far']);
    expect(await textsOf(['e', 'c'])).to.deep.equal(['f', 'b', 'far', 'a']);
  });

  describe('in a folder', () => {
    const beside = {
      'c/.cache/x': 'cache'.repeat(99),
      'c/.gitattributes': 'git',
      'c/LICENSE.txt': 'licence'.repeat(99),
      'c/README.md': 'readme',
      'c/dataset_info.json': '{}',
      'c/md5sum.txt': 'sums',
    };
    const data = {
      'c/data/._train.jsonl': '\0\x05',
      'c/data/test.json.gz': gzipSync(json('t', 'u')),
      'c/data/train.jsonl': json('a'),
    };

    it('are the data alone, if it is a data set', async () => {
      saveAll(at, { ...beside, ...data });
      const { texts, notices } = await readInline(at, [at('c')]);
      expect(texts).to.deep.equal(['t', 'u', 'a']);
      expect(notices[0]).to.match(/\.cache, .*\.gitattributes, .*\._train\.jsonl are left out as hidden/);
      expect(notices[1]).to.match(
        /LICENSE\.txt, .*README\.md, .*dataset_info\.json, .*md5sum\.txt are left out/,
      );
      expect(await textsOf(['c'], { hidden: true })).to.deep.equal([
        beside['c/.cache/x'],
        'git',
        't',
        'u',
        'a',
      ]);
      expect(await textsOf(['c', 'c/README.md'])).to.deep.equal(['t', 'u', 'a', 'readme']);
    });

    it('are chosen by globs', async () => {
      saveAll(at, { ...beside, ...data });
      expect(await textsOf(['c'], { exclude: 'test*' })).to.deep.equal(['a']);
      expect(await textsOf(['c'], { include: 'data/', exclude: ['data/train.*'] })).to.deep.equal(['t', 'u']);
      expect(await textsOf(['c'], { include: ['*.{jsonl,gz}', 'README.md'] })).to.deep.equal([
        'readme',
        't',
        'u',
        'a',
      ]);
      expect((await rejection(textsOf(['c'], { include: '*.csv' }))).message).to.match(
        /no files in.*left out by --include/,
      );
    });

    it('include what a link finds in a part that is left out', async () => {
      saveAll(at, { 'c/.git/annex/1': json('a'), 'c/b.jsonl': json('b') });
      fs.symlinkSync('.git/annex/1', at('c/a.jsonl'));
      expect(await textsOf(['c'])).to.deep.equal(['a', 'b']);
    });

    it('are all its files as they are, in any other tree', async () => {
      const tree = {
        ...beside,
        'c/main.c': 'int main;'.repeat(9),
        'c/t/a.json': json('a', 'b'),
        'c/t/b.npy': 'x',
        'c/t/c.zip': 'PK\x03\x04',
      };
      saveAll(at, tree);
      expect((await textsOf(['c'])).sort()).to.deep.equal(Object.values(tree).sort());
    });

    it('allow no more than the least open file or folder', async () => {
      saveAll(at, { 'c/d/a': 'a', 'c/b': 'b' });
      const modeWith = async (folder, file) => {
        for (const [name, mode] of Object.entries({ c: 0o755, 'c/d': folder, 'c/d/a': 0o644, 'c/b': file }))
          fs.chmodSync(at(name), mode);
        return (await readInline(at, [at('c')])).corpus.access.mode;
      };
      expect([
        await modeWith(0o755, 0o644),
        await modeWith(0o700, 0o644),
        await modeWith(0o755, 0o640),
      ]).to.deep.equal([0o044, 0, 0o040]);
    });
  });

  it('have an alphabet by their sequences alone, which an index without it gives too', async () => {
    for (const [sequence, alphabet, uracil] of [
      [`${'acgtn'.repeat(9)}--RYKMS`, 'nucleotides', false],
      [`${'ACGTN'.repeat(9)}RYKMSW`, 'protein', false],
      ['ACGUUT'.repeat(400_000), 'nucleotides', true],
    ]) {
      saveAll(at, { 'a.fa': `>x\n${sequence}`, b: 'EFILPQ'.repeat(50) });
      const { written } = await readInline(at, [at('b'), at('a.fa')]);
      expect(written.options).to.include({ alphabet, uracil });
      const [table, text] = [DocumentTable.open(at('out.docs')), fs.readFileSync(at('out.text'))];
      expect(
        alphabetOf({ format: 'mixed' }, table, (position, target) => text.copy(target, 0, position)),
      ).to.deep.equal({ alphabet, uracil });
      table.close();
    }
    expect((await readInline(at, [at('a.fa')], { alphabet: 'protein' })).written.options).to.include({
      alphabet: 'protein',
    });
    expect((await readInline(at, [at('b')])).written.options).not.to.have.property('alphabet');
  });

  it('give their documents one by one, as a build would take them', async () => {
    const long = 'ACGT'.repeat(100_000);
    saveAll(at, {
      'a.fa': `>a\n${long}\n>bad\n${long}!\n>c\nc`,
      'b.parquet': fixture('zstd.parquet'),
      'c.bz2': fixture('records.jsonl.bz2'),
      d: 'raw',
    });
    const [inputs, options] = [
      ['a.fa', 'b.parquet', 'c.bz2', 'd'].map((name) => at(name)),
      { skipBadRecords: true, keep: 'id' },
    ];
    const { documents, sources } = await readInline(at, inputs, options);
    const seen = [];
    for await (const { source, record, name, metadata, bytes } of readDocuments(inputs, options))
      seen.push([source, record, name, metadata, String(bytes)]);
    expect(seen).to.deep.equal(
      documents.map(({ source, number, name, metadata, text }) => [
        sources[source].path,
        number,
        name,
        metadata,
        text,
      ]),
    );
    expect((await rejection(readDocuments([at('a.fa')], { maxRecord: 99 }).next())).message).to.match(
      /a\.fa: the record is longer/,
    );
  });

  it('give their content, decoded only where the encoding is known', async () => {
    saveAll(at, { a: gzipSync(Buffer.from('\ufeffé\n\n', 'utf16le')), b: Buffer.of(0xe9, 0) });
    const read = async (name, options) => {
      let hex = '';
      for await (const chunk of contentOf(at(name), options)) hex += Buffer.from(chunk).toString('hex');
      return hex;
    };
    expect([await read('a'), await read('b'), await read('b', { encoding: 'latin1' })]).to.deep.equal([
      'c3a90a0a',
      'e900',
      'c3a900',
    ]);
  });
});
