import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { DocumentTable } from '../../../dist/engine/format/document-table.js';
import { jsonRecords } from '../../../dist/engine/corpus/records.js';
import { rejection, useFolder } from '../../support/jobs.js';
import { readContent, readInline } from './support.js';

describe('the records of a source', () => {
  const at = useFolder();

  async function recordsOf(file) {
    const table = DocumentTable.open(file);
    const records = [];
    try {
      for (let source = 0; source < table.sourceCount; source++) {
        for await (const { index, number, line, valueStart, valueEnd } of jsonRecords(table, source)) {
          const part = (start, end) => Buffer.from(line.subarray(start, end)).toString();
          records.push([index, number, part(0, valueStart), part(valueStart, valueEnd), part(valueEnd)]);
        }
      }
    } finally {
      table.close();
    }
    return records;
  }

  it('come again as they were written, without those that the build skipped', async () => {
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
      [0, 1, '{"n":1.0, "body" : ', '"a\\n\\u00e9"', ', "é":[ ]}'],
      [1, 5, '{"body":', `"${long}"`, '}'],
      [2, 1, '{"body":', '""', '}'],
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
