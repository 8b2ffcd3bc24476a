import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { dedup } from '../../../../dist/engine/jobs/dedup/dedup.js';
import { naiveRepeats, without } from '../../../algorithms/dedup/naive.js';
import { anyCorpus, indexOf, indexOfFiles } from '../../../support/indexes.js';
import { forAll, rejection, tiny, useFolder } from '../../../support/jobs.js';
import { fromString, noise, pack } from '../../../support/texts.js';
import { byDocument, jsonl, listed, textsIn } from './support.js';

const spans = ({ ranges }) => ranges.map(({ document, start, end }) => [document, start, end]);

describe('dedup', () => {
  const at = useFolder();

  describe('of raw documents', () => {
    async function check(corpus, rule, tuning) {
      const prefix = await indexOf(at(), corpus);
      const { documents, symbolBytes = 1 } = corpus;
      const output = `${prefix}.out`;
      const result = await listed(prefix, { ...rule, output, tuning });
      const expected = naiveRepeats(documents, rule);
      expect(byDocument(result)).to.deep.equal(expected);
      const kept = documents.flatMap((symbols, i) => without(symbols, expected[i]));
      expect(fs.readFileSync(output)).to.deep.equal(pack(kept, symbolBytes));
      expect(result).to.include({
        symbols: documents.flat().length,
        duplicateSymbols: documents.flat().length - kept.length,
        rangeCount: expected.flat().length,
        changedDocuments: expected.filter((ranges) => ranges.length > 0).length,
      });
      return result;
    }

    it('agrees with the definition', () => {
      const rule = fc.record({ minLength: fc.constantFrom(1, 2, 3, 5, 9, 33, 100), removeAll: fc.boolean() });
      return forAll(
        [anyCorpus(), rule, fc.integer({ min: 1, max: 4 })],
        25,
        async (corpus, rule, threads) => {
          await check(corpus, rule, tiny({ threads }));
        },
      );
    });

    it('does not take a separator for the same symbol inside a document', () => {
      const word = fc.array(fc.constantFrom(255, 255, 7, 8), { maxLength: 9, size: 'max' });
      const documents = fc.array(word, { minLength: 2, maxLength: 100, size: 'max' });
      const rule = fc.record({ minLength: fc.integer({ min: 1, max: 8 }), removeAll: fc.boolean() });
      return forAll(
        [documents, rule],
        6,
        async (documents, rule) => void (await check({ documents }, rule, tiny())),
      );
    });

    it('shrinks a periodic text to one period, on worker threads', async () => {
      const documents = [fromString(`<${'abc'.repeat(300)}>`)];
      expect(spans(await check({ documents }, { minLength: 10 }))).to.deep.equal([[0, 4, 901]]);
    });
  });

  describe('cuts between whole graphemes', () => {
    const PARTS = [
      'e',
      'e\u0301',
      '\u0301',
      'é',
      'è',
      '語',
      '👩',
      '\u200d',
      '🏽',
      '🇩',
      '🇪',
      '\r',
      '\n',
      'ᄀ',
      'ᅡ',
      'क्',
    ];
    const anyString = fc
      .array(fc.constantFrom(...PARTS), { maxLength: 60, size: 'max' })
      .map((parts) => parts.join(''));

    it('in JSONL and in raw text', () =>
      forAll(
        [fc.array(anyString, { minLength: 3, maxLength: 3 }), fc.integer({ min: 1, max: 9 })],
        12,
        async (texts, minLength) => {
          texts.push(`x${'🇩🇪'.repeat(30)}`, `y${'\u0301'.repeat(80)}z`, `w${'\u0301'.repeat(90)}`);
          const files = Object.fromEntries(
            texts.map((text, i) => (i % 2 ? [`${i}.txt`, text] : [`${i}.jsonl`, jsonl([text])])),
          );
          const repeats = naiveRepeats(
            texts.map((text) => [...Buffer.from(text)]),
            { minLength },
          );
          const expected = texts.flatMap((text, document) => {
            const cuts = [...new Intl.Segmenter().segment(`${text}\0`)].map(({ index }) =>
              Buffer.byteLength(text.slice(0, index)),
            );
            return repeats[document]
              .map(({ start, end }) => [
                document,
                cuts.find((cut) => cut >= start),
                cuts.findLast((cut) => cut <= end),
              ])
              .filter(([, start, end]) => start < end);
          });
          expect(spans(await listed(await indexOfFiles(at(), files), { minLength }))).to.deep.equal(expected);
        },
      ));

    it('in a .txt file of UTF-16, and not in a file that is no text', async () => {
      const wide = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
      const binary = (last) => Buffer.from([0xff, ...Buffer.from(`unlike text ${last}`)]);
      const files = {
        'a.txt': wide('shared part e\u0301'),
        'b.txt': wide('shared part e\u0300'),
        c: binary('é'),
        d: binary('è'),
      };
      const prefix = await indexOfFiles(at(), files);
      await listed(prefix, { minLength: 8, output: at('out/') });
      expect(fs.readFileSync(at('out/b.txt'))).to.deep.equal(wide('e\u0300'));
      expect([...fs.readFileSync(at('out/d'))]).to.deep.equal([0xa8]);
    });
  });

  describe('of JSONL', () => {
    const passage = 'a passage that stands twice';
    const whole = `Only a third is ${passage}, and the rest is its own text.`;
    const files = { 'a.jsonl': jsonl([`${passage}.`, 'short']), 'b.jsonl': jsonl([`${passage}!`, whole]) };
    const run = async (options) => {
      const output = at('out.jsonl');
      const result = await listed(await indexOfFiles(at(), files), {
        minLength: 20,
        output,
        force: true,
        ...options,
      });
      return { ...result, texts: textsIn(output) };
    };

    it("names each range's copy, and gives each source's share and the ranges' lengths", async () => {
      const { ranges, sources, histogram } = await run();
      expect(ranges[1]).to.include({ document: 3, record: 2, start: 16, end: 43 });
      expect(ranges[1].copy).to.include({ source: sources[0].source, document: 0, record: 1, offset: 0 });
      expect(sources[0]).to.include({ symbols: 33, duplicateSymbols: 0, share: 0 });
      expect(sources[1]).to.include({
        source: ranges[1].source,
        symbols: 102,
        duplicateSymbols: 54,
        share: 54 / 102,
      });
      expect(histogram).to.deep.equal([{ shortest: 16, longest: 31, ranges: 2, symbols: 54 }]);
    });

    it('leaves out documents that end up short, or that are mostly repeated', async () => {
      const cut = whole.replace(passage, '');
      const short = await run({ minDocument: 6 });
      expect(short.texts).to.deep.equal([`${passage}.`, cut]);
      expect(short).to.include({ droppedDocuments: 2, duplicateSymbols: 54, removedSymbols: 60 });
      const repeated = await run({ dropDocuments: 27 / 28 });
      expect(repeated.texts).to.deep.equal([`${passage}.`, 'short', whole]);
      expect(repeated).to.include({ droppedDocuments: 1, removedSymbols: 28 });
      expect((await run({ minDocument: 6, protect: 'a.jsonl' })).texts).to.deep.equal([
        `${passage}.`,
        'short',
        cut,
      ]);
    });

    it('protects by name, glob or folder, and refuses a glob that protects nothing', async () => {
      const prefix = await indexOfFiles(at(), {
        'a/x.jsonl': jsonl([passage]),
        'b/[1].jsonl': jsonl([passage]),
      });
      const folder = prefix.replace(/x$/, 'in');
      for (const protect of [
        'b',
        'b/',
        'b/*',
        '[1].jsonl',
        '**/b/**',
        `${path.relative('.', folder)}/b/*.jsonl`,
        `${folder}/b`,
        ['b', '?1?.*'],
      ])
        expect(spans(await listed(prefix, { minLength: 9, protect })), protect).to.deep.equal([[0, 0, 27]]);
      for (const protect of ['c', 'in', '*test*', '/b'])
        expect((await rejection(listed(prefix, { minLength: 9, protect }))).message).to.include('names none');
    });
  });

  it('takes no window with an N for a repeat in nucleotides, but does in proteins', async () => {
    const letters = (alphabet, skip) =>
      Array.from(noise(900).subarray(skip, skip + 200), (byte) => alphabet[byte % alphabet.length]).join('');
    const fasta = (alphabet) => {
      const [a, b, shared] = [0, 200, 400].map((skip) => letters(alphabet, skip));
      return `>a\n${a}A${'N'.repeat(100)}${shared}\n>b\n${b}C${'N'.repeat(100)}${shared}\n`;
    };
    const find = async (alphabet) =>
      spans(
        await listed(await indexOfFiles(at(), { 'x.fa': fasta(alphabet), 'y.txt': 'N'.repeat(60) }), {
          minLength: 50,
        }),
      );
    expect(await find('ACGT')).to.deep.equal([
      [1, 301, 501],
      [2, 1, 60],
    ]);
    expect(await find('ACDEFGHIKLM')).to.deep.equal([
      [0, 202, 301],
      [1, 201, 501],
      [2, 0, 60],
    ]);
  });

  it('refuses options that cannot be meant', async () => {
    const prefix = await indexOf(at(), { documents: [fromString('abab')] });
    for (const [options, words] of [
      [{ minLength: 0 }, '--min-length'],
      [{ dropDocuments: 80 }, '--drop-documents'],
      [{ minDocument: 0.5 }, '--min-document'],
      [{ againstField: 'question' }, '--against-field needs --against'],
      [{ against: [] }, 'no input'],
      [{ perShard: true, protect: 'x' }, '--per-shard'],
    ]) {
      expect((await rejection(dedup(prefix, { minLength: 2, ...options }))).message).to.include(words);
    }
  });

  it('refuses a damaged text, and needs no array', async () => {
    const prefix = await indexOfFiles(at(), { a: noise(9000), b: noise(9000) });
    const damage = (file) => fs.writeFileSync(file, fs.readFileSync(file).fill(1, 5000, 5010));
    damage(`${prefix}.lcp5`);
    expect(spans(await listed(prefix, { minLength: 100, tuning: undefined }))).to.deep.equal([[1, 0, 9000]]);
    damage(`${prefix}.text`);
    expect((await rejection(listed(prefix, { minLength: 100, tuning: undefined }))).message).to.include(
      'x.text',
    );
  });
});
