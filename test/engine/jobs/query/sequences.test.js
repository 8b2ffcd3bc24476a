import path from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { openIndex } from '../../../../dist/engine/jobs/query/open-index.js';
import { buildShards } from '../../../../dist/engine/shards/build-shards.js';
import { indexOfFiles } from '../../../support/indexes.js';
import { forAll, useFolder } from '../../../support/jobs.js';
import { scanMatches, scanNext } from './scan.js';

const COMPLEMENT = { A: 'T', C: 'G', G: 'C', T: 'A', R: 'Y', Y: 'R', N: 'N' };
const asDna = (letters) => letters.toUpperCase().replaceAll('U', 'T');
const reversed = (letters) =>
  [...asDna(letters)]
    .reverse()
    .map((letter) => COMPLEMENT[letter])
    .join('');

/** `documents` have their `text` as the index holds it. */
function scanHits(documents, pattern, bothStrands) {
  return documents.flatMap(({ text, isSequence }, document) =>
    [...text].flatMap((_, offset) => {
      const found = text.slice(offset, offset + pattern.length);
      if (isSequence ? asDna(found) === asDna(pattern) : found === pattern)
        return [{ document, offset, strand: '+' }];
      return bothStrands && isSequence && asDna(found) === reversed(pattern)
        ? [{ document, offset, strand: '-' }]
        : [];
    }),
  );
}

const letters = (alphabet, maxLength) =>
  fc.string({ unit: fc.constantFrom(...alphabet), minLength: 1, maxLength, size: 'max' });

describe('searching sequences', () => {
  const at = useFolder();
  const opened = [];
  const open = async (files, options) =>
    opened[opened.push(await openIndex(await indexOfFiles(at(), files, { lcp: false, ...options }))) - 1];
  afterEach(() => opened.splice(0).forEach((index) => index.close()));

  function expectScan(index, documents, patterns) {
    const codes = documents.map(({ text }) => [...Buffer.from(text)]);
    for (const pattern of patterns) {
      for (const bothStrands of [true, false]) {
        const hits = scanHits(documents, pattern, bothStrands);
        const found = [...index.locate(pattern, { bothStrands })];
        expect(
          found.map(({ document, offset, strand = '+' }) => ({ document, offset, strand })),
        ).to.deep.equal(hits);
        expect(index.count(pattern, { bothStrands })).to.equal(hits.length);
        expect(index.count(pattern, { bothStrands, documents: true })).to.equal(
          new Set(hits.map((hit) => hit.document)).size,
        );
      }
      expect(index.next(pattern).next).to.deep.equal(
        scanNext(codes, scanHits(documents, pattern), pattern.length),
      );
    }
    const query = patterns.join('').slice(0, 30);
    const matches = index
      .match(query, { minLength: 2 })
      .matches.map(({ start, end, count }) => ({ start, end, count }));
    expect(matches).to.deep.equal(scanMatches(query, 2, (part) => scanHits(documents, part)));
  }

  it('agrees with a scan, whatever else the index holds', () => {
    const sequence = fc
      .constantFrom('ACGTacgt', 'ACGU', 'ATTUUN', 'ACGTRY')
      .chain((alphabet) => letters(alphabet, 60));
    const file = fc.oneof(
      sequence.map((text) => ({ text, isSequence: true })),
      letters('ATUatu', 60).map((text) => ({ text, isSequence: false })),
    );
    const files = fc
      .array(file, { minLength: 1, maxLength: 5 })
      .filter((all) => all.some((one) => one.isSequence));
    const patterns = fc.array(letters('ATUatuCgR', 3), { minLength: 25, maxLength: 25 });
    return forAll([files, patterns], 6, async (files, patterns) => {
      const named = files.map(({ text, isSequence }, i) =>
        isSequence ? [`${i}.fa`, `>r${i}\n${text}\n`] : [`${i}.txt`, text],
      );
      const index = await open(Object.fromEntries(named), { alphabet: 'nucleotides' });
      const documents = files.map(({ text, isSequence }) => ({
        text: isSequence ? text.toUpperCase() : text,
        isSequence,
      }));
      expectScan(index, documents, patterns);
    });
  });

  it('finds either case in a raw text that is declared to be nucleotides', async () => {
    const text = 'GATTACAgattacaGAttaCAtgtaatcGAUUACA';
    const index = await open({ text }, { alphabet: 'nucleotides' });
    expectScan(index, [{ text, isSequence: true }], ['GATTACA', 'tgt', 'a', 'TA', 'CAG']);
  });

  it('is not put off by a stray file, in a whole index or in shards', async () => {
    const files = {
      'a.fa': '>one first\nacGT\nAC\n>two\nggacg\n',
      'b.fa': '>three\nACG\n',
      'stray.txt': 'ACG acg',
    };
    const prefix = await indexOfFiles(at(), files, { lcp: false });
    await buildShards(path.join(path.dirname(prefix), 'in'), {
      output: at('s'),
      shardSize: 12,
      tuning: { inline: true },
    });
    for (const name of [prefix, at('s')]) {
      const index = opened[opened.push(await openIndex(name)) - 1];
      const places = [...index.locate('acg')].map((hit) => [
        path.basename(hit.source),
        hit.document,
        hit.record,
        hit.name,
        hit.offset,
      ]);
      expect(places).to.deep.equal([
        ['a.fa', 0, 1, 'one', 0],
        ['a.fa', 1, 2, 'two', 2],
        ['b.fa', 2, 1, 'three', 0],
        ['stray.txt', 3, undefined, undefined, 4],
      ]);
      expect(index.count('aCg', { bothStrands: true })).to.equal(4);
    }
  });

  it('complements every IUPAC code, and shows the text as it stands', async () => {
    const index = await open({ 'a.fa': `>r\n${'A'.repeat(200)}CNDHBVKMWSRYACGTC\n` });
    const [hit] = index.locate('acgtryswkmbvdhn', { bothStrands: true, context: 1 });
    expect(hit).to.include({ offset: 201, strand: '-', before: 'C', match: 'NDHBVKMWSRYACGT', after: 'C' });
    expect(() => index.count('ACE', { bothStrands: true })).to.throw('"E" at offset 2');
  });

  it('keeps T and U apart in proteins, which have no strands', async () => {
    const index = await open({ 'a.faa': '>p\nMKLVEUPTEFQ\n' });
    expect(['ept', 'upt', 'tpt'].map((pattern) => index.count(pattern))).to.deep.equal([0, 1, 0]);
    expect(() => index.count('A', { bothStrands: true })).to.throw('holds none');
    const text = await open({ a: 'ACGT' });
    expect(() => text.locate('A', { bothStrands: true })).to.throw('holds none');
  });
});
