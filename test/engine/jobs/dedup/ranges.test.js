import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { dedup } from '../../../../dist/engine/jobs/dedup/dedup.js';
import { anyCorpus, indexOf } from '../../../support/indexes.js';
import { forAll, rejection, tiny, useFolder } from '../../../support/jobs.js';
import { fromString, pack } from '../../../support/texts.js';
import { naiveRanges, without } from './naive.js';

describe('dedup of raw documents', () => {
  const at = useFolder();

  async function check(corpus, minLength, removeAll, tuning) {
    const prefix = await indexOf(at(), corpus);
    const { documents, symbolBytes = 1 } = corpus;
    const found = documents.map(() => []);
    const onRange = ({ document, start, end }) => found[document].push([start, end]);
    const output = `${prefix}.out`;
    const result = await dedup(prefix, { minLength, removeAll, onRange, output, tuning });
    const expected = naiveRanges(documents, minLength, removeAll);
    expect(found).to.deep.equal(expected);
    const kept = documents.flatMap((symbols, i) => without(symbols, expected[i]));
    expect(fs.readFileSync(output)).to.deep.equal(pack(kept, symbolBytes));
    expect(result).to.include({
      symbols: documents.flat().length,
      duplicateSymbols: documents.flat().length - kept.length,
      rangeCount: expected.flat().length,
      changedDocuments: expected.filter((ranges) => ranges.length > 0).length,
    });
    return found;
  }

  it('agrees with the definition', () => {
    const rule = [fc.constantFrom(1, 2, 3, 5, 9, 33, 100), fc.boolean()];
    return forAll(
      [anyCorpus(), ...rule, fc.integer({ min: 1, max: 4 })],
      60,
      async (corpus, minLength, removeAll, threads) => {
        await check({ ...corpus, lcp: true }, minLength, removeAll, tiny({ threads }));
      },
    );
  });

  it('does not take a separator for the same symbol inside a document, in several rounds', () => {
    const word = fc.array(fc.constantFrom(255, 255, 7, 8), { maxLength: 9, size: 'max' });
    const documents = fc.array(word, { minLength: 2, maxLength: 260, size: 'max' });
    // A thread's memory holds 76 documents' ends, and the writers of 5 segments.
    const tuning = tiny({ memory: 2 * 1536 });
    return forAll(
      [documents, fc.integer({ min: 1, max: 8 }), fc.boolean()],
      15,
      async (documents, minLength, removeAll) => {
        await check({ documents, lcp: true }, minLength, removeAll, tuning);
      },
    );
  });

  it('shrinks a periodic stretch to one period, on worker threads and with no LCP array', async () => {
    const documents = [fromString(`<${'abc'.repeat(300)}>`)];
    expect(await check({ documents }, 10, false)).to.deep.equal([[[4, 901]]]);
  });

  it('leaves nothing behind, also when it is stopped', async () => {
    const prefix = await indexOf(at(), { documents: [fromString('abab'), fromString('abab')] });
    const before = fs.readdirSync(path.dirname(prefix));
    await dedup(prefix, { minLength: 2, tuning: tiny() });
    const stop = new AbortController();
    const options = { minLength: 2, output: `${prefix}.out`, signal: stop.signal, tuning: tiny() };
    expect(await rejection(dedup(prefix, { ...options, onRange: () => stop.abort('enough') }))).to.equal(
      'enough',
    );
    expect(fs.readdirSync(path.dirname(prefix))).to.deep.equal(before);
  });

  it('refuses a length below 1, and an array that points past the text', async () => {
    const prefix = await indexOf(at(), { documents: [fromString('abab')], lcp: true });
    expect((await rejection(dedup(prefix, { minLength: 0 }))).message).to.include('--min-length');
    fs.writeFileSync(`${prefix}.sa5`, pack([2, 0, 4, 1], 5));
    expect((await rejection(dedup(prefix, { minLength: 1, tuning: tiny() }))).message).to.include('damaged');
  });
});
