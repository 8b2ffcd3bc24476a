import fs from 'node:fs';
import { expect } from 'chai';
import { parquetMetadata, parquetReadObjects } from 'hyparquet';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { rejection, useFolder } from '../../../support/jobs.js';
import { corpusOf, write, written } from './support.js';

// By pyarrow: 12 rows in two groups, with an int8, a bool, an INT96 time and a decimal beside `text` (null in
// row 4), `messages` (row i has i mod 3, and one content is null) and `ids` (a list of the fixed size 6).
const STORED = fs.readFileSync(new URL('../../../fixtures/write/rows.parquet', import.meta.url));

const bufferOf = (bytes) => new Uint8Array(bytes).buffer;
const rowsOf = (bytes) => parquetReadObjects({ file: bufferOf(bytes) });

describe('writing Parquet back', () => {
  const at = useFolder();

  it('cuts a column, and keeps the others with their types and statistics', async () => {
    const beside = await corpusOf(at(), { 'a.parquet': STORED }, { skipBadRecords: true });
    expect(await write(beside, 'out.parquet', { 0: [[0, 4]], 3: [[3, 6]] })).to.include({
      carriedRecords: 1,
    });
    const [output, expected] = [fs.readFileSync(beside('out.parquet')), await rowsOf(STORED)];
    [expected[0].text, expected[3].text] = ['0 says héllo to all', 'rowsays héllo to all'];
    expect(await rowsOf(output)).to.deep.equal(expected);
    const [before, after] = [STORED, output].map((bytes) => parquetMetadata(bufferOf(bytes)));
    expect([after.schema, after.key_value_metadata]).to.deep.equal([
      before.schema,
      before.key_value_metadata,
    ]);
    expect(after.row_groups[1].columns[0].meta_data.statistics).to.include({ min_value: 7, max_value: 11 });
  });

  it('drops rows from every column, and puts several fields in their places, also across shards', async () => {
    const options = { field: ['messages[].content', 'text'], skipBadRecords: true, shardSize: 200 };
    const beside = await corpusOf(at(), { 'a.parquet': STORED, 'b.parquet': STORED }, options);
    const [cuts, expected] = [[], []];
    for (const row of [...(await rowsOf(STORED)), ...(await rowsOf(STORED))]) {
      if (row.text === null) continue;
      const messages = row.messages.filter(({ content }) => content !== null);
      const goes = row.id % 5 === 1;
      for (const message of messages) {
        cuts.push(goes || row.id === 8 ? 'dropped' : [[0, 8]]);
        message.content = row.id === 8 ? '' : message.content.slice(8);
      }
      cuts.push(goes ? 'dropped' : [[0, 1]]);
      if (!goes) expected.push({ ...row, text: row.text.slice(1) });
    }
    const counts = await write(beside, 'out', cuts, { keepSkipped: false });
    expect(counts).to.deep.equal({ carriedRecords: 0, lostRecords: 2, keptDocuments: 4 });
    expect(await rowsOf(fs.readFileSync(beside('out')))).to.deep.equal(expected);
  });

  it("cuts lists of ids, and frees them of Arrow's fixed size", async () => {
    const beside = await corpusOf(at(), { 'a.parquet': STORED }, { field: 'ids' });
    const output = await written(beside, 'out.parquet', { 1: [[2, 5]], 9: [[0, 6]] });
    const expected = await rowsOf(STORED);
    [expected[1].ids, expected[9].ids] = [[1, 70_000, 5], []];
    expect(await rowsOf(output)).to.deep.equal(expected);
    const [before, after] = [STORED, output].map((bytes) =>
      Buffer.from(parquetMetadata(bufferOf(bytes)).key_value_metadata[0].value, 'base64'),
    );
    expect([...before].flatMap((byte, i) => (byte === after[i] ? [] : [byte, after[i]]))).to.deep.equal([
      16, 12,
    ]);
  });

  it('writes many pages, and a file without rows', async () => {
    const texts = Array.from({ length: 3000 }, (_, i) => `${i} `.repeat(100));
    const stored = parquetWriteBuffer({ columnData: [{ name: 'text', data: texts }], rowGroupSize: 3000 });
    const beside = await corpusOf(at(), { 'a.parquet': Buffer.from(stored) });
    expect(await rowsOf(await written(beside, 'out', () => [[0, 2]]))).to.deep.equal(
      texts.map((text) => ({ text: text.slice(2) })),
    );
    expect(await rowsOf(await written(beside, 'none', () => 'dropped'))).to.deep.equal([]);
  });

  it('refuses to join tables whose columns differ, to pack one, and a source that has changed', async () => {
    const other = Buffer.from(
      parquetWriteBuffer({ columnData: [{ name: 'text', data: ['abc'] }], codec: 'UNCOMPRESSED' }),
    );
    const mixed = await corpusOf(at(), { 'a.parquet': STORED, 'b.parquet': other }, { skipBadRecords: true });
    expect((await rejection(write(mixed, 'out.parquet'))).message).to.include('columns differ');
    const beside = await corpusOf(at(), { 'b.parquet': other });
    expect((await rejection(write(beside, 'out.parquet.gz'))).message).to.include('out.parquet.');
    fs.writeFileSync(beside('in/b.parquet'), other.with(other.indexOf('abc'), 120));
    expect((await rejection(write(beside, 'out.parquet'))).message).to.include('has changed');
  });
});
