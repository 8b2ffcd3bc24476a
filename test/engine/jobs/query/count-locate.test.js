import { expect } from 'chai';
import fc from 'fast-check';
import { openIndex } from '../../../../dist/engine/jobs/query/open-index.js';
import { indexOfFiles } from '../../../support/indexes.js';
import { forAll, useFolder } from '../../../support/jobs.js';
import { fromString, pack } from '../../../support/texts.js';
import { anySharded, scanHits, shardedIndexOf } from './scan.js';

const places = (hits) => [...hits].map(({ document, offset }) => ({ document, offset }));

describe('count and locate', () => {
  const at = useFolder();
  const opened = [];
  const open = async (corpus) =>
    opened[opened.push(await openIndex(await shardedIndexOf(at(), { shards: 1, ...corpus }))) - 1];
  afterEach(() => opened.splice(0).forEach((index) => index.close()));

  it('agree with a scan of each document', () => {
    const piece = fc.tuple(fc.nat(), fc.constantFrom(1, 2, 3, 7, 70, 300), fc.constantFrom(0, 0, 1));
    return forAll(
      [anySharded(), fc.array(piece, { minLength: 15, maxLength: 15 })],
      40,
      async (corpus, pieces) => {
        const { documents, symbolBytes } = corpus;
        const top = 256 ** symbolBytes - 1;
        const text = documents.flatMap((symbols) => [...symbols, top]);
        const patterns = pieces.map(([start, length, change]) => {
          const pattern = text.slice(start % text.length).slice(0, length);
          return pattern.with(-1, (pattern.at(-1) + change) % (top + 1));
        });
        const index = await open(corpus);
        for (const pattern of [[top], [top, top], [0], text, ...patterns]) {
          const hits = scanHits(documents, pattern);
          expect(index.count(pattern)).to.equal(hits.length);
          expect(index.count(pack(pattern, symbolBytes))).to.equal(hits.length);
          expect(places(index.locate(pattern))).to.deep.equal(hits);
          expect(places(index.locate(pattern, { limit: 2 }))).to.deep.equal(hits.slice(0, 2));
        }
        index.close();
      },
    );
  });

  it('tell a separator from the same symbol inside a document', () => {
    const words = (most) => fc.array(fc.constantFrom(255, 255, 7), { maxLength: most, size: 'max' });
    const documents = fc.array(words(30), { minLength: 2, maxLength: 5 });
    return forAll([documents, fc.array(words(6), { minLength: 10 })], 25, async (documents, patterns) => {
      const index = await open({ documents });
      for (const pattern of patterns.filter(({ length }) => length > 0)) {
        expect(index.count(pattern)).to.equal(scanHits(documents, pattern).length);
      }
      index.close();
    });
  });

  it('give every hit once when there are more than one batch holds', async () => {
    const length = 2 ** 18 + 100;
    const index = await openIndex(await indexOfFiles(at(), { a: 'a'.repeat(length), b: 'aa' }));
    opened.push(index);
    const seen = [new Uint8Array(length - 1), new Uint8Array(1)];
    for (const { document, offset } of index.locate('aa', { context: 0 })) seen[document][offset]++;
    expect(seen.every((times) => times.every((time) => time === 1))).to.equal(true);
  });

  it('give context from the same document, in whole characters', async () => {
    const index = await open({ documents: ['xx', 'a€b-c€d', '-'].map((text) => [...Buffer.from(text)]) });
    const around = (context) =>
      [...index.locate('-', { context })].map((hit) => hit.before + hit.match + hit.after);
    expect(around(0)).to.deep.equal(['-', '-']);
    expect(around(3)).to.deep.equal(['b-c', '-']);
    expect(around(4)).to.deep.equal(['€b-c€', '-']);
    expect(around(99)).to.deep.equal(['a€b-c€d', '-']);
  });

  it('give the context of wide symbols as tokens', async () => {
    const index = await open({ documents: [[1, 70000, 3, 4, 5]], symbolBytes: 4 });
    const [hit] = index.locate(Uint32Array.of(3), { context: 1 });
    expect(hit).to.deep.include({ offset: 2, before: [70000], match: [3], after: [4] });
  });

  it('refuse what is no pattern of the index', async () => {
    const index = await open({ documents: [[1, 2]], symbolBytes: 2 });
    expect(() => index.count([])).to.throw('empty');
    expect(() => index.count('a')).to.throw('--tokens');
    expect(() => index.count(Buffer.from('abc'))).to.throw('no whole number of 2-byte symbols');
    for (const token of [65536, -1, 1.5]) expect(() => index.count([token])).to.throw('from 0 to 65535');
    expect(() => index.count()).to.throw('A pattern is');
    expect(() => index.locate([1], { limit: -1 })).to.throw('--limit');
    expect(() => index.locate([1], { context: 2 ** 30 })).to.throw('at most');
  });

  it('refuse to go on once the index is closed', async () => {
    const index = await open({ documents: [fromString('aa'), fromString('aa')] });
    const hits = index.locate('a');
    hits.next();
    index.close();
    expect(() => index.count('a')).to.throw('closed');
    expect(() => hits.next()).to.throw('closed');
  });
});
