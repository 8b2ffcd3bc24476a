import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { readManifest } from '../../../../dist/engine/format/manifest.js';
import { build } from '../../../../dist/engine/jobs/build/build.js';
import { buildShards } from '../../../../dist/engine/shards/build-shards.js';
import { encodeTopManifest } from '../../../../dist/engine/shards/manifest.js';
import { sum } from '../../../../dist/io/numbers.js';
import { naiveRepeats, naiveShared, without } from '../../../algorithms/dedup/naive.js';
import { forAll, tiny, useFolder } from '../../../support/jobs.js';
import { fromString } from '../../../support/texts.js';
import { byDocument, jsonl, listed, plainRange, textsIn, writeFiles } from './support.js';

const SOURCES = 4;
const tuning = { inline: true };

/** An index of the files for each way of cutting their list into shards. */
async function everyCutting(folder, files) {
  const built = new Map();
  async function shardOf(from, to) {
    const prefix = `${from}-${to}`;
    if (!built.has(prefix)) {
      await build(files.slice(from, to), { output: path.join(folder, prefix), tuning });
      const manifest = readManifest(path.join(folder, prefix));
      built.set(prefix, {
        prefix,
        n: manifest.n,
        documents: manifest.options.documents,
        checksum: manifest.files.text.checksum,
      });
    }
    return built.get(prefix);
  }
  await shardOf(0, files.length);
  const indexes = [path.join(folder, `0-${files.length}`)];
  for (let cuts = 1; cuts < 2 ** (files.length - 1); cuts++) {
    const ends = files.map((_, i) => i + 1).filter((end) => end === files.length || cuts & (1 << (end - 1)));
    const shards = [];
    for (const [i, end] of ends.entries()) shards.push(await shardOf(ends[i - 1] ?? 0, end));
    const [n, documents] = ['n', 'documents'].map((field) => sum(shards.map((shard) => shard[field])));
    indexes.push(path.join(folder, `cut${cuts}`));
    const top = encodeTopManifest({ n, symbolBytes: 1, width: 5, options: { documents }, shards });
    fs.writeFileSync(`${indexes.at(-1)}.manifest`, top);
  }
  return indexes;
}

describe('dedup across shards', () => {
  const at = useFolder();
  const word = fc.constantFrom('a', 'b', 'ab ', 'mill ', 'grinds every suffix slowly ', 'z'.repeat(20));
  const text = fc.array(word, { maxLength: 9, size: 'max' }).map((words) => words.join(''));
  const pair = fc.array(text, { minLength: 2, maxLength: 2 });
  const sources = fc.array(pair, { minLength: SOURCES, maxLength: SOURCES });

  it('gives the ranges, the report and the output of a plain scan, however the corpus is cut', () =>
    forAll(
      [sources, pair, fc.constantFrom(3, 8, 26), fc.nat(SOURCES - 1)],
      2,
      async (sources, tests, minLength, kept) => {
        const folder = fs.mkdtempSync(at('corpus'));
        const files = sources.map((texts, i) =>
          path.join(writeFiles(folder, { [`${i}.jsonl`]: jsonl(texts) }), `${i}.jsonl`),
        );
        const against = path.join(writeFiles(folder, { 'tests.jsonl': jsonl(tests) }), 'tests.jsonl');
        const [documents, testSet] = [sources.flat().map(fromString), tests.map(fromString)];
        const isProtected = (document) => document >> 1 === kept;
        const protect = `${kept}.jsonl`;
        const shared = naiveShared(documents, testSet, minLength);
        const cases = [
          [{}, naiveRepeats(documents, { minLength })],
          [{ removeAll: true }, naiveRepeats(documents, { minLength, removeAll: true })],
          [{ protect }, naiveRepeats(documents, { minLength, isProtected })],
          [{ against }, shared],
          [
            { protect, removeAll: true },
            naiveRepeats(documents, { minLength, isProtected, removeAll: true }),
          ],
          [{ protect, against }, shared.map((ranges, i) => (isProtected(i) ? [] : ranges))],
        ];
        const [whole, ...sharded] = await everyCutting(folder, files);
        const output = path.join(folder, 'out.jsonl');
        for (const [number, [options, expected]] of cases.entries()) {
          const run = async (index) => {
            const result = await listed(index, {
              minLength,
              output,
              force: true,
              ...options,
              ...(index === sharded.at(-1) && { tuning: tiny() }),
            });
            return { ...result, texts: textsIn(output) };
          };
          const result = await run(whole);
          expect(byDocument(result)).to.deep.equal(expected);
          expect(result.texts.map(fromString)).to.deep.equal(
            documents.map((symbols, i) => without(symbols, expected[i])),
          );
          if (options.against) {
            const report = result.testDocuments.map(({ ranges }) => ranges.map(plainRange));
            expect(report).to.deep.equal(naiveShared(testSet, documents, minLength));
          }
          for (const index of number < 4 ? sharded : sharded.slice(-1))
            expect(await run(index)).to.deep.equal(result);
        }
      },
    ));

  it('takes a source that lies in several shards as one, and each shard alone if it is asked to', async () => {
    const texts = Array.from({ length: 30 }, (_, i) => `${i % 15} is a line of some length`);
    const input = writeFiles(at('in'), { 'a.jsonl': jsonl(texts) });
    await build(input, { output: at('whole'), tuning });
    const { shards } = await buildShards(input, { output: at('cut'), shardSize: 400, tuning });
    const [whole, cut] = [
      await listed(at('whole'), { minLength: 26 }),
      await listed(at('cut'), { minLength: 26 }),
    ];
    expect(cut).to.deep.equal(whole);
    expect(cut).to.include({ changedDocuments: 20 });

    const alone = await listed(at('cut'), { minLength: 26, perShard: true, output: at('out/') });
    expect(alone.changedDocuments).to.be.below(20);
    expect(alone.sources.map(({ symbols }) => symbols)).to.deep.equal([whole.symbols]);
    expect(fs.readdirSync(at('out'))).to.have.length(shards.length);
    for (const { document, start, copy } of alone.ranges)
      expect(texts[copy.document].substr(copy.offset, 26)).to.equal(texts[document].substr(start, 26));
  });

  it('reports each test document, in any format, and drops the records that the build skipped', async () => {
    const question = 'What is the capital of Burkina Faso?';
    const input = writeFiles(at('in'), { 'a.jsonl': `${jsonl([`Q:${question}`])}{bad ${question}\n` });
    await build(input, { output: at('x'), skipBadRecords: true, tuning });
    const tests = {
      'q.jsonl': `{"q": "${question} Say."}\n{"q": "Why?"}\n`,
      'r.lines': 'Nothing of this is in the corpus.\n',
    };
    const options = { minLength: 20, against: writeFiles(at('tests'), tests), againstField: 'q' };
    const result = await listed(at('x'), { ...options, output: at('out.jsonl') });
    expect(textsIn(at('out.jsonl'))).to.deep.equal(['Q:']);
    expect(result).to.include({ skippedRecords: 1, lostRecords: 1 });
    expect(result.ranges[0].copy).to.include({ source: at('tests/q.jsonl'), record: 1, offset: 0 });
    expect(result.against).to.include({
      documents: 3,
      contaminatedDocuments: 1,
      shortDocuments: 1,
      duplicateSymbols: 36,
    });
    expect(result.testDocuments.map(({ share }) => share)).to.deep.equal([36 / 41, 0, 0]);
    expect(result.testDocuments[0].ranges[0].copy).to.include({
      source: at('in/a.jsonl'),
      record: 1,
      offset: 2,
    });
  });
});
