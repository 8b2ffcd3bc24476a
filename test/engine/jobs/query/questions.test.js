import { expect } from 'chai';
import fc from 'fast-check';
import { SuffixSearch } from '../../../../dist/algorithms/search/suffix-search.js';
import { openIndex } from '../../../../dist/engine/jobs/query/open-index.js';
import { indexOfFiles } from '../../../support/indexes.js';
import { forAll, rejection, useFolder } from '../../../support/jobs.js';
import { fromString } from '../../../support/texts.js';
import { anySharded, scanHits, scanMatches, scanNext, scanTop, shardedIndexOf } from './scan.js';

const piece = fc.tuple(fc.nat(), fc.constantFrom(1, 2, 3, 7, 20), fc.constantFrom(0, 0, 1));
const pieces = (count) => fc.array(piece, { minLength: count, maxLength: count });

/** Parts of the text, which may cover a separator, some with a changed symbol. */
function patternsOf({ documents, symbolBytes }, pieces) {
  const top = 256 ** symbolBytes - 1;
  const text = documents.flatMap((symbols) => [...symbols, top]);
  return pieces.map(([start, length, change]) => {
    const pattern = text.slice(start % text.length).slice(0, length);
    return pattern.with(0, (pattern[0] + change) % (top + 1));
  });
}

/** Documents full of the symbol that also separates them. */
const ambiguous = fc.record({
  documents: fc.array(fc.array(fc.constantFrom(255, 255, 7, 8), { maxLength: 25, size: 'max' }), {
    minLength: 2,
  }),
  symbolBytes: fc.constant(1),
  lcp: fc.boolean(),
  shards: fc.constantFrom(1, 3),
});
const corpora = fc.oneof({ arbitrary: anySharded(250), weight: 3 }, ambiguous);

/** Letters from a seeded generator, each drawn with `pick` from a number in [0, 1). */
function randomText(length, pick) {
  let state = 1;
  return Array.from({ length }, () => pick((state = (state * 48271) % 2147483647) / 2147483647)).join('');
}

/** How many entries of the suffix array `body` looks up one by one. */
async function probesOf(body) {
  const original = SuffixSearch.prototype.positionAt;
  let calls = 0;
  SuffixSearch.prototype.positionAt = function (...args) {
    calls++;
    return original.apply(this, args);
  };
  try {
    await body();
    return calls;
  } finally {
    SuffixSearch.prototype.positionAt = original;
  }
}

