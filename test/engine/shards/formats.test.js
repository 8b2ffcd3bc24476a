import fs from 'node:fs';
import { expect } from 'chai';
import { build, buildShards, info } from '../../../dist/engine/index.js';
import { DocumentTable } from '../../../dist/engine/format/document-table.js';
import { rejection, useFolder } from '../../support/jobs.js';
import { fixture, megatron, npy } from '../corpus/support.js';
import { writeFiles } from './support.js';

const CORPORA = {
  'Parquet, with nested and kept fields': [
    { 'a.parquet': fixture('zstd.parquet'), 'README.md': 'A data set.', '.gitattributes': '' },
    { field: ['messages[].content', 'text'], keep: 'meta', skipBadRecords: true },
  ],
  'xz and bzip2, less an excluded file': [
    {
      'a.jsonl.xz': fixture('records.jsonl.xz'),
      'b.jsonl.bz2': fixture('records.jsonl.bz2'),
      'c.jsonl': '{',
    },
    { exclude: 'c.*' },
  ],
  'tokens, of which only a later file needs 4 bytes': [
    { ...megatron('a', [[[1, 2]], [[3]]]), 'b.npy': npy('<u4', [7], [5, 0, 70_000, 6, 0, 7, 8]) },
    { separator: 0 },
  ],
  'nucleotides, of which one shard alone would pass for protein': [
    { 'a.fasta': '>p\nMEEL\n', 'b.fasta': `>a\n${'ACGU'.repeat(6)}\n>b\n${'ACGU'.repeat(6)}\n` },
    {},
  ],
  'a file whose every record is bad': [
    { 'a.jsonl': 'bad '.repeat(9), 'b.jsonl': '{"text":"one"}\n{"text":"two"}\n' },
    { skipBadRecords: true },
  ],
};

function contentOf(prefixes) {
  const documents = prefixes.flatMap((prefix) => {
    const table = DocumentTable.open(`${prefix}.docs`);
    const entries = [...table.documents()].map((entry) => ({
      ...entry,
      index: 0,
      start: 0,
      source: table.source(entry.source).path,
    }));
    table.close();
    return entries;
  });
  return { documents, text: Buffer.concat(prefixes.map((prefix) => fs.readFileSync(`${prefix}.text`))) };
}

describe('shards hold what the index in one piece holds', () => {
  const at = useFolder();
  const quick = { tuning: { inline: true } };

  for (const [title, [files, options]] of Object.entries(CORPORA)) {
    it(`for ${title}`, async () => {
      const input = writeFiles(at('in'), files);
      const { n, symbolBytes } = await build(input, { ...quick, ...options, output: at('whole') });
      const shardSize = Math.ceil(0.6 * n * symbolBytes);
      const { shards } = await buildShards(input, { ...quick, ...options, output: at('x'), shardSize });
      expect(shards.length).to.be.above(1);
      expect(contentOf(shards.map(({ prefix }) => prefix))).to.deep.equal(contentOf([at('whole')]));
      const [sharded, whole] = [await info(at('x')), await info(at('whole'))];
      expect(sharded).to.deep.include({ n, symbolBytes, options: { ...whole.options, shardSize } });
    });
  }

  it('and nothing, if no record is good', async () => {
    const options = { ...quick, output: at('x'), shardSize: 100, skipBadRecords: true };
    const { message } = await rejection(buildShards(writeFiles(at('in'), { 'a.jsonl': 'bad\n' }), options));
    expect([message.includes('No record is left'), fs.existsSync(at('x.manifest'))]).to.deep.equal([
      true,
      false,
    ]);
  });
});
