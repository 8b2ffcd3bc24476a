import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { DocumentTable } from '../../../dist/engine/format/document-table.js';
import { lineRecords, sequencePieces } from '../../../dist/engine/corpus/reread.js';
import { rejection, useFolder } from '../../support/jobs.js';
import { readContent, readInline } from './support.js';

describe('the records of a source', () => {
  const at = useFolder();

  async function recordsOf(file) {
    const table = DocumentTable.open(file);
    const records = [];
    try {
      let pieces = '';
      for (const source of table.sources()) {
        for await (const chunk of lineRecords(table, source)) {
          for (const { number, line, skipped, whole, values } of chunk) {
            const part = (start, end) => Buffer.from(line.subarray(start, end)).toString();
            pieces += part();
            if (!whole) continue;
            records.push([number, pieces, skipped || values.map(({ start, end }) => part(start, end))]);
            pieces = '';
          }
        }
      }
    } finally {
      table.close();
    }
    return records;
  }

  it('come again as they were written, with those that the build skipped', async () => {
    const long = 'x'.repeat(300_000);
    const lines = [
      '{"n":1.0, "body" : "a\\n\\u00e9", "é":[ ]}',
      '',
      'bad',
      `{"body":"${long}${long}"}`,
      `{"body":"${long}"}`,
    ];
    fs.writeFileSync(at('a.jsonl.gz'), gzipSync(Buffer.from(`\ufeff${lines.join('\r\n')}`, 'utf16le')));
    fs.writeFileSync(at('b.jsonl'), '{"body":""}\n');
    await readInline(at, [at('a.jsonl.gz'), at('b.jsonl')], {
      field: 'body',
      skipBadRecords: true,
      maxRecord: '400K',
    });
    expect(await recordsOf(at('out.docs'))).to.deep.equal([
      [1, lines[0], ['"a\\n\\u00e9"']],
      [3, 'bad', true],
      [4, lines[3], true],
      [5, lines[4], [`"${long}"`]],
      [1, '{"body":""}', ['""']],
    ]);
  });

  it('have each document at its place, in the order of the fields', async () => {
    const line = '{"m":[{"c":"x"},{"c":null},{"c":"y"}],"t":"z"}';
    await readContent(at, 'a.jsonl', line, { field: ['t', 'm[].c'] });
    expect(await recordsOf(at('out.docs'))).to.deep.equal([[1, line, ['"z"', '"x"', '"y"']]]);
  });

  it('give the header that follows too few qualities to its own record', async () => {
    await readContent(at, 'a.fq', '@a\nAC\n+\nI\n@b c\ng\n+\nI', { skipBadRecords: true });
    const table = DocumentTable.open(at('out.docs'));
    const seen = [];
    for await (const pieces of sequencePieces(table, table.source(0))) {
      for (const { record, kind, text } of pieces) seen.push(`${record} ${kind} ${text}`);
    }
    table.close();
    expect(seen.slice(3)).to.deep.equal([
      '1 qualities I',
      '2 name @b c',
      '2 bases g',
      '2 other +',
      '2 qualities I',
    ]);
  });

  it('are found in a copied folder, and refused once the source is changed or gone', async () => {
    await readContent(at, 'a.jsonl', '{"text":"a"}\n');
    fs.mkdirSync(at('copy'));
    for (const name of ['a.jsonl', 'out.docs']) fs.copyFileSync(at(name), at('copy', name));
    fs.rmSync(at('a.jsonl'));
    expect(await recordsOf(at('copy/out.docs'))).to.have.length(1);
    expect((await rejection(recordsOf(at('out.docs')))).message).to.match(
      /Cannot read the source .*a\.jsonl/,
    );

    for (const content of ['{"text":"b"}\n', '{"text":"ab"}\n']) {
      fs.writeFileSync(at('a.jsonl'), '{"text":"a"}\n');
      fs.utimesSync(at('a.jsonl'), 5, 5);
      await readInline(at, [at('a.jsonl')]);
      fs.writeFileSync(at('a.jsonl'), content);
      for (const time of [5, 6]) {
        fs.utimesSync(at('a.jsonl'), time, time);
        expect((await rejection(recordsOf(at('out.docs')))).message).to.match(/a\.jsonl has changed/);
      }
    }
  });
});