describe('match, next, top and extract', () => {
  const at = useFolder();
  const opened = [];
  const openAt = async (prefix) => opened[opened.push(await openIndex(prefix)) - 1];
  const open = async (corpus) => openAt(await shardedIndexOf(at(), { shards: 1, ...corpus }));
  afterEach(() => opened.splice(0).forEach((index) => index.close()));

  it('match agrees with a scan', () =>
    forAll([corpora, pieces(5), fc.constantFrom(1, 2, 4, 9)], 30, async (corpus, pieces, minLength) => {
      const { documents } = corpus;
      const query = patternsOf(corpus, pieces).flat();
      const index = await open(corpus);
      const { matches, covered, share } = index.match(query, { minLength });
      const expected = scanMatches(query, minLength, (part) => scanHits(documents, part));
      expect(matches.map(({ start, end, count }) => ({ start, end, count }))).to.deep.equal(expected);
      for (const { start, end, document, offset } of matches) {
        expect(documents[document].slice(offset, offset + end - start)).to.deep.equal(
          query.slice(start, end),
        );
      }
      const inMatches = query.filter((_, i) =>
        expected.some(({ start, end }) => start <= i && i < end),
      ).length;
      expect([covered, share]).to.deep.equal([inMatches, inMatches / query.length]);
      index.close();
    }));

  it('next and the count of documents agree with a scan', () =>
    forAll([corpora, pieces(8)], 30, async (corpus, pieces) => {
      const { documents } = corpus;
      const index = await open(corpus);
      for (const pattern of [[123], ...patternsOf(corpus, pieces)]) {
        const hits = scanHits(documents, pattern);
        expect(index.count(pattern, { documents: true })).to.equal(
          new Set(hits.map((hit) => hit.document)).size,
        );
        expect(index.next(pattern).next).to.deep.equal(scanNext(documents, hits, pattern.length));
        let end = pattern;
        while (end.length > 0 && scanHits(documents, end).length === 0) end = end.slice(1);
        const next = scanNext(documents, scanHits(documents, end), end.length);
        expect(index.next(pattern, { backoff: true })).to.deep.equal({ next, length: end.length });
      }
      index.close();
    }));

  async function expectTop(index, documents, length, limit) {
    const { top } = await index.top({ length, limit });
    const found = top.map(({ count, document, offset }) => {
      return { string: documents[document].slice(offset, offset + length), count };
    });
    expect(found).to.deep.equal(scanTop(documents, length, limit));
    top.forEach(({ text, hex }, i) => {
      const symbols =
        typeof text === 'string' ? [...(hex ? Buffer.from(hex, 'hex') : Buffer.from(text))] : text;
      expect(symbols).to.deep.equal(found[i].string);
    });
  }

  it('top agrees with a scan', () =>
    forAll([corpora], 30, async (corpus) => {
      const index = await open(corpus);
      for (const length of [1, 2, 3, 8]) {
        for (const limit of [1, 3, 1000]) await expectTop(index, corpus.documents, length, limit);
      }
      index.close();
    }));

  it('top finds a string that leads in no shard', async () => {
    const documents = ['aaa', 'bbb', 'ccc'].map((letters) => fromString(`${letters}zz`));
    const { top } = await (await open({ documents, shards: 3 })).top({ length: 1, limit: 1 });
    expect(top[0]).to.include({ text: 'z', count: 6 });
  });

  for (const lcp of [false, true]) {
    it(`top skips most of a long text, ${lcp ? 'with' : 'without'} an LCP array`, async () => {
      const text = randomText(40000, (x) => 'abcdefgh'[Math.floor(8 * x ** 3)]);
      const index = await openAt(
        await indexOfFiles(at(), { a: text.slice(0, 9999), b: text.slice(9999) }, { lcp }),
      );
      const documents = [text.slice(0, 9999), text.slice(9999)].map(fromString);
      for (const length of [1, 5, 14]) await expectTop(index, documents, length, 4);
      expect(await probesOf(() => index.top({ length: 5 }))).to.be.below(text.length / 10);
    });
  }

  it('top reports its progress, and stops on a signal', async () => {
    const index = await open({ documents: [fromString('banana')] });
    const fractions = [];
    await index.top({ length: 2, onProgress: ({ fraction }) => fractions.push(fraction) });
    expect(fractions.at(-1)).to.equal(1);
    expect(await rejection(index.top({ length: 2, signal: AbortSignal.abort('stop') }))).to.equal('stop');
  });

  it('match and next take few searches', async () => {
    const text = randomText(100_000, (x) => 'abcd'[Math.floor(4 * x)]);
    const index = await openAt(await indexOfFiles(at(), { text }, { lcp: false }));
    const probesInSearch = Math.log2(text.length);
    const searches = async (query, minLength) =>
      (await probesOf(() => index.match(query, { minLength }))) / probesInSearch;
    expect(await searches(text, 20)).to.be.below(5);
    const foreign = [...text.slice(0, 2000)].reverse().join('');
    expect(await searches(foreign, 1)).to.be.below(1.5 * foreign.length);
    expect(await searches(foreign, 50)).to.be.below(foreign.length / 2);
    expect(await probesOf(() => index.next('a'))).to.be.below(200);
  });

  it('extract gives each document, or a part', () =>
    forAll([anySharded(60), fc.nat(), fc.nat(70)], 20, async (corpus, first, length) => {
      const index = await open(corpus);
      const shown = (symbols) => (corpus.symbolBytes === 1 ? Buffer.from(symbols).toString() : symbols);
      corpus.documents.forEach((symbols, document) => {
        expect(index.extract(document)).to.deep.include({
          document,
          length: symbols.length,
          text: shown(symbols),
        });
        const start = first % (symbols.length + 1);
        const end = start + length;
        expect(index.extract(document, { start, end }).text).to.deep.equal(shown(symbols.slice(start, end)));
      });
      index.close();
    }));

  it('refuse bad arguments by name', async () => {
    const index = await open({ documents: [[1, 2], [3]], symbolBytes: 2 });
    expect(() => index.match([], { minLength: 1 })).to.throw('empty');
    expect(() => index.match([1])).to.throw('--min-length is missing');
    expect(() => index.match([1], { min_length: 1 })).to.throw('match has no option min_length');
    expect(() => index.next([65536])).to.throw('from 0 to 65535');
    expect(() => index.next([1], { backoff: 'true' })).to.throw('backoff takes true or false');
    expect(() => index.count([1], { document: true })).to.throw('count has no option document');
    expect(() => index.locate([1], 'limit')).to.throw('as an object');
    expect(() => index.extract(2)).to.throw('There is no document 2: the index has 2');
    expect(() => index.extract(0, { start: 3 })).to.throw('past the end');
    expect(() => index.extract(0, { start: 2, end: 1 })).to.throw('--end');
    expect(() => index.extract(0, { from: 1 })).to.throw('extract has no option from');
    expect((await rejection(index.top())).message).to.include('--length is missing');
    expect((await rejection(index.top({ length: 1, k: 3 }))).message).to.include('top has no option k');
  });
});
