import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import iconv from 'iconv-lite';
import { count } from '../../dist/engine/jobs/query/count.js';
import { ShardSet } from '../../dist/engine/jobs/query/shard-set.js';
import { eachPattern } from '../../dist/scripts/cli/query/pattern-file.js';
import { parsePattern } from '../../dist/scripts/cli/query/pattern-syntax.js';
import { indexOf } from '../support/indexes.js';
import { rejection, useFolder } from '../support/jobs.js';

const TEXT = 'café, café > {"a":1} ACGT';
const LINES = 'café\n\nACGT\nx\n';
const COUNTS = [2, null, 1, 0];

describe('files of patterns', () => {
  const at = useFolder();

  async function counts(name, content, flags = {}, text = Buffer.from(TEXT)) {
    const shards = await ShardSet.open(await indexOf(at(), { documents: [[...text], []] }), {});
    fs.writeFileSync(at(name), content);
    const found = [];
    try {
      await eachPattern(
        shards,
        at(name),
        flags,
        (pattern) => void found.push(pattern ? count(shards, pattern) : null),
      );
    } finally {
      shards.close();
    }
    return found;
  }
  const refusal = async (...args) => (await rejection(counts(...args))).message;

  it('are read alike however they were saved', async () => {
    const saved = [
      ['p', LINES.trimEnd()],
      ['p', LINES.replaceAll('\n', '\r\n')],
      ['p', LINES.replaceAll('\n', '\r')],
      ['p.gz', gzipSync(LINES)],
      ['p', gzipSync(LINES)],
      ...['utf-8', 'utf-16le', 'utf-16be', 'utf-32le', 'utf-32be'].map((name) => [
        'p',
        iconv.encode(`\ufeff${LINES}`, name),
      ]),
      ...['windows-1252', 'utf-16be', 'utf-32le'].map((encoding) => [
        'p',
        iconv.encode(LINES, encoding),
        { encoding },
      ]),
      ['p.jsonl', ['café', '', 'ACGT', 'x'].map((q) => JSON.stringify({ q })).join('\n'), { field: 'q' }],
    ];
    for (const file of saved) expect(await counts(...file), JSON.stringify(file)).to.deep.equal(COUNTS);
    expect(await counts('p.fa', '>one\nAC\nGT\n>two\nTT\n')).to.deep.equal([1, 0]);
    expect(await counts('p', '@one\nACGT\n+\nIIII\n', { format: 'fastq' })).to.deep.equal([1]);
  });

  it('are refused with the cause where a count of 0 would be a misreading', async () => {
    expect(await refusal('p', iconv.encode(LINES, 'windows-1252'))).to.match(/line 1: .*--encoding/);
    for (const encoding of ['utf-16le', 'utf-16be', 'utf-32le']) {
      expect(await refusal('p', iconv.encode('ACGT\nx\n', encoding))).to.match(/NUL.*--encoding/);
    }
    expect(await refusal('p', 'ACGT\rx\r\n')).to.include('CR');
    expect(await refusal('p', '{"text":"café"}\n')).to.include('--format jsonl');
    expect(await refusal('p', '>one\nACGT\n')).to.include('--format fasta');
    expect(await refusal('p', '@one\nACGT\n+\nIIII\n')).to.include('--format fastq');
    expect(await refusal('p', 'a'.repeat(2 ** 22 + 5))).to.include('4 MiB');
  });

  it('stay plain where the lines may be meant as they are', async () => {
    expect(await counts('p', '{"a":1}\nx\n')).to.deep.equal([1, 0]);
    expect(await counts('p', '> a quote\ncafé\n')).to.deep.equal([0, 2]);
    expect(await counts('p.jsonl', '{"text":"café"}\n', { format: 'lines' })).to.deep.equal([0]);
    const latin = (text) => Buffer.from(text, 'latin1');
    for (const text of ['café au lait', 'café 20° 30°']) {
      expect(await counts('p', latin('café\n\xff\x00\n'), {}, latin(text))).to.deep.equal([1, 0]);
    }
  });

  it('hold lines that span many reads', async () => {
    const long = 'x'.repeat(3 * 2 ** 20);
    for (const end of ['\n', '\r']) {
      expect(await counts('p', [long, 'café', long, 'ACGT'].join(end))).to.deep.equal([0, 2, 0, 1]);
    }
  });

  it('spell bytes and tokens in the usual ways', () => {
    const parsed = (typed, notation) => [...parsePattern(Buffer.from(typed), notation, 2)];
    expect(parsed('0x00 fF1a', 'hex')).to.deep.equal([0, 255, 26]);
    for (const typed of ['1,20,300', ' [ 1, 20 ,300 ] ', '1 20\t300']) {
      expect(parsed(typed, 'tokens')).to.deep.equal([1, 20, 300]);
    }
    for (const typed of ['1,', ',1', '1,,2', '1.5', '-1', '1a', '[1'])
      expect(() => parsed(typed, 'tokens')).to.throw('--tokens');
    for (const typed of ['abc', '0g']) expect(() => parsed(typed, 'hex')).to.throw('--hex');
    expect(() => parsed('65536', 'tokens')).to.throw('from 0 to 65535');
  });
});
