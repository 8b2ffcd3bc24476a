import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import fc from 'fast-check';
import { DocumentTable } from '../../../dist/engine/format/document-table.js';
import { emptyTable, TableWriter } from '../../../dist/engine/format/table-writer.js';
import { forAll, useFolder } from '../../support/jobs.js';
import { Bench } from '../../support/task-io.js';

const SETTINGS = { skipBadRecords: true, maxRecordBytes: 99 };

describe('the document table', () => {
  const at = useFolder();

  /** Writes the sources' documents, and returns what a reader should give. */
  function write(sources) {
    const io = new Bench(at()).task();
    const writer = new TableWriter(io, emptyTable(at('x.docs'), at()));
    const nameAt = io.arena.allocate(64);
    const expected = [];
    let start = 0;
    sources.forEach(({ named, documents }, source) => {
      let number = 0;
      for (const { length, step, name } of documents) {
        number += step;
        const nameBytes = Buffer.from(io.arena.buffer, nameAt, 64).write(name);
        writer.addDocument(length, number, named ? nameAt : 0, nameBytes);
        expected.push({ index: expected.length, start, length, source, number, ...(named && { name }) });
        start += length + 1;
      }
      writer.endSource({ path: `in/${source}`, documents: documents.length });
    });
    writer.finish(1, SETTINGS);
    return expected;
  }

  const document = fc.record({
    length: fc.oneof(fc.nat(3), fc.constant(2 ** 33 + 1)),
    step: fc.oneof({ arbitrary: fc.constant(1), weight: 60 }, fc.constantFrom(2, 2 ** 32)),
    name: fc.string({ unit: fc.constantFrom('a', 'é', '|'), maxLength: 4 }),
  });
  const source = fc.record({
    named: fc.boolean(),
    documents: fc.array(document, { maxLength: 150, size: 'max' }),
  });

  it('gives back what was written, also past 2^32', () =>
    forAll([fc.array(source, { maxLength: 4 })], 25, async (sources) => {
      const expected = write(sources);
      const table = DocumentTable.open(at('x.docs'));
      expect(table.count).to.equal(expected.length);
      expect(expected.map(({ index }) => table.document(index))).to.deep.equal(expected);
      const first = expected.length >> 1;
      expect([...table.documents(first)]).to.deep.equal(expected.slice(first));
      expect([...table.spans()]).to.deep.equal(expected.map(({ start, length }) => ({ start, length })));
      for (const { index, start, length } of expected) {
        expect([table.indexAt(start), table.indexAt(start + length)]).to.deep.equal([index, index]);
      }
      const paths = [...table.sources()].map(({ path }) => path);
      expect(paths).to.deep.equal(sources.map((_, i) => `${fs.realpathSync(at())}/in/${i}`));
      expect(table.settings()).to.deep.equal(SETTINGS);
      table.close();
    }));

  it('reads a table of format version 1', () => {
    const folder = fileURLToPath(new URL('../../fixtures/corpus/', import.meta.url));
    const table = DocumentTable.open(`${folder}version-1.docs`);
    expect([0, 1, 2].map((index) => table.document(index))).to.deep.equal([
      { index: 0, start: 0, length: 6, source: 0, number: 1 },
      { index: 1, start: 7, length: 2, source: 0, number: 3 },
      { index: 2, start: 10, length: 4, source: 1, number: 1, name: 'chr1' },
    ]);
    expect(table.source(0)).to.include({ format: 'jsonl', field: 'text', encoding: 'utf-8', documents: 2 });
    expect(table.source(1)).to.include({ path: `${folder}b.fa.gz`, compression: 'gzip', firstDocument: 2 });
    expect(table.settings()).to.deep.equal({ skipBadRecords: false, maxRecordBytes: 2 ** 24 });
    table.close();
  });

  it('reads a table of format version 2', () => {
    const table = DocumentTable.open(
      fileURLToPath(new URL('../../fixtures/corpus/version-2.docs', import.meta.url)),
    );
    const metadata = { id: '12345678901234567890', 'meta.tags': ['a', 1.5] };
    expect([...table.documents()]).to.deep.equal([
      { index: 0, start: 0, length: 6, source: 0, number: 1, metadata },
      { index: 1, start: 7, length: 2, source: 0, number: 1, metadata },
      { index: 2, start: 10, length: 1, source: 0, number: 2, metadata: {} },
      { index: 3, start: 12, length: 4, source: 1, number: 1, name: 'chr1' },
    ]);
    expect(table.source(0)).to.deep.include({ format: 'jsonl', fields: ['turns[]'], documents: 3 });
    expect(table.source(1)).to.include({ format: 'fasta', compression: 'xz', firstDocument: 3 });
    table.close();
  });

  it('refuses a table that is cut anywhere, or of a newer version', () => {
    write([{ named: true, documents: [{ length: 3, step: 1, name: 'a' }] }]);
    const whole = fs.readFileSync(at('x.docs'));
    for (let size = 0; size < whole.length; size++) {
      fs.writeFileSync(at('x.docs'), whole.subarray(0, size));
      expect(() => DocumentTable.open(at('x.docs'))).to.throw(/x\.docs is cut/);
    }
    whole[8] = 3;
    fs.writeFileSync(at('x.docs'), whole);
    expect(() => DocumentTable.open(at('x.docs'))).to.throw(/version 3.*Upgrade/);
  });
});
